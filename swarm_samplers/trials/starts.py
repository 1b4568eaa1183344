"""When a particle starts afresh instead of moving, and where."""

import numpy as np
from scipy.spatial.distance import cdist

from ..algorithms import particles
from ..algorithms.base import Move, joined
from ..guide.cost import Trend
from ..problem.earlier import Earlier
from ..problem.outcome import Tier
from ..problem.space import reflected
from ..problem.trial import Trial, positions_of
from .turn import Turn

FIRST_SWARM = 4  # starts before the guide takes over. A later search makes up for poor ones.
START_COST = 0.1  # and they take no more of a cost budget than this
# How far from a given start its neighbours are drawn, in half ranges, where the user gave no scale.
SMALLEST_SCALE, LARGEST_SCALE = 3e-4, 0.2
NEAR_START = 0.02  # while the leader is this near a given start, that start was good


def _count(turn: Turn) -> int:
    """Of a search's starts. A size that the user chose holds, and a given start needs room."""
    if not turn.plan.guided or turn.plan.swarm_size or _given(turn):
        return turn.stage.size
    return min(turn.stage.size, FIRST_SWARM)


def are_due(turn: Turn) -> bool:
    search = turn.search
    if search.leader is None or not len(search.space):
        return True
    if not turn.plan.guided:
        return search.latest[turn.particle] is None and search.bests[turn.particle] is None
    if search.leader.rank == search.worst and not search.front.trials:  # nothing to model yet
        return True
    too_costly = turn.spent is not None and turn.spent > START_COST and search.finished > 2
    return turn.age < _count(turn) and not too_costly


def latin_hypercube(turn: Turn, size: int) -> np.ndarray:
    """(1, axes): this turn's point of a set of `size` starts."""
    axes = len(turn.search.space)
    order = np.random.default_rng([turn.seed, turn.asked // size, 1]).random((axes, size))
    stratum = (order < order[:, [turn.asked % size]]).sum(axis=1)
    return (stratum + turn.rng.random((1, axes))) / size * 2 - 1


def _farthest(turn: Turn) -> np.ndarray:
    """(1, axes): of some random points, the farthest from the trials (Mitchell's best candidate).

    Distances wrap round the box, or else the walls would always be farthest. A point whose nearest
    trial failed comes last.
    """
    study, space = turn.study, turn.search.space
    trials = [*study.recent.trials[-100:], *(t for _, t in sorted(study.pending.items()))]
    taken = positions_of(trials, len(space))
    points = space.with_places(turn.rng.uniform(-1, 1, (30, len(space))), turn.search.branch)
    gaps = np.abs(points[:, None] - taken)
    room = (np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1)
    failed = np.array([not t.pending and t.rank.tier == Tier.FAILED for t in trials])
    return points[np.lexsort((-room, failed[cdist(points, taken).argmin(axis=1)]))[:1]]


def cheap(points: np.ndarray, trend: Trend, turn_number: int, numeric: np.ndarray) -> np.ndarray:
    """Numbers drawn into the cheaper half of their range, as far as the trend knows of one.

    The first starts keep near the middle, where a wrong guess costs least.
    """
    slopes = trend.slopes[: len(numeric)]
    slopes = np.sign(slopes) * (2 * np.abs(slopes) - np.log(2)).clip(0, 1)  # a factor of 2 is none
    boldness = np.where(slopes, min((turn_number + 1) / FIRST_SWARM, 1), 1)
    points = points.copy()
    points[..., numeric] = boldness * (points[..., numeric] * (2 - np.abs(slopes)) - slopes) / 2
    return points


def drawn(turn: Turn) -> Move:
    study, space, count = turn.study, turn.search.space, _count(turn)
    later = turn.search.index > 0 or turn.number >= count
    position = _farthest(turn) if later and study.recent.trials else latin_hypercube(turn, count)
    if turn.plan.guided and turn.spent is not None:
        trend = Trend(study.recent.trials[-100:], space, study.conditions)
        position = cheap(position, trend, turn.number, space.numeric)
    start = particles.start(turn.stage.algorithm, position, turn.rng)
    if not later and turn.number % 2 and (given := _given(turn)):
        return _round(given, start, turn)
    return start


def from_earlier(start: Move, earlier: Earlier, skip: int, turn: Turn) -> tuple[Move, list[int]]:
    """The earlier studies' starts that no trial has taken, then `start`; and their indices.

    They open the first search, and give each later one its first trial.
    """
    taken = {index for n, index in turn.study.starts_taken.items() if n != turn.number}
    places = 1 if turn.search.index else min(_count(turn), FIRST_SWARM)
    if not earlier.starts or (turn.age if turn.search.index else len(taken)) + skip >= places:
        return start, []
    space, points = turn.search.space, {}
    values = space.decode(start.position[0]).tolist()
    for index in sorted(set(range(len(earlier.starts))) - taken)[skip:]:
        if len(space) and earlier.starts[index].keys().isdisjoint(space.names):
            continue
        numbers = [earlier.number(index, *pair) for pair in zip(space.axes, values, strict=True)]
        point = space.encode(np.array(numbers, float)).clip(-1, 1)
        if space.has_places(point, turn.search.branch):
            points[index] = point
    position = np.reshape(list(points.values()), (len(points), len(space)))
    return joined([particles.start(turn.stage.algorithm, position, turn.rng), start]), list(points)


def _given(turn: Turn) -> Trial | None:
    """The best of the points that the user gave at the start, if the turn is of their search."""
    trials = () if turn.search.index else turn.study.given.values()
    usable = [trial for trial in trials if trial.pending or trial.rank.tier < Tier.FAILED]
    return min(usable, key=lambda trial: trial.key, default=None)


def _chosen(given: Trial, turn: Turn) -> np.ndarray:
    """(axes,): where the user chose a value, and one within its range."""
    space = turn.search.space
    values = {name: given.values[name] for name in given.given if name in given.values}
    return np.abs(space.locate(values, given.position)) <= 1 + 1e-6


def _round(given: Trial, start: Move, turn: Turn) -> Move:
    """Every other start is drawn round the point that the user gave, each at its own scale."""
    space, chosen = turn.search.space, _chosen(given, turn)
    sigmas = np.array([given.given.get(name, 0.0) for name in space.names])
    smallest = space.encode(space.decode(given.position) + sigmas) - space.snap(given.position)
    smallest = np.where(sigmas > 0, smallest, SMALLEST_SCALE).clip(1e-9, LARGEST_SCALE)
    share = (turn.number - 1) / max(turn.stage.size - 2, 1)
    scale = smallest * (LARGEST_SCALE / smallest) ** share
    scale[space.categorical] = 0
    near = reflected(given.position + scale * turn.rng.normal(size=len(space)), -1.0, 1.0)
    position = np.where(chosen, near, start.position)
    velocity = np.where(chosen, scale, 1) * start.velocity
    return Move(position, velocity, turn.stage.algorithm.start_memory(position))


def refines_the_given(turn: Turn) -> bool:
    """Whether the user gave every float of a start, and the leader is still near it."""
    given, leader, space = _given(turn), turn.search.leader, turn.search.space
    if given is None or leader is None:
        return False
    floats = np.flatnonzero(space.continuous & (True if given.used is None else given.used))
    if not floats.size or any(space.names[axis] not in given.given for axis in floats):
        return False
    floats = floats[_chosen(given, turn)[floats]]
    return bool(
        floats.size and np.median(np.abs(given.position - leader.position)[floats]) < NEAR_START
    )
