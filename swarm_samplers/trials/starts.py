"""Where a particle starts: over the middle of the box at first, and later far from the trials."""

import numpy as np
from scipy.spatial.distance import cdist

from ..algorithms import particles
from ..algorithms.base import Move
from ..guide.cost import Trend
from ..problem.space import Space
from ..problem.trial import positions_of
from ..settings import Settings
from . import user_start
from .turn import Turn


def is_due(turn: Turn) -> bool:
    """Whether the trial is a start, and not a move."""
    if not (turn.branch.trials and len(turn.study.space)):
        return True
    return _guide_needs_more(turn) if turn.plan.guided else _particle_needs_one(turn)


def _guide_needs_more(turn: Turn) -> bool:
    study, settings = turn.study, turn.settings
    if study.flat:  # there is nothing to model yet
        return True
    if (turn.spent or 0) > settings.start_cost and len(study.finished) >= settings.least_starts:
        return False
    failed = int(settings.failed_start * study.failed_count)
    return study.result_count + len(turn.in_flight) + failed < _count(turn)


def _particle_needs_one(turn: Turn) -> bool:
    """It does at first, and at the beginning of a later stage if it has collapsed."""
    stage, leader = turn.stage, turn.branch.head
    if (latest := turn.study.particles.latest(turn.particle)) is None:
        return True
    if not 0 < stage.start <= turn.asked < stage.start + stage.size:
        return False
    axes = leader.used_mask & turn.study.space.continuous
    return bool(particles.collapsed(latest.position[axes], leader.position[axes]))


def _count(turn: Turn) -> int:
    """The guide needs few starts, but a size that the user chose holds."""
    if turn.plan.guided and not turn.plan.swarm_size:
        return min(turn.stage.size, turn.settings.first_starts)
    return turn.stage.size


def drawn(turn: Turn) -> Move:
    study, algorithm, settings = turn.study, turn.stage.algorithm, turn.settings
    first = turn.number < _count(turn)
    uniform = stratified(turn, _count(turn)) if first or not study.finished else _farthest(turn)
    spread = settings.first_spread if first or turn.branch.is_behind else settings.later_spread
    position = narrowed(uniform, study.space, spread)
    if turn.plan.guided and turn.spent is not None:
        trend = Trend(study.results[-settings.start_memory :], study.conditions, settings)
        position = cheaper(position, study.space, trend, turn.number, settings)
    move = particles.start(algorithm, position, turn.rng)
    if first:
        move = user_start.moved_near(move, turn)
    position = study.space.in_branch(move.position, turn.branch.choices)
    return Move(position, move.velocity, algorithm.start_memory(position))


def narrowed(uniform: np.ndarray, space: Space, spread: float) -> np.ndarray:
    """People write ranges wide to be safe, so each number keeps to that middle share of its own."""
    points = uniform.copy()
    points[..., space.numeric] *= spread
    return points


def cheaper(
    points: np.ndarray, space: Space, cost: Trend, number: int, settings: Settings
) -> np.ndarray:
    """Under a cost budget, each number keeps to the cheaper half of its range, if it has one.

    The very first trials stay nearer the middle, where a wrong guess at the trend costs least.
    """
    slopes, numbers = cost.slopes[: len(space.numeric)], points[..., space.numeric]
    # A range over which the cost no more than doubles has no cheaper half.
    slopes = np.sign(slopes) * (2 * np.abs(slopes) - np.log(2)).clip(0, 1)
    confidence = np.where(slopes, min((number + 1) / settings.first_starts, 1), 1)
    points = points.copy()
    points[..., space.numeric] = confidence * (numbers * (2 - np.abs(slopes)) - slopes) / 2
    return points


def stratified(turn: Turn, size: int) -> np.ndarray:
    """(1, axes): the turn's point in a series of Latin hypercubes, each of `size` points."""
    axes, (series, index) = len(turn.study.space), divmod(turn.asked, size)
    order = np.random.default_rng([turn.study.seed, series, 1]).random((axes, size))
    stratum = (order < order[:, [index]]).sum(axis=1)
    return (stratum + turn.rng.random((1, axes))) / size * 2 - 1


def _farthest(turn: Turn) -> np.ndarray:
    """(1, axes): of some random points, the farthest from the trials (Mitchell's best candidate).

    Distances wrap round the box, or else the bounds would always be farthest. A point whose nearest
    trial failed comes last.
    """
    space, settings = turn.study.space, turn.settings
    trials = turn.study.finished[-settings.start_memory :] + turn.in_flight
    taken = positions_of(trials, len(space))
    points = turn.rng.uniform(-1, 1, (settings.start_candidates, len(space)))
    points = space.in_branch(points, turn.branch.choices)
    gaps = np.abs(points[:, None] - taken)
    room = (np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1)
    failed = np.array([trial.failed for trial in trials])
    return points[np.lexsort((-room, failed[cdist(points, taken).argmin(axis=1)]))[:1]]
