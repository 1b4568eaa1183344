"""Predict what a trial costs: a linear trend in the log cost, and a model of what is left.

A Gaussian process alone returns to the mean far from the trials, so it takes a model with ten times
the trees for one of middling cost. The trend carries on.
"""

import numpy as np

from ..problem.space import Space
from . import targets
from .linalg import product
from .models import Models

RIDGE = 0.5
COUNT_POWER = 0.7  # until trials show otherwise, cost grows as this power of a stepped parameter


def predicted_log(candidates: np.ndarray, space: Space, models: Models) -> np.ndarray:
    """(m,), up to a constant. All 0 while the known costs are the same."""
    window = models.window
    costs = targets.log_costs(window.trials)
    known = ~np.isnan(costs)
    if not known.any() or np.ptp(costs[known]) == 0:
        return np.zeros(len(candidates))
    features = window.box_features_of(window.points)
    centre = features[known].mean(axis=0)
    features -= centre
    slopes = np.zeros(len(centre))
    slopes[: len(space.numeric)] = _expected_slopes(space)[space.numeric]

    rows = features[known]
    surprise = costs[known] - costs[known].mean() - rows @ slopes
    gram = product(rows, rows.T) + RIDGE * np.eye(len(rows))
    slopes += np.linalg.solve(gram, surprise) @ rows

    left = models.fit("cost", (costs - features @ slopes)[:, None])
    trend = (window.box_features_of(candidates) - centre) @ slopes
    return np.asarray(trend + left.predict(window.features_of(candidates))[0][:, 0])


def _expected_slopes(space: Space) -> np.ndarray:
    """By axis. A stepped parameter usually counts something: trees, layers or epochs."""
    slopes, low, high = np.zeros(len(space)), space.low[space.ordinal], space.high[space.ordinal]
    slopes[space.ordinal] = COUNT_POWER * np.log1p((high - low) / low.clip(1)) / 2  # from -1 to 1
    return slopes
