"""A start that the user gave: a queued trial, Nevergrad's initial value, or `x0`.

Every second one of the first trials is drawn round it, and the others show how good it is. With the
guide it is a prior, after piBO (Hvarfner et al. 2022): it pulls on the candidates with a weight
that fades. While it stays the best, it is polished.
"""

import numpy as np

from ..algorithms.base import Move
from ..algorithms.polish import POLISHERS, Polish, drawn_round
from ..guide import terms
from ..problem.trial import Trial
from .swarm import loss_for_rules
from .turn import Turn


def _given_axes(turn: Turn, start: Trial) -> np.ndarray:
    """(axes,): where the user chose a value, and one that is within its range."""
    values = {name: start.values[name] for name in start.chosen if name in start.values}
    return np.abs(turn.study.space.locate(values, start.position)) <= 1 + 1e-6


def _scales(turn: Turn, start: Trial) -> np.ndarray:
    """(axes,): the deviations of its first neighbour, which are the user's sigmas if less."""
    space, widest = turn.study.space, turn.settings.start_deviation
    sigmas = np.array([start.chosen.get(name, 0.0) for name in space.names])
    given = space.encode(space.decode(start.position) + sigmas) - space.snap(start.position)
    return np.where(sigmas > 0, given, widest).clip(1e-9, widest)


def _polishes(turn: Turn) -> bool:
    """Whether the turn's particle is one of those that draw the start's neighbours."""
    return turn.particle in range(turn.stage.size)[POLISHERS]


def moved_near(move: Move, turn: Turn) -> Move:
    """One of the study's first starts, moved near the user's if there is one and it is its turn."""
    start, settings, space = turn.study.user_start, turn.settings, turn.study.space
    if start is None or not _polishes(turn):
        return move
    if turn.plan.guided and turn.number > 1:
        scales = np.full(len(space), settings.start_deviation)
    else:
        scales = _scales(turn, start) * settings.first_shrinkage ** (turn.particle // 2)
    given, categories = _given_axes(turn, start), space.categorical
    scales[categories] = 0
    if turn.plan.guided:
        given[categories] &= turn.rng.random(len(categories)) < settings.kept_choice
    position = np.where(given, drawn_round(start.position, scales[None], turn.rng), move.position)
    return move._replace(position=position, velocity=np.where(given, scales, 1) * move.velocity)


def pull(turn: Turn) -> terms.Score | None:
    """The prior's term of a candidate's score. It pulls nothing in another branch."""
    start, study, settings = turn.study.user_start, turn.study, turn.settings
    if start is None or turn.branch.away:
        return None
    if len(study.user_starts) > settings.first_starts:  # so many are a design, and no belief
        return None
    given, space = _given_axes(turn, start), study.space
    centre = np.where(given, space.snap(start.position), np.nan)
    parents = [axis for axis in study.conditions.parents() if given[axis]]
    if (space.snap(turn.branch.head.position)[parents] != centre[parents]).any():
        return None
    weight = settings.prior_weight * _share_beaten(turn, start) / study.result_count
    return terms.prior(centre, space, weight, settings)


def _share_beaten(turn: Turn, start: Trial) -> float:
    """Of the other trials. Departure: piBO's prior fades at one rate, however poor it proves."""
    others = [trial for trial in turn.study.finished if trial.number != start.number]
    if start.pending or not others:
        return 1.0
    return sum(start.key < trial.key for trial in others) / len(others)


def neighbour(turn: Turn, free: np.ndarray) -> np.ndarray | None:
    """(1, axes): a point that polishes the start, if this trial is for that."""
    study, settings, start = turn.study, turn.settings, turn.study.user_start
    if start is None or start.pending or study.leader is None or not _polishes(turn):
        return None
    if turn.plan.guided and study.result_count < settings.polish_after:
        return None
    is_whole = start.values.keys() <= start.chosen.keys()
    is_recent = len(study.finished) == study.result_count + study.failed_count
    if not (is_whole and is_recent) or study.front.trials or turn.branch.choices:
        return None
    given = _given_axes(turn, start)
    scales = np.where(given & free & study.space.continuous, _scales(turn, start), 0.0)
    reach = settings.guided_polish_reach if turn.plan.guided else settings.plain_polish_reach
    polish = Polish(start.position, loss_for_rules(start.rank), scales, reach, settings)
    for trial in study.finished:
        if polish.is_over:
            break
        polish.tell(trial.position, loss_for_rules(trial.rank))
    if polish.is_over or not start.may_lead:
        return None
    point = polish.neighbours(np.array([len(turn.in_flight) // 2]), turn.rng)
    return np.where(given, point, study.leader.position)
