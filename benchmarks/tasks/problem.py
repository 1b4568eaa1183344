"""A tuning problem, before a suite adds noise, a pruner or a clock to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from .base import Params

LOWEST_REGRET = -3.0


@dataclass
class Problem:
    space: dict[str, BaseDistribution]  # parents come before their children
    loss: Callable[[Params], float]
    best: float
    median: float = math.nan  # of random points; measured if not given
    conditions: dict[str, dict[str, list]] = field(default_factory=dict)  # child, parent, values
    curve: Callable[[Params], list[float]] | None = None  # ten losses on the way
    seconds: Callable[[Params], float] | None = None

    def __post_init__(self) -> None:
        if math.isnan(self.median):
            self.median = float(np.median([self.loss(p) for p in self.random_points(1000)]))

    def active(self, value_of: Callable[[str, BaseDistribution], object]) -> Params:
        """The parameters whose conditions hold, each asked of `value_of` in turn."""
        params: Params = {}
        for name, distribution in self.space.items():
            parents = self.conditions.get(name, {})
            if all(params.get(parent) in values for parent, values in parents.items()):
                params[name] = value_of(name, distribution)
        return params

    def random_points(self, count: int, seed: int = 0) -> list[Params]:
        rng = np.random.default_rng(seed)
        return [self.active(lambda _, kind: value_at(kind, rng.random())) for _ in range(count)]

    def regret(self, loss: float) -> float:
        share = (loss - self.best) / (self.median - self.best)
        return math.log10(max(share, 10**LOWEST_REGRET))


def value_at(distribution, share: float):
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(share * len(distribution.choices))]
    whole = isinstance(distribution, IntDistribution)
    low, high = distribution.low - whole / 2, distribution.high + whole / 2
    value = low * (high / low) ** share if distribution.log else low + share * (high - low)
    return round(value) if whole else value
