"""Quantum-behaved PSO, the baseline of Huang's paper (see `aqpso.py`)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .. import _checks
from .base import Algorithm, Move, State, Who


@dataclass(frozen=True, kw_only=True)
class QPSO(Algorithm):
    """No velocity: x is drawn round a point between p and g, as widely as x is far from the mean p.

    >>> tighter = QPSO(contraction_start=0.8)
    """

    contraction_start: float = 1.0  # beta at t = 0
    contraction_end: float = 0.5  # beta at t = T

    smallest_swarm = 2  # one particle is its own mean, and stops

    def __post_init__(self) -> None:
        _checks.number("contraction_start", self.contraction_start)
        _checks.number("contraction_end", self.contraction_end)

    def pull_ratio(self, state: State, who: Who) -> np.ndarray | float:
        """c1 / c2, as a column. Only their ratio acts on a move."""
        return 1.0

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        position, leader = state.position[who], state.best[state.leader]
        draws = rng.random((3, *position.shape))
        first, second, side = draws[0], draws[1], draws[2]
        second += 1e-300  # so that r1 and r2 are never both 0
        # One draw gives the fair sign and u: its side of the middle, and how far from it it is.
        side -= 0.5 - 2.0**-54  # which lies between two draws, so that u is never 0
        first *= self.pull_ratio(state, who)
        second += first
        first /= second  # phi
        moved = state.best[who] - leader
        moved *= first
        moved += leader
        start, end = self.contraction_start, self.contraction_end
        reach = np.add.reduce(state.best) / len(state.best) - position
        reach *= start + (end - start) * state.progress
        reach *= np.log(np.abs(side + side, out=second), out=second)
        moved += np.copysign(reach, side, out=reach)
        return Move(moved, np.zeros(moved.shape), {})
