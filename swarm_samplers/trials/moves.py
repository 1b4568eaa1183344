"""How an update rule's moves become legal points."""

import numpy as np

from ..algorithms import particles
from ..algorithms.base import Move, State
from .starts import stratified
from .turn import Turn

STUCK = 0.999  # in a host no float is ever on its bound, so one this far out counts as on it


def legal(move: Move, turn: Turn, state: State) -> Move:
    """The moves inside the box, and with their categories drawn."""
    algorithm, space = turn.stage.algorithm, turn.study.space
    position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own
    if turn.plan.boundary == "clip" or not algorithm.flies(state):
        particles.clip(position, velocity)
    else:
        before = state.position[turn.particle]
        before = np.where(abs(before) > STUCK, np.sign(before), before)
        particles.rebound(position, velocity, before, turn.rng)
    axes = space.categorical
    if algorithm.moves_bits:
        axes = axes[~state.two_valued[axes]]
    if axes.size:
        position[:, axes] = _inherited(turn, state, axes, len(position))
    if (axes := np.append(axes, space.lists)).size:
        position[:, axes] = _mutated(turn, position[:, axes])
    if (new := _new_axes(turn)).any():
        position[:, new] = stratified(turn, turn.stage.size)[:, new]
    return Move(position, velocity, move.memory)


def _inherited(turn: Turn, state: State, axes: np.ndarray, count: int) -> np.ndarray:
    """(count, axes). Categories have no order to move along, so they come from some best."""
    leaders, own = turn.settings.leaders_choice, turn.settings.own_choice
    origin = turn.rng.random((count, len(axes)))
    donor = turn.rng.integers(len(state.best), size=origin.shape)
    donor[origin < leaders + own] = turn.particle
    donor[origin < leaders] = state.leader
    return state.best[donor, axes]


def _mutated(turn: Turn, choices: np.ndarray) -> np.ndarray:
    """The rate begins at under one mutation a move. The guide's candidates vary round it."""
    settings, (count, axes) = turn.settings, choices.shape
    mutation, fresh = turn.rng.random((2, count, axes))
    rate = (1 - settings.mutation_decay * turn.progress) / (axes + settings.mutation_slack)
    factor = turn.rng.uniform(*settings.mutation_factors, (count, 1)) if count > 1 else 1
    return np.where(mutation < rate * factor, 2 * fresh - 1, choices)


def _new_axes(turn: Turn) -> np.ndarray:
    """A new parameter or range is searched anew, however far the swarm has closed in.

    So is one that was fixed. If it still is, the restrictions put it back.
    """
    space, trial = turn.study.space, turn.study.particles.latest(turn.particle) or turn.branch.head
    new = space.since > trial.number
    if trial.record and trial.record.imposed:
        new |= np.isin(space.names, trial.record.imposed)
    return new
