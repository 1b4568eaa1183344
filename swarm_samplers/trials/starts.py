"""Where a particle starts: drawn at random, near a user's start, or from an earlier study."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
from scipy.spatial.distance import cdist

from ..algorithms import particles
from ..algorithms.base import Move
from ..guide.cost import Trend
from ..problem.conditions import Conditions
from ..problem.earlier import Earlier
from ..problem.trial import Trial, positions_of
from ..settings import Settings
from . import user_start
from .turn import Turn

RETRY_STEP = 1e-6  # in half ranges, which makes a retry a new point


def is_due(turn: Turn) -> bool:
    study, stage, settings = turn.study, turn.stage, turn.settings
    if not (turn.branch.trials and len(study.space)):
        return True
    if turn.plan.guided:
        too_costly = (turn.spent or 0) > settings.start_cost and len(study.finished) > 2
        failed = int(settings.failed_start * study.failed_count)
        too_few = study.result_count + len(turn.in_flight) + failed < _count(turn)
        return study.flat or (too_few and not too_costly)
    if (latest := study.particles.latest(turn.particle)) is None:
        return True
    # As by whole generations, a particle that has collapsed begins a later stage afresh.
    if not 0 < stage.start <= turn.asked < stage.start + stage.size:
        return False
    axes = (leader := turn.branch.best).used_mask & study.space.continuous
    return bool(particles.collapsed(latest.position[axes], leader.position[axes]))


def _count(turn: Turn) -> int:
    """The guide needs few starts, but a size that the user chose holds."""
    if turn.plan.guided and not turn.plan.swarm_size:
        return min(turn.stage.size, turn.settings.first_starts)
    return turn.stage.size


def drawn(turn: Turn) -> Move:
    study, algorithm, first = turn.study, turn.stage.algorithm, turn.number < _count(turn)
    uniform = stratified(turn, _count(turn)) if first or not study.finished else _farthest(turn)
    central = first or turn.branch.is_behind
    costs = study.results[-100:] if turn.plan.guided and turn.spent is not None else None
    position = from_prior(uniform, turn.number, central, costs, study.conditions, turn.settings)
    move = particles.start(algorithm, position, turn.rng)
    if first:
        move = user_start.moved_near(move, turn)
    position = study.space.in_branch(move.position, turn.branch.choices)
    return Move(position, move.velocity, algorithm.start_memory(position))


def from_prior(
    uniform: np.ndarray,
    number: int,
    central: bool,
    costs: list[Trial] | None,
    conditions: Conditions,
    settings: Settings,
) -> np.ndarray:
    """Every drawn start passes here: uniform points, (..., axes), become points of the prior.

    People write ranges wide to be safe, so a number keeps to the middle of its range. Under a cost
    budget it keeps to the cheaper half, as far as the trials `costs` show one. The very first stay
    nearer the middle, where a wrong guess costs least.
    """
    numeric, spread = conditions.space.numeric, settings.start_spreads[not central]
    points, numbers = uniform.copy(), uniform[..., numeric] * spread
    if costs is not None:
        slopes = Trend(costs, conditions, settings).slopes[: len(numeric)]
        # A range over which the cost no more than doubles has no cheaper half.
        slopes = np.sign(slopes) * (2 * np.abs(slopes) - np.log(2)).clip(0, 1)
        confidence = min((number + 1) / settings.first_starts, 1)
        numbers = np.where(slopes, confidence, 1) * (numbers * (2 - np.abs(slopes)) - slopes) / 2
    points[..., numeric] = numbers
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
    space, trials = turn.study.space, turn.study.finished[-100:] + turn.in_flight
    taken = positions_of(trials, len(space))
    points = space.in_branch(turn.rng.uniform(-1, 1, (30, len(space))), turn.branch.choices)
    gaps = np.abs(points[:, None] - taken)
    room = (np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1)
    failed = np.array([trial.failed for trial in trials])
    return points[np.lexsort((-room, failed[cdist(points, taken).argmin(axis=1)]))[:1]]


def from_earlier(
    turn: Turn, earlier: Earlier, undecided: Collection[int]
) -> Iterator[tuple[int, np.ndarray]]:
    """The index and the point, (1, axes), of each start from earlier studies that is due.

    The first few open the study. `undecided` trials are being decided out of our sight.
    """
    study, space, takers = turn.study, turn.study.space, defaultdict[int, list[Trial]](list)
    for trial in study.earlier_starts.values():
        if trial.record and trial.number != turn.number:
            takers[trial.record.start].append(trial)
    # An undecided trial that a later one has overtaken was left behind, and will take none.
    newest = study.finished[-1].number if study.finished else -1
    ahead = sum(newest < other < turn.number for other in undecided)
    # A crash may have had nothing to do with the start, so it gets a second try once trials work.
    last_result = study.results[-1].number if study.results else -1
    first, total = min(turn.settings.first_starts, turn.stage.size), len(earlier.starts)
    crashed = [i for i, (taker, *more) in sorted(takers.items()) if taker.failed and not more]
    due = [i for i in crashed if i < min(first, total) and takers[i][0].number < last_result]
    if len(takers) + ahead < first:
        due += [i for i in range(total) if i not in takers]
    for index in due[ahead:]:
        if not len(space) or not earlier.starts[index].keys().isdisjoint(space.names):
            rng = np.random.default_rng([study.seed, turn.number, 3])
            lacking = space.decode(drawn(turn._replace(rng=rng)).position[0]).tolist()
            numbers = [
                earlier.number(index, *pair) for pair in zip(space.axes, lacking, strict=True)
            ]
            point = space.encode(np.array([numbers], float)).clip(-1, 1)
            yield index, point * (1 - RETRY_STEP * (index in takers) * space.continuous)
