"""What holds for the particles of every algorithm: their start, the bounds, and failures."""

import numpy as np
from numpy.random import Generator

from ..problem.space import Space
from ..settings import DEFAULT
from .base import UNKNOWN, Algorithm, Move, State


def blank_state(algorithm: Algorithm, size: int, space: Space) -> State:
    position, velocity, best = np.zeros((3, size, len(space)))
    loss, best_loss = np.full((2, size), UNKNOWN)
    improved, memory = np.zeros(size, bool), algorithm.start_memory(position)
    return State(position, velocity, loss, best, best_loss, improved, space.cells == 2, memory)


def start(algorithm: Algorithm, position: np.ndarray, rng: Generator) -> Move:
    return Move(position, algorithm.start_velocity(position, rng), algorithm.start_memory(position))


def clip(position: np.ndarray, velocity: np.ndarray) -> None:
    """Put a stray coordinate on the bound and zero its velocity, in place."""
    stray = np.abs(position) > 1.0
    if np.count_nonzero(stray):
        position.clip(-1.0, 1.0, out=position)
        np.putmask(velocity, stray, 0.0)


def rebound(position: np.ndarray, velocity: np.ndarray, before: np.ndarray, rng: Generator) -> None:
    """As `clip`, but no coordinate stays on a bound for good. `before` is where each came from.

    Departure: under clipping, once the bests share a bound nothing ever pulls a particle off it. So
    a stray velocity turns back, and a coordinate that would stay on its bound at times steps off.
    """
    # Few coordinates are on a bound, so all the work is on a list of their flat indices.
    stray = (np.abs(position) >= 1.0).ravel().nonzero()[0]
    if not stray.size:
        return
    bounds, draws = np.sign(position.take(stray)), rng.random(stray.size)
    velocity.put(stray, velocity.take(stray) * (draws - 1.0))
    stuck = (bounds == before.take(stray, mode="wrap")).nonzero()[0]  # `before` may be one row
    if stuck.size:
        rows = stray // position.shape[1]
        crowd = np.bincount(rows).take(rows.take(stuck))  # how many bounds its particle is on
        leaving = stuck[rng.random(stuck.size) * crowd < DEFAULT.leaving]
        bounds[leaving] *= 1 - 10 ** rng.uniform(*DEFAULT.leaving_powers, leaving.size)
    position.put(stray, bounds)


def collapsed(position: np.ndarray, leader: np.ndarray) -> np.ndarray:
    """Which particles have nothing more to find, and should start a new stage afresh."""
    return (np.abs(position - leader) < DEFAULT.collapsed).all(axis=-1)


def follow_leader_if_lost(state: State) -> bool:
    """A particle with no result worth returning to takes the leader's point as its own best."""
    lost = state.best_loss >= UNKNOWN
    state.best[lost] = state.best[state.leader]
    return bool(lost.any())
