"""J. J. Liang, A. K. Qin, P. N. Suganthan and S. Baskar, comprehensive-learning PSO, IEEE
Transactions on Evolutionary Computation 10(3), 2006.

Departure: the learning probabilities, the gap of 5 and its cumulative count follow the authors'
circulated code and not their paper. That reading reproduces the multi-stage inertia table.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from .. import _checks
from . import schedule
from .base import Memory, Move, State, Who
from .velocity import VelocityRule, pull


@lru_cache(maxsize=4)
def _probabilities(low: float, high: float, steepness: float, size: int) -> np.ndarray:
    rise = np.expm1(steepness * np.arange(size) / (size - 1)) / np.expm1(steepness)
    return low + (high - low) * rise


@lru_cache(maxsize=4)
def _successors(size: int) -> tuple[np.ndarray, np.ndarray]:
    """(i + 1) modulo size - 1, and modulo size. A look-up is several times as quick."""
    following = np.arange(1, 2 * size + 1)
    return following % (size - 1), following % size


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
        shape = self.learning_low, self.learning_high, self.learning_steepness
        return _probabilities(*shape, size).take(indices)

    def exemplars(self, state: State, indices: np.ndarray, rng: Generator) -> np.ndarray:
        size, dimension = state.best.shape
        own, draws = indices[:, None], rng.random((3, len(indices), dimension))
        # Two different particles, neither of them the learner, by how far past it they come.
        draws[0] *= size - 1
        draws[1] *= size - 2
        pair, (among_others, among_all) = draws[:2].astype(np.intp), _successors(size)
        pair[1] = among_others.take(pair[0] + pair[1])
        pair = among_all.take(pair + own)
        losses, draw = state.best_loss.take(pair), draws[2]
        # The lowest draw is on a random axis, and that axis already learns if any does.
        draw[np.arange(len(indices)), draw.argmin(axis=1)] = -1.0
        winner = np.where(losses[0] < losses[1], pair[0], pair[1])
        return np.where(draw < self.learning_probability(own, size), winner, own)

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        dimension = state.best.shape[1]
        exemplar = state.memory["exemplar"][who].astype(np.intp)
        stalled = state.memory["stalled"][who] + ~state.improved[who]
        due = (stalled >= self.refresh_gap).nonzero()[0]
        if not self.cumulative_count:
            stalled[state.improved[who]] = 0
        if due.size:
            exemplar[due] = self.exemplars(state, state.indices(who)[due], rng)
            stalled[due] = 0
        position, flat = state.position[who], exemplar * dimension
        flat += np.arange(dimension)
        target = state.best.take(flat, mode="clip")  # a damaged record may name any particle
        velocity = pull(self.acceleration, target, position, rng.random(position.shape))
        velocity += schedule.weight_at(self.inertia, state.progress) * state.velocity[who]
        move = self.step(position, velocity, state.progress)
        return Move(move.position, move.velocity, {"exemplar": exemplar, "stalled": stalled})

    def candidates(self, state: State, particle: int, count: int, rng: Generator) -> Move:
        # Departure: each candidate draws its own exemplars, so that the guide chooses among them.
        fresh = replace(state, memory=self.start_memory(state.position))
        return super().candidates(fresh, particle, count, rng)
