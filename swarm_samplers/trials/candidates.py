"""The points that a particle may move to: one by its rule, or many for the guide to rank."""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import WIDTH, Move, State, joined
from ..guide import Focus
from ..plan import Plan
from ..problem.space import Space
from ..problem.trial import Trial, positions_of
from . import starts
from .population import Population, loss_for_rules
from .turn import Turn

COUNT = 300  # with the guide
FRESH = 40  # of those, on a wide turn: new starts anywhere in the box
FROM_LEADER, FROM_OWN_BEST = 0.5, 0.3  # of a category; the rest come from any particle's best


def plain(plan: Plan, population: Population, state: State, turn: Turn) -> Move:
    move = turn.stage.algorithm.move(state, slice(turn.particle, turn.particle + 1), turn.rng)
    return _legal(move, plan, population, state, turn)


def guided(plan: Plan, population: Population, state: State, turn: Turn, focus: Focus) -> Move:
    algorithm, space, rng = turn.stage.algorithm, population.space, turn.rng
    if focus is Focus.GAP:
        return particles.start(algorithm, _across_the_front(population, state, rng), rng)
    fresh = rng.uniform(-1, 1, (FRESH if focus is Focus.WIDE else 0, len(space)))
    move = algorithm.candidates(state, turn.particle, COUNT - len(fresh), rng)
    move = _legal(move, plan, population, state, turn)
    if (ordinal := space.ordinal).size:
        # Moves within a cell would all be one point, so about one integer steps to its neighbour.
        shape = len(move.position), len(ordinal)
        steps = rng.choice([-WIDTH, WIDTH], shape) * (rng.random(shape) < 1 / max(len(space), 2))
        stepped = move.position[:, ordinal] + steps / space.cells[ordinal]
        move.position[:, ordinal] = stepped.clip(-1, 1)
    return joined([move, particles.start(algorithm, fresh, rng)]) if len(fresh) else move


def _across_the_front(population: Population, state: State, rng: Generator) -> np.ndarray:
    """The leader with one float drawn anew, most often one on which the front's trials differ."""
    space = population.space
    front = [trial for _, trial in sorted(population.front.trials.items())]
    weights = (positions_of(front, len(space)).var(axis=0) + 1e-12) * space.continuous
    points = np.tile(state.best[state.leader], (FRESH, 1))
    points[:, rng.choice(len(space), p=weights / weights.sum())] = rng.uniform(-1, 1, FRESH)
    return points


def round_the_leader(state: State, neighbours: list[Trial], particle: int) -> State:
    """A swarm at the leader's own scale: its `neighbours`, itself first, stand in for the bests.

    Departure: the particle sets out from the leader, as if it had come from the nearest of them.
    """
    leader, trials = state.best[state.leader], list(islice(cycle(neighbours), len(state.best)))
    best = np.array(
        [t.position if t.used is None else np.where(t.used, t.position, leader) for t in trials]
    )
    best_loss = np.array([loss_for_rules(trial.rank) for trial in trials])
    position, velocity = state.position.copy(), state.velocity.copy()
    position[particle], velocity[particle] = best[0], best[0] - best[1 % len(best)]
    return replace(
        state, position=position, velocity=velocity, best=best, best_loss=best_loss, leader=0
    )


def _legal(move: Move, plan: Plan, population: Population, state: State, turn: Turn) -> Move:
    """The moves inside the box, and with their categories drawn."""
    algorithm, space, particle, rng = (
        turn.stage.algorithm,
        population.space,
        turn.particle,
        turn.rng,
    )
    position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own arrays
    if plan.boundary == "clip" or not algorithm.flies(state):
        particles.clip(position, velocity)
    else:
        particles.rebound(position, velocity, state.position[particle], rng)
    axes = space.categorical
    if algorithm.moves_bits:
        axes = axes[~state.two_valued[axes]]
    if axes.size:
        position[:, axes] = _inherit(state, particle, axes, len(position), rng)
    known = population.latest[particle] or population.bests[particle]
    if known and (new := _new_axes(known, space)).any():
        position[:, new] = starts.latin_hypercube(len(space), turn)[:, new]
    return Move(position, velocity, move.memory)


def _new_axes(trial: Trial, space: Space) -> np.ndarray:
    """A new parameter or range is searched anew, however far the swarm has closed in.

    So is one that was fixed. If it still is, the restrictions put it back.
    """
    new = space.since > trial.number
    if trial.record and trial.record.imposed:
        new |= np.isin(space.names, trial.record.imposed)
    return new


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
