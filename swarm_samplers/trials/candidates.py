"""The points that a particle may move to: one by its rule, or many for the guide to rank."""

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import Move, State
from ..plan import Plan
from . import starts
from .population import Population
from .turn import Turn

COUNT = 300  # with the guide
FROM_LEADER, FROM_OWN_BEST = 0.5, 0.3  # of a category; the rest come from any particle's best


def moves(plan: Plan, population: Population, state: State, turn: Turn) -> Move:
    """The algorithm's moves, inside the box and with their categories drawn."""
    algorithm, space, particle, rng = plan.algorithm, population.space, turn.particle, turn.rng
    if plan.guided:
        move = algorithm.candidates(state, particle, COUNT, rng)
    else:
        move = algorithm.move(state, slice(particle, particle + 1), rng)
    position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own arrays
    particles.clip(position, velocity)
    axes = space.categorical
    if algorithm.moves_bits:
        axes = axes[~state.two_valued[axes]]
    if axes.size:
        position[:, axes] = _inherit(state, particle, axes, len(position), rng)
    # A new parameter or range is searched anew, however far the swarm has closed in.
    known = population.latest[particle] or population.bests[particle]
    if known and (new := space.since > known.number).any():
        position[:, new] = starts.point(len(space), turn)[:, new]
    return Move(position, velocity, move.memory)


def _inherit(
    state: State, particle: int, axes: np.ndarray, count: int, rng: Generator
) -> np.ndarray:
    """(count, axes). Categories have no order to move along: they are inherited, or mutate."""
    source, mutation, fresh = rng.random((3, count, len(axes)))
    donor = rng.integers(len(state.best), size=source.shape)
    donor[source < FROM_LEADER + FROM_OWN_BEST] = particle
    donor[source < FROM_LEADER] = state.leader
    # Under one mutation a move at first, and a fifth of that at the end. Candidates vary round it.
    rate = (1 - 0.8 * state.progress) / (len(axes) + 2)
    boldness = rng.uniform(0, 3, (count, 1)) if count > 1 else 1
    return np.where(mutation < rate * boldness, 2 * fresh - 1, state.best[donor, axes])
