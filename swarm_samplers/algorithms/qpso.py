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

    def coefficients(self, state: State, who: Who) -> tuple[np.ndarray, np.ndarray]:
        """c1 and c2, as columns."""
        return np.ones((1, 1)), np.ones((1, 1))

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        position, leader = state.position[who], state.best[state.leader]
        cognitive, social = self.coefficients(state, who)
        first, second = 1 - rng.random((2, *position.shape))
        first *= cognitive
        share = first / (first + social * second)  # phi
        attractor = leader + share * (state.best[who] - leader)
        start, end = self.contraction_start, self.contraction_end
        reach = (start + (end - start) * state.progress) * np.abs(
            state.best.mean(axis=0) - position
        )
        # A fair sign times ln(1/u) is a Laplace draw.
        moved = attractor + reach * rng.laplace(size=position.shape)
        return Move(moved, np.zeros_like(moved), {})
