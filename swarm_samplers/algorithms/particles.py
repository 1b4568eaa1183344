"""What holds for the particles of every algorithm: their start, the walls, and failures."""

import numpy as np
from numpy.random import Generator

from ..problem.space import Space
from .base import UNKNOWN, Algorithm, Move, State

COLLAPSED = 0.01  # a particle this near the leader on every axis has collapsed onto it


def blank_state(algorithm: Algorithm, size: int, space: Space) -> State:
    position, velocity, best = np.zeros((3, size, len(space)))
    loss, best_loss = np.full((2, size), UNKNOWN)
    improved, memory = np.zeros(size, bool), algorithm.start_memory(position)
    return State(position, velocity, loss, best, best_loss, improved, space.cells == 2, memory)


def start(algorithm: Algorithm, position: np.ndarray, rng: Generator) -> Move:
    return Move(position, algorithm.start_velocity(position, rng), algorithm.start_memory(position))


def clip(position: np.ndarray, velocity: np.ndarray) -> None:
    """Put a stray coordinate on the wall and zero its velocity, in place."""
    stray = np.abs(position) > 1.0
    if np.count_nonzero(stray):
        position.clip(-1.0, 1.0, out=position)
        np.putmask(velocity, stray, 0.0)


def collapsed(position: np.ndarray, leader: np.ndarray) -> np.ndarray:
    """Which particles have nothing more to find, and should start a new stage afresh."""
    return (np.abs(position - leader) < COLLAPSED).all(axis=-1)


def follow_leader_if_lost(state: State) -> bool:
    """A particle with no result worth returning to takes the leader's point as its own best."""
    lost = state.best_loss >= UNKNOWN
    state.best[lost] = state.best[state.leader]
    return bool(lost.any())
