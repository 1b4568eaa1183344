"""From what `problem/reading.py` reads in the trials, to the targets that models learn."""

import math

import numpy as np

from ..problem.outcome import LARGEST_LOSS
from ..problem.trial import Trial
from ..settings import DEFAULT


class Warp:
    """A rising map from losses to targets: gaps above the lowest loss, capped, on a log scale.

    Args:
        losses: (n,). A NaN stays NaN.
        cap: The gap beyond which losses level off, so that a cliff does not swamp the model.
        log_from: The gap at which the logarithm sets in. Both are in median gaps.
    """

    def __init__(self, losses: np.ndarray, cap: float, log_from: float = 1.0) -> None:
        self.lowest = np.nanmin(losses)
        # A dreadful loss that many trials share counts once, or it would become the unit.
        gaps = np.unique(losses[losses > self.lowest] - self.lowest)
        self.median_gap = max(float(gaps[len(gaps) // 2]), 1e-290) if len(gaps) else 1.0
        self._unit, self._steepness = cap * self.median_gap, cap / log_from

    def forward(self, losses: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            gaps = np.maximum(losses - self.lowest, 0) / self._unit
        return np.log1p(self._steepness * np.where(gaps > 1, 2 - 1 / np.maximum(gaps, 1), gaps))

    def backward(self, targets: np.ndarray) -> np.ndarray:
        gaps = np.expm1(np.minimum(targets, 30)) / self._steepness
        return self.lowest + self._unit * np.where(gaps > 1, 1 / np.maximum(2 - gaps, 1e-6), gaps)


def constraints(trials: list[Trial], names: frozenset[str]) -> np.ndarray:
    """A column per constraint that some trial breaks, met at or below 0. NaN where unknown."""
    columns = []
    for name in sorted(names):
        column = np.array([trial.outcome.constraint(name) for trial in trials])
        column[~(column < LARGEST_LOSS)] = math.nan
        if (column > 0).any():
            # One that is unset, or rests at 0 when it is met, does not say by how much it is met.
            unmeasured = (column <= -LARGEST_LOSS) | ((column == 0) & ~(column < 0).any())
            column[unmeasured] = -np.nanmedian(np.abs(column[~unmeasured & (column != 0)]))
            unit = DEFAULT.constraint_unit * np.nanmedian(np.abs(column[column != 0]))
            columns.append(np.arcsinh((column / unit).clip(-1e12, 1e12)))
    return np.array(columns).reshape(-1, len(trials)).T


def log_costs(trials: list[Trial]) -> np.ndarray:
    """(n,): of a full run of each trial, or NaN if there is no telling.

    A pruned trial's cost is scaled up to the steps that complete trials take. A failed one may have
    stopped anywhere.
    """
    complete = [trial.outcome for trial in trials if trial.rank.complete]
    full = max((len(one.curve if one.folds is None else one.folds) for one in complete), default=0)
    costs = np.array([trial.outcome.cost for trial in trials], float)
    for row, trial in enumerate(trials):
        if not trial.rank.complete:
            steps = len(trial.outcome.curve)
            costs[row] *= max(full / steps, 1) if full and steps else math.nan
    positive = costs[costs > 0]
    return np.log(np.maximum(costs, positive.min() if len(positive) else 1.0))
