"""Kennedy and Eberhart's binary PSO."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from .base import WIDTH, Move, State, Who
from .constriction import ConstrictionPSO
from .inertia import InertiaPSO
from .schedule import Inertia


@dataclass(frozen=True, kw_only=True)
class BinaryPSO(InertiaPSO):
    """A velocity is the log-odds that a two-valued parameter takes its second value.

    In the hosts, other numeric parameters move as in `ConstrictionPSO`, and other categories as in
    every algorithm. In `minimize` and `Swarm`, each pair of bounds is a parameter's two values.

    >>> surer = BinaryPSO(velocity_limit=6.0)
    """

    inertia: Inertia = 1.0
    velocity_limit: float | None = 4.0

    moves_bits = True

    def start_velocity(self, position: np.ndarray, rng: Generator) -> np.ndarray:
        return np.zeros_like(position)

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        bits = replace(state, position=np.sign(state.position), best=np.sign(state.best))
        velocity = super().move(bits, who, rng).velocity
        # The two values are the bounds, so one bit is one width of the box.
        position = np.where(rng.random(velocity.shape) < expit(velocity / WIDTH), 1.0, -1.0)
        if not state.two_valued.all():
            # Departure: the binary rule has no meaning on other axes.
            other = ConstrictionPSO(topology=self.topology, informed=self.informed)
            move = other.move(state, who, rng)
            position = np.where(state.two_valued, position, move.position)
            velocity = np.where(state.two_valued, velocity, move.velocity)
        return Move(position, velocity, {})
