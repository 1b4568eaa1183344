"""When a particle starts afresh instead of moving, and where."""

import numpy as np

from ..algorithms import particles
from .population import Population
from .turn import Turn


def is_due(population: Population, turn: Turn, guided: bool) -> bool:
    space, leader = population.space, population.leader
    latest, best = population.latest[turn.particle], population.bests[turn.particle]
    if leader is None or not len(space):
        return True
    if guided and turn.number >= turn.stage.size:
        return False
    if latest and latest.number < turn.stage.start:
        floats = space.continuous  # on other axes, avoiding repeats keeps a particle going
        collapsed = particles.collapsed(latest.position[floats], leader.position[floats])
        return bool(floats.any() and collapsed)
    return latest is None and best is None


def point(dimension: int, turn: Turn) -> np.ndarray:
    """(1, axes). A generation of starts is a Latin hypercube."""
    size = turn.stage.size
    order = np.random.default_rng([turn.seed, turn.number // size, 1]).random((dimension, size))
    stratum = (order < order[:, [turn.particle]]).sum(axis=1)
    return (stratum + turn.rng.random((1, dimension))) / size * 2 - 1
