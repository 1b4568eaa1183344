"""The points that a particle may move to: one by its rule, or many for the guide to rank."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import Move, State, joined
from ..guide import Focus
from ..plan import Plan
from ..problem.space import Space
from ..problem.trial import Trial, positions_of
from . import starts
from .population import Population, loss_for_rules
from .turn import Turn

COUNT = 300  # with the guide
FRESH = 40  # of those, on a wide turn: new starts anywhere in the box
DITHER = 0
FROM_LEADER, FROM_OWN_BEST = 0.5, 0.3  # of a category; the rest come from any particle's best


def plain(plan: Plan, population: Population, state: State, turn: Turn) -> Move:
    move = turn.stage.algorithm.move(state, slice(turn.particle, turn.particle + 1), turn.rng)
    return _legal(move, plan, population, state, turn)


def guided(plan: Plan, population: Population, state: State, turn: Turn, focus: Focus) -> Move:
    algorithm, space, rng = turn.stage.algorithm, population.space, turn.rng
    if focus is Focus.CLOSE:
        state = _round_the_leader(population, state, turn.particle)
    fresh = rng.uniform(-1, 1, (FRESH if focus is Focus.WIDE else 0, len(space)))
    move = algorithm.candidates(state, turn.particle, COUNT - len(fresh), rng)
    move = _legal(move, plan, population, state, turn)
    if DITHER:
        ordinal = np.setdiff1d(space.stepped, space.categorical)
        if ordinal.size:
            shape = len(move.position), len(ordinal)
            step = (
                rng.choice([-2, 2], shape)
                / space.cells[ordinal]
                * (rng.random(shape) < DITHER / len(space))
            )
            move.position[:, ordinal] = (move.position[:, ordinal] + step).clip(-1, 1)
    return joined([move, particles.start(algorithm, fresh, rng)]) if len(fresh) else move


def _round_the_leader(population: Population, state: State, particle: int) -> State:
    """A swarm at the leader's own scale: the trials nearest to it stand in for the bests.

    Departure: the particle sets out from the leader, as if it had come from the nearest trial.
    """
    space, trials = population.space, [t for t in population.at_hand() if t.repeatable]
    leader = state.best[state.leader]
    points, used = population.conditions.canonical(positions_of(trials, len(space)))
    apart = space.gaps(points, population.conditions.canonical(leader[None])[0][0])
    rows = np.resize((apart**2).sum(axis=1).argsort(kind="stable"), len(state.best))
    best = np.where(used[rows], points[rows], leader)
    best_loss = np.array([loss_for_rules(trials[row].rank) for row in rows])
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
    if plan.boundary == "clip" or algorithm.moves_bits:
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
