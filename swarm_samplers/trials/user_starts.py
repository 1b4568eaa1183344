"""A start that the user chose: a queued trial, or Nevergrad's initial value."""

import numpy as np

from ..algorithms.base import Move
from ..problem.outcome import Tier
from ..problem.space import reflected
from ..problem.trial import Trial, positions_of
from .turn import Turn

# How far from the start its neighbours are drawn, in half ranges, where the user gave no scale.
SMALLEST_SCALE, LARGEST_SCALE = 3e-4, 0.2
NEAR_START = 0.02  # while the leader is this near the start, that start was good
ROUGH = 0.01  # of a far trial's difference from the start, by which a near one may exceed a slope


def best(turn: Turn) -> Trial | None:
    """The best of the points that the user gave at the start, if the turn is of their search."""
    trials = () if turn.search.index else turn.searches.user_starts.values()
    usable = [trial for trial in trials if trial.pending or trial.rank.tier < Tier.FAILED]
    return min(usable, key=lambda trial: trial.key, default=None)


def _chosen(start: Trial, turn: Turn) -> np.ndarray:
    """(axes,): where the user chose a value, and one within its range."""
    values = {name: start.values[name] for name in start.sigmas if name in start.values}
    return np.abs(turn.search.space.locate(values, start.position)) <= 1 + 1e-6


def sample_near(drawn: Move, turn: Turn) -> Move:
    """A start near the user's, farther off the later it comes. Without one, it is `drawn`."""
    if not (start := best(turn)):
        return drawn
    space, chosen = turn.search.space, _chosen(start, turn)
    sigmas = np.array([start.sigmas.get(name, 0.0) for name in space.names])
    smallest = space.encode(space.decode(start.position) + sigmas) - space.snap(start.position)
    smallest = np.where(sigmas > 0, smallest, SMALLEST_SCALE).clip(1e-9, LARGEST_SCALE)
    share = (turn.number - 1) / max(turn.stage.size - 2, 1)
    scale = smallest * (LARGEST_SCALE / smallest) ** share
    scale[space.categorical] = 0
    near = reflected(start.position + scale * turn.rng.normal(size=len(space)), -1.0, 1.0)
    position = np.where(chosen, near, drawn.position)
    velocity = np.where(chosen, scale, 1) * drawn.velocity
    return Move(position, velocity, turn.stage.algorithm.start_memory(position))


def _leading(turn: Turn) -> tuple[Trial, np.ndarray] | None:
    """The start and its floats, if the user gave them all and the leader is still near it."""
    start, leader, space = best(turn), turn.search.leader, turn.search.space
    if start is None or leader is None:
        return None
    floats = np.flatnonzero(space.continuous & start.used_mask)
    if not floats.size or any(space.names[axis] not in start.sigmas for axis in floats):
        return None
    floats = floats[_chosen(start, turn)[floats]]
    if not floats.size or np.median(np.abs(start.position - leader.position)[floats]) >= NEAR_START:
        return None
    return start, floats


def worth_refining(turn: Turn) -> bool:
    """Whether the start still leads, and the scores round it are smooth."""
    return (leading := _leading(turn)) is not None and not _is_rough(*leading, turn)


def keep_off_if_rough(position: np.ndarray, turn: Turn) -> None:
    """Scatter a move, (1, axes), that ends next to a rough start and would sample only noise."""
    if (leading := _leading(turn)) and _is_rough(*leading, turn):
        start, floats = leading
        if np.abs(position[0] - start.position)[floats].max() < LARGEST_SCALE / 2:
            steps = LARGEST_SCALE / 2 * turn.rng.normal(size=len(floats))
            position[0, floats] = reflected(position[0, floats] + steps, -1.0, 1.0)


def _is_rough(start: Trial, floats: np.ndarray, turn: Turn) -> bool:
    """Whether a trial near the start differs from it by more than the far ones' slope explains."""
    trials = [t for t in turn.search.recent.trials if t.rank.feasible and t.number != start.number]
    positions = positions_of(trials, len(turn.search.space))
    apart = np.linalg.norm((positions - start.position)[:, floats], axis=1) / len(floats) ** 0.5
    differences = np.abs([trial.rank.loss - start.rank.loss for trial in trials])
    near, far = apart < NEAR_START, apart > LARGEST_SCALE
    if not start.rank.feasible or not far.any():
        return False
    explained = (ROUGH + 2 * apart[near] / np.median(apart[far])) * np.median(differences[far])
    return bool((differences[near] > explained).any())
