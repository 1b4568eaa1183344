"""When a particle starts afresh instead of moving, and where."""

import numpy as np
from scipy.spatial.distance import cdist

from ..algorithms import particles
from ..algorithms.base import Move
from ..guide.cost import Trend
from ..problem.space import Space
from ..problem.trial import positions_of
from . import user_starts
from .scheduler import FIRST_SWARM
from .turn import Turn

START_COST = 0.1  # the share of a cost budget that a search's starts may take
LATER_SPREAD = 0.95  # the share of each numeric range in which starts after the first few lie


def _count(turn: Turn) -> int:
    """Of a search's starts. A size that the user chose holds, and a user's start needs room."""
    if not turn.plan.guided or turn.plan.swarm_size or user_starts.best(turn):
        return turn.stage.size
    return min(turn.stage.size, FIRST_SWARM)


def are_due(turn: Turn) -> bool:
    search = turn.search
    if search.leader is None or not len(search.space):
        return True
    if not turn.plan.guided:
        return search.latest[turn.particle] is None and search.bests[turn.particle] is None
    too_costly = turn.spent is not None and turn.spent > START_COST and search.finished > 2
    return search.flat or (turn.age + search.lost < _count(turn) and not too_costly)


def drawn(turn: Turn) -> Move:
    searches, space, count = turn.searches, turn.search.space, _count(turn)
    first = not turn.search.index and turn.number < count
    if first or not searches.finished.trials:
        uniform = latin_hypercube(turn, count)
    else:
        uniform = _farthest(turn)
    trend = None
    if turn.plan.guided and turn.spent is not None:
        trend = Trend(searches.recent.trials[-100:], space, searches.conditions)
    spread = turn.components.start_spread if first else LATER_SPREAD
    position = from_prior(uniform, space, spread, trend, turn.number)
    start = particles.start(turn.stage.algorithm, position, turn.rng)
    return user_starts.sample_near(start, turn) if first and turn.number % 2 else start


def from_prior(
    uniform: np.ndarray, space: Space, spread: float, cost: Trend | None, number: int
) -> np.ndarray:
    """Every start is drawn here: uniform points, (..., axes), become points of the prior.

    People write ranges wide to be safe, so a number keeps to the middle `spread` of its range.
    Under a cost budget it keeps to the cheaper half, as far as the trend knows of one. The first
    trials do that cautiously, since near the middle a wrong guess costs least.
    """
    points, numbers = uniform.copy(), uniform[..., space.numeric] * spread
    if cost:
        slopes = cost.slopes[: len(space.numeric)]
        slopes = np.sign(slopes) * (2 * np.abs(slopes) - np.log(2)).clip(
            0, 1
        )  # a factor of 2 is none
        confidence = np.where(slopes, min((number + 1) / FIRST_SWARM, 1), 1)
        numbers = confidence * (numbers * (2 - np.abs(slopes)) - slopes) / 2
    points[..., space.numeric] = numbers
    return points


def latin_hypercube(turn: Turn, size: int) -> np.ndarray:
    """(1, axes): this turn's point of a set of `size` starts."""
    axes = len(turn.search.space)
    order = np.random.default_rng([turn.seed, turn.asked // size, 1]).random((axes, size))
    stratum = (order < order[:, [turn.asked % size]]).sum(axis=1)
    return (stratum + turn.rng.random((1, axes))) / size * 2 - 1


def _farthest(turn: Turn) -> np.ndarray:
    """(1, axes): of some random points, the farthest from the trials (Mitchell's best candidate).

    Distances wrap round the box, or else the bounds would always be farthest. A point whose nearest
    trial failed comes last.
    """
    searches, space = turn.searches, turn.search.space
    trials = [*searches.finished.trials[-100:], *(t for _, t in sorted(searches.pending.items()))]
    taken = positions_of(trials, len(space))
    points = space.in_branch(turn.rng.uniform(-1, 1, (30, len(space))), turn.search.branch)
    gaps = np.abs(points[:, None] - taken)
    room = (np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1)
    failed = np.array([trial.lost for trial in trials])
    return points[np.lexsort((-room, failed[cdist(points, taken).argmin(axis=1)]))[:1]]
