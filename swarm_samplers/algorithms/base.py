"""What an algorithm sees, what it returns, and the methods it may override.

Algorithms minimise in the box [-1, 1]. They never change the state they are given, so the same
rule moves a whole generation, moves one particle, or gives the guide many moves of one particle.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

WIDTH = 2.0  # of the box
UNKNOWN = 1e302  # the loss of a point that failed or has no result yet: finite, above all others

Who = slice | np.ndarray  # rows of the state; an index may repeat
Memory = dict[str, np.ndarray]  # per particle: arrays of shape (n,) or (n, d)
Shared = dict[str, float]  # for the whole swarm


@dataclass(slots=True)
class State:
    """A swarm of n particles in d dimensions."""

    position: np.ndarray  # x, (n, d): each particle's latest point
    velocity: np.ndarray  # v, (n, d)
    loss: np.ndarray  # f(x), (n,)
    best: np.ndarray  # p, (n, d): each particle's best point
    best_loss: np.ndarray  # f(p), (n,)
    improved: np.ndarray  # (n,): whether p changed since the particle last moved
    two_valued: np.ndarray  # (d,): the axes that have exactly two values
    memory: Memory
    shared: Shared = field(default_factory=dict)
    leader: int = 0  # g is best[leader]
    progress: float = 0.0  # t / T
    measured: bool = True  # False while no trial is feasible: the losses then give only an order

    def indices(self, who: Who) -> np.ndarray:
        return np.arange(len(self.position))[who]


class Move(NamedTuple):
    """The next point of each moved particle, which may lie outside the box, and its new state."""

    position: np.ndarray
    velocity: np.ndarray
    memory: Memory


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """A rule for moving particles. Its fields are its constants."""

    smallest_swarm: ClassVar[int] = 1
    evaluations_per_iteration: ClassVar[int] = 1  # of one particle
    always_guided: ClassVar[bool] = False
    moves_bits: ClassVar[bool] = False  # has its own rule for two-valued axes
    # Our constants for runs of few iterations, in groups that belong together. See `plan.py`.
    short_run: ClassVar[tuple[dict[str, Any], ...]] = ()

    def __post_init__(self) -> None:  # noqa: B027
        """Check the constants."""

    def largest_default_swarm(self, dimension: int) -> int:
        """The paper's size, which the default reaches at large budgets."""
        return 30

    def start_velocity(self, position: np.ndarray, rng: Generator) -> np.ndarray:
        return np.zeros_like(position)

    def start_memory(self, position: np.ndarray) -> Memory:
        return {}

    def begin(self, state: State, rng: Generator) -> Shared:
        """The shared state for the generation that now begins. At first there is none."""
        return {}

    @abstractmethod
    def move(self, state: State, who: Who, rng: Generator) -> Move:
        """Move the particles `who`."""

    def flies(self, state: State) -> bool:
        """Whether this generation's moves are flights, which rebound from the bounds."""
        return not self.moves_bits

    def candidates(self, state: State, particle: int, count: int, rng: Generator) -> Move:
        """About `count` moves of one particle, for the guide to choose from."""
        return self.move(state, np.full(count, particle), rng)


def joined(moves: list[Move]) -> Move:
    """Stack moves that keep the same kinds of memory."""
    return Move(
        np.concatenate([move.position for move in moves]),
        np.concatenate([move.velocity for move in moves]),
        {key: np.concatenate([move.memory[key] for move in moves]) for key in moves[0].memory},
    )
