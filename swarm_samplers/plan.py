"""The user's settings, checked once, and the stages and swarm sizes that follow from them."""

import math
import secrets
from collections import ChainMap
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from . import _checks
from .algorithms.base import Algorithm
from .algorithms.names import asks_for_the_guide, resolve
from .settings import DEFAULT

MAX_SWARM_SIZE = 10_000
MAX_SEED = 2**63 - 1
BOUNDARIES = ("rebound", "clip", "skip", "free")
WITHIN_THE_BOX = BOUNDARIES[:2]


class Stage(NamedTuple):
    """A stretch of evaluations over which the schedules run once."""

    start: int
    end: int
    size: int
    algorithm: Algorithm  # with the constants for a stage of this length

    def progress(self, number: int) -> float:
        """t / T at evaluation `number`. The first generation is the start, not an iteration."""
        first = self.start + self.size
        return (number - first) / (self.end - first) if number > first else 0.0


@dataclass(frozen=True)
class Plan:
    algorithm: Algorithm
    for_short_runs: Algorithm
    budget: int | None
    swarm_size: int | None
    guided: bool
    cost_budget: float | None
    boundary: str
    deterministic: bool | None = None  # the user's word on whether scores repeat

    @classmethod
    def checked(
        cls,
        algorithm: str | Algorithm,
        budget: int | None,
        swarm_size: int | None,
        guided: bool,
        *,
        cost_budget: float | None = None,
        boundary: str = "rebound",
        deterministic: bool | None = None,
    ) -> "Plan":
        guided = _checks.flag("guided", guided) or asks_for_the_guide(algorithm)
        by_name, algorithm = isinstance(algorithm, str), resolve(algorithm)
        if budget is not None:
            budget = _checks.integer("budget", budget, 1)
        if swarm_size is not None:
            name = f"swarm_size of {type(algorithm).__name__}"
            swarm_size = _checks.integer(name, swarm_size, algorithm.smallest_swarm, MAX_SWARM_SIZE)
        if cost_budget is not None:
            cost_budget = _checks.positive("cost_budget", cost_budget)
        guided = guided or algorithm.always_guided
        _checks.one_of("boundary", boundary, WITHIN_THE_BOX if guided else BOUNDARIES)
        word = _checks.flag_or_none("deterministic", deterministic)
        plan = cls(algorithm, algorithm, budget, swarm_size, guided, cost_budget, boundary, word)
        return plan.tuned(but=()) if by_name else plan

    @property
    def noisy(self) -> bool:
        """Whether the user has said that scores do not repeat."""
        return self.deterministic is False

    def tuned(self, but: Collection[str]) -> "Plan":
        """With our constants in short runs, but for the groups that hold one of the names `but`."""
        groups = [group for group in self.algorithm.short_run if group.keys().isdisjoint(but)]
        return replace(self, for_short_runs=replace(self.algorithm, **ChainMap(*groups)))

    def stage(self, number: int, dimension: int) -> Stage:
        """The budget is the first stage. Each later one is twice as long as the one before."""
        shortest = max(DEFAULT.first_stage, DEFAULT.least_generations * (self.swarm_size or 0))
        start, length = 0, self.budget or shortest
        while number >= start + length:
            start += length
            length = max(2 * length, shortest)
        moves = min(length, 10**9) / self.algorithm.evaluations_per_iteration
        size = self.swarm_size or self._size(moves, dimension)
        short = moves / size < DEFAULT.short_run
        return Stage(start, start + length, size, self.for_short_runs if short else self.algorithm)

    def _size(self, moves: float, dimension: int) -> int:
        factor = DEFAULT.guided_size_factor if self.guided else DEFAULT.plain_size_factor
        size = round(factor * math.sqrt(moves) * dimension**DEFAULT.size_power)
        least = DEFAULT.least_size
        if self.guided and moves >= DEFAULT.least_guided_moves:
            least = DEFAULT.least_guided_size
        elif not self.guided and self.algorithm.evaluations_per_iteration > 1:
            least = DEFAULT.least_probing_size
        size = min(max(size, least), self.algorithm.largest_default_swarm(dimension))
        return max(size, self.algorithm.smallest_swarm)

    def settings(self, number: int, dimension: int) -> dict[str, Any]:
        """What evaluation `number` really runs with."""
        stage = self.stage(number, dimension)
        return {"algorithm": stage.algorithm, "swarm_size": stage.size, "boundary": self.boundary}

    def arguments(self) -> list[str]:
        """The settings other than the algorithm that are not at their default, for a `repr`."""
        settings = {
            "budget": self.budget,
            "swarm_size": self.swarm_size,
            "guided": self.guided and not self.algorithm.always_guided,
            "cost_budget": self.cost_budget,
            "boundary": self.boundary != "rebound" and repr(self.boundary),
        }
        return [f"{name}={value}" for name, value in settings.items() if value]


def checked_seed(seed: int | None) -> int | None:
    return None if seed is None else _checks.integer("seed", seed, 0, MAX_SEED)


def fresh_seed() -> int:
    return secrets.randbits(31)
