"""Once the leader has long stopped gaining or moving, trials look for another optimum."""

import numpy as np

from ..problem.trial import Trial, positions_of
from ..settings import Settings
from .turn import Branch, Turn


def idle(turn: Turn, results: list[Trial], losses: np.ndarray) -> int:
    """How many of the results came after the last gain."""
    if front := turn.study.front.sample:
        return sum(trial.number > front[-1].number for trial in results)
    least = losses.min()
    tolerance = turn.settings.small_gain * (
        np.quantile(losses, turn.settings.spread_quantile) - least
    )
    return len(losses) - 1 - int(np.argmax(losses <= least + tolerance))


def is_due(turn: Turn, idle: int, results: list[Trial], losses: np.ndarray) -> bool:
    """After the first stage, a leader that gains only where it has long been is stuck too."""
    settings = turn.settings
    if turn.study.front.trials:
        return False
    if idle >= settings.restart_after:
        return True
    is_late = len(results) > settings.first_stage
    return is_late and _stay(turn, results, losses) >= settings.restart_after


def _stay(turn: Turn, results: list[Trial], losses: np.ndarray) -> int:
    """How many of the results came after the lead last passed into the present leader's crowd."""
    space = turn.study.space
    rows = np.unique(np.minimum.accumulate(losses), return_index=True)[1]  # the newest first
    gaps = _gaps(turn, space.snap(positions_of([results[row] for row in rows], len(space))))
    stayed = np.logical_and.accumulate((np.abs(gaps) < turn.settings.crowd).all(axis=1))
    return len(results) - 1 - int(rows[stayed].min(initial=len(results) - 1))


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


def _gaps(turn: Turn, points: np.ndarray) -> np.ndarray:
    """From the leader to snapped points, on the axes that it uses."""
    space, leader = turn.study.space, turn.study.leader
    assert leader
    return space.gaps(points, space.snap(leader.position))[:, leader.used_mask]


def _distances(turn: Turn, points: np.ndarray) -> np.ndarray:
    """The root mean square of those gaps."""
    return np.sqrt((_gaps(turn, points) ** 2).mean(axis=1))


def is_away(turn: Turn, points: np.ndarray) -> np.ndarray:
    """Whether each of the snapped points is far from the leader."""
    return _distances(turn, points) > turn.settings.away
