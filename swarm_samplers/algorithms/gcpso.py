"""Guaranteed-convergence PSO (van den Bergh and Engelbrecht), as in the lecture "IE 607"."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .. import _checks
from .base import WIDTH, Move, Shared, State, Who
from .constriction import ConstrictionPSO


@dataclass(frozen=True, kw_only=True)
class GCPSO(ConstrictionPSO):
    """Constriction PSO whose leader searches round the best point, in a radius that adapts.

    >>> wider = GCPSO(radius=0.1)
    """

    # Departure: rho starts at a share of the box's width, not at 1 in the problem's units.
    radius: float = 0.01
    success_limit: int = 15  # rho doubles while there are more successes in a row than this
    failure_limit: int = 5  # and halves while there are more failures

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.number("radius", self.radius, 1e-300, 1)
        _checks.integer("success_limit", self.success_limit, 0)
        _checks.integer("failure_limit", self.failure_limit, 0)

    def begin(self, state: State, rng: Generator) -> Shared:
        loss = float(state.best_loss[state.leader])
        rho = state.shared.get("rho", self.radius * WIDTH)
        streak = state.shared.get("streak", 0)  # successes above 0, failures below
        if "last_best" in state.shared:
            streak = max(streak, 0) + 1 if loss < state.shared["last_best"] else min(streak, 0) - 1
        if streak > self.success_limit:
            rho *= 2
        elif -streak > self.failure_limit:
            rho /= 2
        # Departure: the source does not bound rho. Wider than the box, it only reaches the bounds.
        rho = min(max(rho, 1e-300), WIDTH)
        return {**super().begin(state, rng), "rho": rho, "streak": streak, "last_best": loss}

    def around(self, centre: np.ndarray, rho: np.ndarray, rng: Generator) -> np.ndarray:
        """g + rho * U(-1, 1), for each row of `rho`."""
        return centre + rho * rng.uniform(-1, 1, (len(rho), len(centre)))

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        move = super().move(state, who, rng)
        leads = state.indices(who) == state.leader
        rho = np.full((leads.sum(), 1), state.shared.get("rho", self.radius * WIDTH))
        position = state.position[state.leader]
        velocity = self.around(state.best[state.leader], rho, rng) - position
        velocity += self.constriction * state.velocity[state.leader]
        move.position[leads], move.velocity[leads], _ = self.step(
            position, velocity, state.progress
        )
        return move
