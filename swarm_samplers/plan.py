"""The user's settings, checked once, and the stages and swarm sizes that follow from them."""

import math
import secrets
from dataclasses import dataclass
from typing import NamedTuple

from . import _checks
from .algorithms.base import Algorithm
from .algorithms.names import resolve
from .guide import Parts

MAX_SWARM_SIZE = 10_000
MAX_SEED = 2**63 - 1
FIRST_STAGE = 100  # evaluations planned for when there is no budget


class Stage(NamedTuple):
    """A stretch of evaluations over which the schedules run once."""

    start: int
    end: int
    size: int

    def progress(self, number: int) -> float:
        """t / T at evaluation `number`. The first generation is the start, not an iteration."""
        first = self.start + self.size
        return (number - first) / (self.end - first) if number > first else 0.0


@dataclass(frozen=True)
class Plan:
    algorithm: Algorithm
    budget: int | None
    swarm_size: int | None
    guide: Parts | None  # None without the guide

    @property
    def guided(self) -> bool:
        return self.guide is not None

    @classmethod
    def checked(
        cls,
        algorithm: str | Algorithm,
        budget: int | None,
        swarm_size: int | None,
        guided: bool | Parts,
    ) -> "Plan":
        """A benchmark switches parts of the guide off by passing `Parts` as `guided`."""
        algorithm = resolve(algorithm)
        if budget is not None:
            budget = _checks.integer("budget", budget, 1)
        if swarm_size is not None:
            name = f"swarm_size of {type(algorithm).__name__}"
            swarm_size = _checks.integer(name, swarm_size, algorithm.smallest_swarm, MAX_SWARM_SIZE)
        if isinstance(guided, Parts):
            return cls(algorithm, budget, swarm_size, guided)
        guided = _checks.flag("guided", guided) or algorithm.always_guided
        return cls(algorithm, budget, swarm_size, Parts() if guided else None)

    def stage(self, number: int, dimension: int) -> Stage:
        """The budget is the first stage. Each later one is twice as long as the one before."""
        start, length = 0, self.budget or max(FIRST_STAGE, 10 * (self.swarm_size or 0))
        while number >= start + length:
            start += length
            length = max(2 * length, FIRST_STAGE, 10 * (self.swarm_size or 0))
        return Stage(start, start + length, self.swarm_size or self._size(length, dimension))

    def _size(self, evaluations: int, dimension: int) -> int:
        moves = evaluations / self.algorithm.evaluations_per_iteration
        # The guide wastes fewer moves, so it can afford more particles.
        size = round((0.6 if self.guided else 0.4) * math.sqrt(min(moves, 1e9)) * dimension**0.25)
        size = min(max(size, 5), self.algorithm.largest_default_swarm(dimension))
        return max(size, self.algorithm.smallest_swarm)

    def arguments(self) -> list[str]:
        """The settings other than the algorithm that are not at their default, for a `repr`."""
        settings = {
            "budget": self.budget,
            "swarm_size": self.swarm_size,
            "guided": self.guided and not self.algorithm.always_guided,
        }
        return [f"{name}={value}" for name, value in settings.items() if value]


def checked_seed(seed: int | None) -> int | None:
    return None if seed is None else _checks.integer("seed", seed, 0, MAX_SEED)


def fresh_seed() -> int:
    return secrets.randbits(48)
