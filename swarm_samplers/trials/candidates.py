"""The points that a particle may move to: one by its rule, or many for the guide to rank."""

from dataclasses import replace
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from ..algorithms import guided, particles
from ..algorithms.base import WIDTH, Move, State
from ..problem.space import Space
from ..problem.trial import Trial
from . import starts
from .search import loss_for_rules
from .turn import Turn

YOUNG = 25  # trials, before which a search has no place that is worth a close look
COUNT = 120  # with the guide, and twice that once the search is no longer young
STUCK = 0.999
FROM_LEADER, FROM_OWN_BEST = 0.5, 0.3  # of a category; the rest come from any particle's best


def one(turn: Turn, state: State) -> Move:
    move = turn.stage.algorithm.move(state, slice(turn.particle, turn.particle + 1), turn.rng)
    return _legal(move, turn, state)


def many(turn: Turn, state: State) -> Move:
    space, rng = turn.search.space, turn.rng
    count = COUNT if turn.age < YOUNG else 2 * COUNT
    if turn.stage.algorithm.always_guided:
        move = guided.pooled(turn.components.sources.values(), state, turn.particle, count, rng)
    else:
        move = turn.stage.algorithm.candidates(state, turn.particle, count, rng)
    move = _legal(move, turn, state)
    if (ordinal := space.ordinal).size:
        # Moves within a cell would all be one point, so about one integer steps to its neighbour.
        shape = len(move.position), len(ordinal)
        steps = rng.choice([-WIDTH, WIDTH], shape) * (rng.random(shape) < 1 / max(len(space), 2))
        stepped = move.position[:, ordinal] + steps / space.cells[ordinal]
        move.position[:, ordinal] = stepped.clip(-1, 1)
    return move


def near_the_leader(turn: Turn, state: State, neighbours: list[Trial]) -> State:
    """A swarm at the leader's own scale: its `neighbours`, itself first, stand in for the bests.

    Departure: the particle sets out from the leader, as if it had come from the first of them.
    """
    leader, trials = state.best[state.leader], list(islice(cycle(neighbours), len(state.best)))
    best = np.array(
        [t.position if t.used is None else np.where(t.used, t.position, leader) for t in trials]
    )
    best_loss = np.array([loss_for_rules(trial.rank) for trial in trials])
    position, velocity = state.position.copy(), state.velocity.copy()
    position[turn.particle], velocity[turn.particle] = best[0], best[0] - best[1 % len(best)]
    return replace(
        state, position=position, velocity=velocity, best=best, best_loss=best_loss, leader=0
    )


def at_the_leaders_scale(turn: Turn, state: State) -> State:
    """For a swarm with no guide, whose far particles would take long to close in on a user's start.

    Departure: stand-ins for the bests are drawn round the leader, as far off as the best trials
    lie. Those trials themselves soon lie along one line, and the swarm would stop.
    """
    trials = sorted((t for t in turn.search.at_hand() if t.repeatable), key=lambda trial: trial.key)
    state = near_the_leader(turn, state, trials[: len(state.best)])
    best, numeric = state.best, turn.search.space.numeric
    scale = np.median(np.sqrt(((best - best[0])[:, numeric] ** 2).mean(axis=1)))
    best[1:, numeric] = best[0, numeric] + scale * turn.rng.normal(
        size=(len(best) - 1, len(numeric))
    )
    state.velocity[turn.particle] = best[0] - best[-1]
    return state


def _legal(move: Move, turn: Turn, state: State) -> Move:
    """The moves inside the box, and with their categories drawn."""
    algorithm, search, particle, rng = turn.stage.algorithm, turn.search, turn.particle, turn.rng
    space = search.space
    position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own arrays
    if turn.plan.boundary == "clip" or not algorithm.flies(state):
        particles.clip(position, velocity)
    else:
        # In a host no float is ever on its bound, so one that is next to it counts as stuck.
        before = state.position[particle]
        particles.rebound(
            position, velocity, np.where(abs(before) > STUCK, np.sign(before), before), rng
        )
    axes = space.categorical
    if algorithm.moves_bits:
        axes = axes[~state.two_valued[axes]]
    if axes.size:
        position[:, axes] = _inherit(state, particle, axes, len(position), rng)
    known = search.latest[particle] or search.bests[particle] or search.leader
    if known and (new := _new_axes(known, space)).any():
        position[:, new] = starts.latin_hypercube(turn, turn.stage.size)[:, new]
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
    rate_factor = rng.uniform(0, 3, (count, 1)) if count > 1 else 1
    return np.where(mutation < rate * rate_factor, 2 * fresh - 1, state.best[donor, axes])
