"""When a particle starts afresh instead of moving, and where."""

import numpy as np

from ..algorithms import particles
from ..algorithms.base import Move
from ..problem.space import Space, reflected
from ..problem.trial import positions_of
from .population import Population
from .turn import Turn

# How far from a given start its neighbours are drawn, in half ranges, where the user gave no scale.
SMALLEST_SCALE, LARGEST_SCALE = 3e-4, 0.2
START_COST = 0.1  # with the guide, the first swarm takes no more of a cost budget than this


def is_due(population: Population, turn: Turn, guided: bool) -> bool:
    space, leader = population.space, population.leader
    latest, best = population.latest[turn.particle], population.bests[turn.particle]
    if leader is None or not len(space):
        return True
    if guided:
        if _all_alike(population):
            return True
        dear = turn.spent is not None and turn.spent > START_COST and population.counted > 2
        return population.counted + len(population.pending) < turn.stage.size and not dear
    if latest and turn.stage.start and turn.asked - turn.stage.start < turn.stage.size:
        floats = space.continuous  # on other axes, avoiding repeats keeps a particle going
        collapsed = particles.collapsed(latest.position[floats], leader.position[floats])
        return bool(floats.any() and collapsed)
    return latest is None and best is None


def _all_alike(population: Population) -> bool:
    """Whether every trial has come out the same, so that there is nothing to model yet."""
    return (
        population.leader is not None
        and population.leader.rank == population.worst
        and not population.front.trials
    )


def latin_hypercube(dimension: int, turn: Turn) -> np.ndarray:
    """(1, axes): this particle's point of a generation of starts."""
    size = turn.stage.size
    order = np.random.default_rng([turn.seed, turn.asked // size, 1]).random((dimension, size))
    stratum = (order < order[:, [turn.particle]]).sum(axis=1)
    return (stratum + turn.rng.random((1, dimension))) / size * 2 - 1


def cheap(points: np.ndarray, space: Space) -> np.ndarray:
    """Stepped numbers moved to the lower half of their range: fewer trees, layers or epochs."""
    points = points.copy()
    points[..., space.ordinal] = (points[..., space.ordinal] - 1) / 2
    return points


def _farthest(population: Population, turn: Turn) -> np.ndarray:
    """(1, axes): of some random points, the farthest from the trials (Mitchell's best candidate).

    Distances wrap round the box, or else the walls would always be farthest.
    """
    dimension = len(population.space)
    taken = positions_of([*population.at_hand()[-100:], *population.pending.values()], dimension)
    points = turn.rng.uniform(-1, 1, (30, dimension))
    gaps = np.abs(points[:, None] - taken)
    return points[[(np.minimum(gaps, 2 - gaps) ** 2).sum(axis=2).min(axis=1).argmax()]]


def move(population: Population, turn: Turn, thrifty: bool) -> Move:
    """Every other start is drawn round the point that the user gave, each at its own scale."""
    space, size = population.space, turn.stage.size
    position, given = latin_hypercube(len(space), turn), population.given_start()
    if turn.number >= size and _all_alike(population):
        position = _farthest(population, turn)
    elif thrifty:
        position = cheap(position, space)
    start = particles.start(turn.stage.algorithm, position, turn.rng)
    if given is None or turn.number >= size or turn.number % 2 == 0:
        return start
    chosen = np.array([name in given.given for name in space.names], bool)
    sigmas = np.array([given.given.get(name, 0.0) for name in space.names])
    smallest = space.encode(space.decode(given.position) + sigmas) - space.snap(given.position)
    smallest = np.where(sigmas > 0, smallest, SMALLEST_SCALE).clip(1e-9, LARGEST_SCALE)
    scale = smallest * (LARGEST_SCALE / smallest) ** ((turn.number - 1) / max(size - 2, 1))
    scale[space.categorical] = 0
    near = reflected(given.position + scale * turn.rng.normal(size=position.shape), -1.0, 1.0)
    position = np.where(chosen, near, position)
    velocity = np.where(chosen, scale, 1) * start.velocity
    return Move(position, velocity, turn.stage.algorithm.start_memory(position))
