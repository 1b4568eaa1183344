"""Where a particle starts: drawn from the prior, or taken from an earlier study."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ..guide.cost import Trend
from ..problem.earlier import Earlier
from ..problem.space import Space
from ..problem.trial import Trial, positions_of
from .state import Searches

RETRY_STEP = 1e-6  # in half ranges, which makes a retry a new point


def from_prior(
    uniform: np.ndarray, space: Space, spread: float, cost: Trend | None, confidence: float
) -> np.ndarray:
    """Every drawn start passes here: uniform points, (..., axes), become points of the prior.

    People write ranges wide to be safe, so a number keeps to the middle `spread` of its range.
    Under a cost budget it keeps to the cheaper half, as far as the trend knows of one. With a
    `confidence` under 1 it stays nearer the middle, where a wrong guess costs least.
    """
    points, numbers = uniform.copy(), uniform[..., space.numeric] * spread
    if cost:
        slopes = cost.slopes[: len(space.numeric)]
        # A range over which the cost no more than doubles has no cheaper half.
        slopes = np.sign(slopes) * (2 * np.abs(slopes) - np.log(2)).clip(0, 1)
        numbers = np.where(slopes, confidence, 1) * (numbers * (2 - np.abs(slopes)) - slopes) / 2
    points[..., space.numeric] = numbers
    return points


def latin_hypercube(axes: int, size: int, index: int, seed: int, rng: Generator) -> np.ndarray:
    """(1, axes): point `index` of a series of Latin hypercubes, each of `size` points."""
    order = np.random.default_rng([seed, index // size, 1]).random((axes, size))
    stratum = (order < order[:, [index % size]]).sum(axis=1)
    return (stratum + rng.random((1, axes))) / size * 2 - 1


def farthest(searches: Searches, branch: dict[str, int], rng: Generator) -> np.ndarray:
    """(1, axes): of some random points, the farthest from the trials (Mitchell's best candidate).

    Distances wrap round the box, or else the bounds would always be farthest. A point whose nearest
    trial failed comes last.
    """
    space = searches.space
    trials = [*searches.finished.trials[-100:], *(t for _, t in sorted(searches.pending.items()))]
    taken = positions_of(trials, len(space))
    points = space.in_branch(rng.uniform(-1, 1, (30, len(space))), branch)
    gaps = np.abs(points[:, None] - taken)
    room = (np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1)
    failed = np.array([trial.failed for trial in trials])
    return points[np.lexsort((-room, failed[cdist(points, taken).argmin(axis=1)]))[:1]]


def earlier_due(
    searches: Searches, number: int, total: int, first: int, opens_a_search: bool, ahead: int
) -> dict[int, bool]:
    """The starts from earlier studies that trial `number` may take, and whether each is a retry.

    Args:
        total: How many there are. The `first` few open the study, and a later search takes one.
        ahead: How many trials are being decided out of our sight, and take the first ones.
    """
    takers: defaultdict[int, list[Trial]] = defaultdict(list)
    for trial in searches.earlier_starts.values():
        if trial.record and trial.number != number:
            takers[trial.record.start].append(trial)
    # A crash may have had nothing to do with the start, so it gets a second try once trials work.
    last_result = searches.results.trials[-1].number if searches.results.trials else -1
    crashed = [i for i, (taker, *more) in sorted(takers.items()) if taker.failed and not more]
    due = [i for i in crashed if i < min(first, total) and takers[i][0].number < last_result]
    if opens_a_search or len(takers) + ahead < first:
        due += [i for i in range(total) if i not in takers]
    return {index: index in takers for index in due[ahead:]}


def earlier_points(
    earlier: Earlier, due: dict[int, bool], drawn: np.ndarray, space: Space, branch: dict[str, int]
) -> dict[int, np.ndarray]:
    """The points of those that lie in the branch. `drawn`, (1, axes), has the values they lack."""
    values, points = space.decode(drawn[0]).tolist(), {}
    for index, is_retry in due.items():
        if len(space) and earlier.starts[index].keys().isdisjoint(space.names):
            continue
        numbers = [earlier.number(index, *pair) for pair in zip(space.axes, values, strict=True)]
        point = space.encode(np.array(numbers, float)).clip(-1, 1)
        if space.is_in_branch(point, branch):
            points[index] = point * (1 - RETRY_STEP * is_retry * space.continuous)
    return points
