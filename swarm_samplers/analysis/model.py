"""One model of a whole study, which serves `recommend`, `explain` and the plot of effects."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from ..guide.regression import Regression, points_of
from ..problem.space import Space
from ..problem.trial import Trial

FEWEST_TRIALS = 8
MOST_TRIALS = 300  # of a longer study: its best ones, and as many from all the rest
LOG_FROM = (0.1, 1.0, 10.0)  # candidates for the gap at which the log scale sets in, in median gaps
LARGEST_GAP = 1000.0  # median gaps, beyond which all losses are equally bad
STEPS, LENGTH_SPREAD = 30, 1.0
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
# The scores are taken to be repeatable if the fitted noise is under this share of the median gap,
# or if the nearest pairs of trials differ by under this share of it: then it was roughness.
LEAST_NOISE, PAIRS, LEAST_DIFFERENCE = 0.01, 9, 0.25


class Scale(NamedTuple):
    """From losses to targets: linear next to the lowest loss, and a logarithm from `unit` on."""

    lowest: float
    unit: float

    def forward(self, losses: np.ndarray) -> np.ndarray:
        return np.log1p((losses - self.lowest) / self.unit)

    def backward(self, targets: np.ndarray) -> np.ndarray:
        """Below the lowest loss it goes on in a straight line."""
        return self.lowest + self.unit * np.where(targets > 0, np.expm1(targets), targets)


class StudyModel:
    """Raises `LinAlgError` if there is nothing to fit; see `fitted`.

    Args:
        trials: Feasible, and the best first.

    Attributes:
        trials: Those that it was fitted to, in that order.
        skill: The share of the targets' variance that it predicts, of trials left out in turn.
        noise: The standard deviation of a good trial's loss, roughness included.
    """

    def __init__(self, trials: list[Trial], space: Space) -> None:
        if len(trials) > MOST_TRIALS:
            half = MOST_TRIALS // 2
            rest = np.linspace(0, 1, half) ** 0.5 * (len(trials) - 1 - half)  # more of the worst
            trials = trials[:half] + [trials[half + row] for row in np.unique(rest.astype(int))]
        self.trials, self.space = trials, space
        losses = np.array([trial.rank.loss for trial in trials])
        gaps = np.unique(losses[losses > losses[0]] - losses[0])
        if len(trials) < FEWEST_TRIALS or not len(space) or not len(gaps):
            raise np.linalg.LinAlgError("there is nothing to learn from")
        self._median_gap = max(float(np.median(gaps)), 1e-290)
        losses = np.minimum(losses, losses[0] + LARGEST_GAP * self._median_gap)

        # Noise is even on a straight scale, and a cliff or a bowl is smooth on a log scale.
        scales = [Scale(losses[0], share * self._median_gap) for share in LOG_FROM]
        fits = {scale: self._fit(scale.forward(losses)) for scale in scales}
        self._scale = max(scales, key=lambda scale: _log_density(fits[scale], scale, losses))
        self._regression, self._targets = fits[self._scale], self._scale.forward(losses)

        process = self._regression.process
        self.skill = float(1 - np.mean(process.left_out()[0] ** 2) / self._targets.var())
        good = np.quantile(process.fitted, 0.25)
        self.noise = process.noise_deviation.item() * self._scale.unit * math.exp(max(good, 0))

    def _fit(self, targets: np.ndarray) -> Regression:
        return Regression(
            self.trials, targets, self.space, steps=STEPS, length_spread=LENGTH_SPREAD
        )

    def predict(self, points: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """(m,): the loss at points in the form of `points_of`, or so many deviations above it."""
        mean, deviation = self._regression.predict(points)
        targets = np.minimum(mean + deviations * deviation, self._targets.max())
        return self._scale.backward(targets)

    def ranked(self) -> list[Trial]:
        """The trials, the most trustworthy first. With no noise, that is the best one."""
        noise = self._regression.process.noise_deviation.item()
        nearest = pdist(self._regression.features).argsort(kind="stable")[:PAIRS]
        difference = np.median(pdist(self._targets[:, None])[nearest])
        if self.noise < LEAST_NOISE * self._median_gap or difference < LEAST_DIFFERENCE * noise:
            return self.trials
        cautious = self.predict(points_of(self.trials, self.space), CAUTION)
        return [self.trials[row] for row in cautious.argsort(kind="stable")]


def _log_density(regression: Regression, scale: Scale, losses: np.ndarray) -> float:
    """Of each loss, as the other trials predict it: in the losses' units, so scales compare."""
    errors, variances = regression.process.left_out()
    log_slopes = -scale.forward(losses) - math.log(scale.unit)
    return float(log_slopes.sum() - (errors**2 / variances + np.log(variances)).sum() / 2)


def best_first(finished: list[Trial]) -> list[Trial]:
    return sorted((trial for trial in finished if trial.rank.feasible), key=lambda trial: trial.key)


def fitted(trials: list[Trial], space: Space) -> StudyModel | None:
    """None with too few trials, no parameter or equal scores."""
    with suppress(np.linalg.LinAlgError):
        return StudyModel(trials, space)
    return None


def fitted_best(finished: list[Trial], space: Space) -> Trial:
    """The trial that is best by the model, and so not a lucky draw. One must be feasible."""
    trials = best_first(finished)
    model = fitted(trials, space)
    return (model.ranked() if model else trials)[0]
