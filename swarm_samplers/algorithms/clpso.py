"""J. J. Liang, A. K. Qin, P. N. Suganthan and S. Baskar, comprehensive-learning PSO, IEEE
Transactions on Evolutionary Computation 10(3), 2006.

Departure: the learning probabilities, the gap of 5 and its cumulative count follow the authors'
circulated code and not their paper. That reading reproduces the multi-stage inertia table.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .. import _checks
from . import schedule
from .base import Memory, Move, State, Who
from .velocity import VelocityRule, pull


@dataclass(frozen=True, kw_only=True)
class CLPSO(VelocityRule):
    """On each axis a particle follows the best point of an exemplar, and none follows the leader.

    >>> as_printed = CLPSO(
    ...     learning_low=0.05, learning_steepness=10, refresh_gap=7, cumulative_count=False
    ... )
    """

    inertia: schedule.Inertia = "W0"  # w
    acceleration: float = 1.49445  # c
    refresh_gap: int = 5  # m: iterations without improvement before new exemplars
    cumulative_count: bool = True  # if not, an improvement starts that count again
    learning_low: float = 0.0  # Pc of the first particle
    learning_high: float = 0.5  # Pc of the last
    learning_steepness: float = 5.0
    velocity_limit: float | None = 0.2

    smallest_swarm = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "inertia", schedule.checked(self.inertia))
        _checks.number("acceleration", self.acceleration)
        _checks.integer("refresh_gap", self.refresh_gap, 1)
        _checks.flag("cumulative_count", self.cumulative_count)
        _checks.number("learning_low", self.learning_low, 0, 1)
        _checks.number("learning_high", self.learning_high, self.learning_low, 1)
        _checks.number("learning_steepness", self.learning_steepness, 1e-6, 100)

    def start_memory(self, position: np.ndarray) -> Memory:
        due = np.full(len(position), float(self.refresh_gap))
        return {"exemplar": np.zeros_like(position), "stalled": due}

    def learning_probability(self, indices: np.ndarray, size: int) -> np.ndarray:
        steepness = self.learning_steepness
        share = np.expm1(steepness * indices / (size - 1)) / np.expm1(steepness)
        return self.learning_low + (self.learning_high - self.learning_low) * share

    def exemplars(self, state: State, indices: np.ndarray, rng: Generator) -> np.ndarray:
        size, dimension = state.best.shape
        own, draws = indices[:, None], rng.random((3, len(indices), dimension))
        # Two different particles, neither of them the learner.
        first = (draws[0] * (size - 1)).astype(int)
        second = (first + 1 + (draws[1] * (size - 2)).astype(int)) % (size - 1)
        first, second = (own + 1 + first) % size, (own + 1 + second) % size
        winner = np.where(state.best_loss[first] < state.best_loss[second], first, second)
        learns = draws[2] < self.learning_probability(own, size)
        # The lowest draw is on a random axis, and that axis already learns if any does.
        learns[np.arange(len(indices)), draws[2].argmin(axis=1)] = True
        return np.where(learns, winner, own)

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        size, dimension = state.best.shape
        exemplar = state.memory["exemplar"][who].astype(int)
        stalled = state.memory["stalled"][who] + ~state.improved[who]
        due = stalled >= self.refresh_gap
        if not self.cumulative_count:
            stalled[state.improved[who]] = 0
        if due.any():
            exemplar[due] = self.exemplars(state, state.indices(who)[due], rng)
            stalled[due] = 0
        position = state.position[who]
        target = state.best.take(exemplar % size * dimension + np.arange(dimension))
        velocity = pull(self.acceleration, target, position, rng.random(position.shape))
        velocity += schedule.weight_at(self.inertia, state.progress) * state.velocity[who]
        move = self.step(position, velocity, state.progress)
        return Move(move.position, move.velocity, {"exemplar": exemplar, "stalled": stalled})

    def candidates(self, state: State, particle: int, count: int, rng: Generator) -> Move:
        # Departure: each candidate draws its own exemplars, so that the guide chooses among them.
        fresh = replace(state, memory=self.start_memory(state.position))
        return super().candidates(fresh, particle, count, rng)
