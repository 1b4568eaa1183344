"""A linear trend in the log of a trial's cost.

A Gaussian process alone returns to the mean far from the trials, so it takes a model with ten times
the trees for one of middling cost. The trend carries on.
"""

import numpy as np

from .._linalg import product
from ..problem.conditions import Conditions
from ..problem.trial import Trial, positions_of
from ..settings import Settings
from . import targets
from .features import Features


class Trend:
    """Bayesian linear regression. `slopes` has those of the numeric axes first.

    Before any trial, cost is taken to grow with each stepped number, since most count trees, layers
    or epochs. A batch size does the opposite, and two or three trials show it.
    """

    def __init__(self, trials: list[Trial], conditions: Conditions, settings: Settings) -> None:
        space = conditions.space
        points = conditions.masked(positions_of(trials, len(space)))
        self.log_costs = targets.log_costs(trials)
        self._features = Features(points, space)

        half_ranges = np.zeros(len(space) + len(space.lists))  # in the logarithm
        low, high = space.low[space.ordinal], space.high[space.ordinal]
        half_ranges[space.ordinal] = np.log1p((high - low) / low.clip(1)) / 2
        half_ranges = half_ranges[self._features.owner]
        self.slopes = settings.count_power * half_ranges
        variances = np.maximum(half_ranges, settings.least_cost_slope) ** 2
        if (known := ~np.isnan(self.log_costs)).any():
            rows, costs = self._features.of(points[known]), self.log_costs[known]
            rows -= rows.mean(axis=0)
            gram = product(rows * variances, rows.T) + settings.cost_noise * np.eye(len(rows))
            surprise = costs - costs.mean() - rows @ self.slopes
            self.slopes += variances * (np.linalg.solve(gram, surprise) @ rows)

    def at(self, points: np.ndarray) -> np.ndarray:
        """(m,), up to a constant, for points as `Features` takes them."""
        return self._features.of(points) @ self.slopes
