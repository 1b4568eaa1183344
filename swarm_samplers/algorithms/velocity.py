"""The step that all rules with a velocity share, and its fixed or shrinking limit."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .. import _checks
from .base import WIDTH, Algorithm, Move, Shared, State, Who
from .topology import TOPOLOGIES, followed, relink


def pull(weight: float, target: np.ndarray, position: np.ndarray, draws: np.ndarray) -> np.ndarray:
    """c * r * (target - x), with an r for each particle and axis."""
    gap = target - position
    gap *= draws
    gap *= weight
    return gap


@dataclass(frozen=True, kw_only=True)
class VelocityRule(Algorithm):
    velocity_limit: float | None = 0.5  # Vmax, as a share of the box's width
    velocity_shrink: float | None = None  # Fan's h: the limit is (1 - (t/T)^h) * Vmax

    def __post_init__(self) -> None:
        if self.velocity_limit is not None:
            _checks.positive("velocity_limit", self.velocity_limit)
        if self.velocity_shrink is not None:
            _checks.positive("velocity_shrink", self.velocity_shrink)
            if self.velocity_limit is None:
                allowed = "a number when velocity_shrink is set"
                raise ValueError(_checks.refusal("velocity_limit", allowed, None))

    def start_velocity(self, position: np.ndarray, rng: Generator) -> np.ndarray:
        draw = rng.uniform(-1, 1, position.shape)
        if self.velocity_limit is None:
            return draw - position
        return draw * self.velocity_limit * WIDTH

    def step(self, position: np.ndarray, velocity: np.ndarray, progress: float) -> Move:
        """Clamp `velocity` in place and add it to `position`."""
        if self.velocity_limit is not None:
            limit = self.velocity_limit * WIDTH
            if self.velocity_shrink is not None:
                limit *= 1 - progress**self.velocity_shrink
            velocity.clip(-limit, limit, out=velocity)
        return Move(position + velocity, velocity, {})


@dataclass(frozen=True, kw_only=True)
class SocialRule(VelocityRule):
    """v = w*v + c1*r1*(p - x) + c2*r2*(g - x), where the topology decides g."""

    cognitive: float = 2.0  # c1
    social: float = 2.0  # c2
    topology: str = "global"
    informed: int = 3  # how many others a particle informs in the random topology

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.number("cognitive", self.cognitive)
        _checks.number("social", self.social)
        _checks.one_of("topology", self.topology, TOPOLOGIES)
        _checks.integer("informed", self.informed, 1, 1000)

    @abstractmethod
    def weights(self, progress: float) -> tuple[float, float, float]:
        """The factors on v, on p - x and on g - x."""

    def begin(self, state: State, rng: Generator) -> Shared:
        return relink(state, rng) if self.topology == "random" else {}

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        return self.fly(state, who, state.position[who], state.best[who], rng)

    def fly(
        self, state: State, who: Who, position: np.ndarray, own: np.ndarray, rng: Generator
    ) -> Move:
        """The step from `position`, with `own` as p."""
        inertia, cognitive, social = self.weights(state.progress)
        leader = followed(self.topology, self.informed, state, who)
        draws = rng.random((2, *position.shape))
        velocity = pull(cognitive, own, position, draws[0])
        velocity += pull(social, leader, position, draws[1])
        velocity += inertia * state.velocity[who]
        return self.step(position, velocity, state.progress)
