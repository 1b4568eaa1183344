"""S. Ghatei, R. Pasha Khajei, M. Samimi Maman and M. R. Meybodi, "A Modified PSO Using Great Deluge
Algorithm for Optimization".

Departure: the paper's pseudo-code does not optimise, and its text describes plain PSO. This is
Dueck's great deluge, which the paper builds on: p moves to any point below the water level, even
a worse one, and g stays the best point ever seen.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .. import _checks
from .base import UNKNOWN, Memory, Move, Shared, State, Who
from .constriction import ConstrictionPSO


@dataclass(frozen=True, kw_only=True)
class GreatDelugeMPSO(ConstrictionPSO):
    """Constriction PSO in which a particle accepts any point below a falling water level.

    >>> scale_free = GreatDelugeMPSO()
    >>> absolute = GreatDelugeMPSO(up=0.0002)  # the paper's level and step
    """

    cognitive: float = 1.3  # the paper's c2
    social: float = 2.8  # the paper's c1
    quantile: float = 0.25  # q0: where among the particles' losses the scale-free level starts
    up: float | None = None  # Up: if given, the level is absolute and falls this much an iteration

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.number("quantile", self.quantile, 0, 1)
        if self.up is not None:
            _checks.number("up", self.up)

    def largest_default_swarm(self, dimension: int) -> int:
        return 50

    def start_memory(self, position: np.ndarray) -> Memory:
        # A particle holds a point only while its p is worse than its best ever.
        return {"held": position.copy(), "held_loss": np.full(len(position), UNKNOWN)}

    def begin(self, state: State, rng: Generator) -> Shared:
        # The latest results are judged by the level under which they were asked for.
        previous = state.shared.get("level", -UNKNOWN)
        if self.up is None:
            # Departure: the level is a rank among f(p), so the loss's unit does not matter.
            held_loss = self._accept(state, slice(None), previous)[1]
            losses = np.sort(np.where(held_loss < UNKNOWN, held_loss, state.best_loss))
            ranked = losses[int(self.quantile * (1 - state.progress) * (len(losses) - 1))]
            level = min(float(ranked), state.shared.get("level", UNKNOWN))
        elif abs(previous) < UNKNOWN:
            level = previous - self.up
        else:
            level = float(state.best_loss[state.leader]) if state.measured else -UNKNOWN
        return {**super().begin(state, rng), "level": level, "previous_level": previous}

    def _accept(self, state: State, who: Who, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Which particles accept their latest point, and the loss that each then holds."""
        loss, held_loss = state.loss[who], state.memory["held_loss"][who]
        accepts = loss < np.where(held_loss < UNKNOWN, np.maximum(held_loss, level), level)
        return accepts, np.where(state.improved[who], UNKNOWN, np.where(accepts, loss, held_loss))

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        accepts, held_loss = self._accept(state, who, state.shared.get("previous_level", -UNKNOWN))
        position = state.position[who]
        held = np.where(accepts[:, None], position, state.memory["held"][who])
        own = np.where((held_loss < UNKNOWN)[:, None], held, state.best[who])
        move = self.fly(state, who, position, own, rng)
        return Move(move.position, move.velocity, {"held": own, "held_loss": held_loss})
