"""Once the leader has long stopped gaining or moving, trials look for another optimum."""

import numpy as np

from ..problem.trial import Trial, positions_of
from ..settings import Settings
from .turn import Branch, Turn


def idle(turn: Turn, results: list[Trial], losses: np.ndarray) -> int:
    """How many of the results came after the last gain that moved the leader noticeably.

    That goes by distance, so neither the losses' scale nor a constant in them matters. Polishing an
    optimum can take hundreds of trials. So after the first stage, a leader that has long kept to
    one crowd counts as idle for a while, and then its polish goes on.
    """
    settings = turn.settings
    if front := turn.study.front.sample:
        return sum(trial.number > front[-1].number for trial in results)
    in_crowd, in_place = _stays(turn, results, losses, (settings.crowd, settings.least_move))
    is_break = 0 <= in_crowd - settings.restart_after < settings.polishing_break
    return in_crowd if is_break and len(results) > settings.first_stage else in_place


def _stays(
    turn: Turn, results: list[Trial], losses: np.ndarray, distances: tuple[float, ...]
) -> list[int]:
    """For each distance: over how many results the top trial has kept that near to where it is."""
    space = turn.study.space
    rows = np.unique(np.minimum.accumulate(losses), return_index=True)[1]  # gains, the newest first
    points = space.snap(positions_of([results[row] for row in rows], len(space)))
    gaps = np.abs(space.gaps(points, points[0]))[:, results[rows[0]].used_mask]
    farthest = np.maximum.accumulate(gaps.max(axis=1, initial=0))
    return [len(results) - 1 - int(rows[farthest < distance].min()) for distance in distances]


def is_due(turn: Turn, idle: int) -> bool:
    return idle >= turn.settings.restart_after and not turn.study.front.trials


def branch(turn: Turn, parents: list[int], results: list[Trial]) -> Branch:
    """All that lies away from the leader, and has its choices on the axes `parents`.

    The other choices have a share of their own, which ends. A restart forgets its trials at regular
    times, so that each time it may find another basin.
    """
    study, space, settings, leader = turn.study, turn.study.space, turn.settings, turn.study.leader
    assert leader
    axes, indices = leader.used_mask, space.indices(leader.position)
    choices = {space.names[axis]: int(indices[axis]) for axis in parents if axes[axis]}
    period = settings.restart_length + settings.restart_length_per_axis * int(axes.sum())
    since = turn.number - turn.number % period
    recent = [trial for trial in results if trial.number >= since and trial.may_lead]
    points, used = study.conditions.canonical(positions_of(recent, len(space)))
    distances = np.where((used == axes).all(axis=1), _distances(turn, points), 0.0)
    trials = _present_attempt(recent, distances.tolist(), settings)
    return Branch(trials if len(trials) >= settings.first_starts else [], choices, away=True)


def _present_attempt(
    recent: list[Trial], distances: list[float], settings: Settings
) -> list[Trial]:
    """The far trials since an attempt last slid back towards the leader, and so was given up."""
    attempt: list[Trial] = []
    head, heads_distance = None, 0.0
    for trial, distance in zip(recent, distances, strict=True):
        if distance <= settings.away:
            continue
        attempt.append(trial)
        if head is None or trial.key < head.key:
            head, heads_distance = trial, distance
        if len(attempt) >= settings.least_attempt and heads_distance < settings.slid_back:
            attempt, head = [], None
    return attempt


def _distances(turn: Turn, points: np.ndarray) -> np.ndarray:
    """From the leader to snapped points, as the root mean square over the axes that it uses."""
    space, leader = turn.study.space, turn.study.leader
    assert leader
    gaps = space.gaps(points, space.snap(leader.position))[:, leader.used_mask]
    return np.sqrt((gaps**2).mean(axis=1))


def is_away(turn: Turn, points: np.ndarray) -> np.ndarray:
    """Whether each of the snapped points is far from the leader."""
    return _distances(turn, points) > turn.settings.away
