"""One model of a whole study, and the trial that is best by it, so not a lucky draw of noise."""

import numpy as np
from scipy.spatial.distance import pdist

from ..problem.space import Space
from ..problem.trial import Trial, positions_of
from .features import Features
from .gp import GaussianProcess, Prior
from .warp import capped

FEWEST_TRIALS, MOST_TRIALS = 8, 400  # the best ones
LINEAR = 0.8  # the share of the trials whose losses are modelled as they are; the rest level off
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
# There is taken to be no noise if the fitted noise is under this share of the losses' spread, or if
# the nearest pairs of trials differ by under this share of it: then it was roughness.
LEAST_NOISE, PAIRS, LEAST_DIFFERENCE = 0.01, 9, 0.25
LENGTH_SPREAD = 0.6  # narrower than the search's: a model that overfits the noise helps nobody


class Regression:
    """A Gaussian process in the box's own units, fitted from nothing."""

    def __init__(self, trials: list[Trial], values: np.ndarray, space: Space, steps: int) -> None:
        self._space, self._encoding = space, Features(self.points_of(trials, space), space)
        self.features = self._features_of(trials)
        used = np.mean([len(space) if t.used is None else t.used.sum() for t in trials])
        prior = Prior.of(len(space), max(float(used), 1), LENGTH_SPREAD)
        kernel, owner, none = prior.mean, self._encoding.owner, self.features[:0]
        for _ in range(steps):
            self.model = GaussianProcess(self.features, owner, values, kernel, none, additive=False)
            kernel = self.model.improved_kernel(prior)

    @staticmethod
    def points_of(trials: list[Trial], space: Space) -> np.ndarray:
        used = np.array([np.ones(len(space), bool) if t.used is None else t.used for t in trials])
        return np.where(used, space.snap(positions_of(trials, len(space))), 0.0)

    def _features_of(self, trials: list[Trial]) -> np.ndarray:
        return self._encoding.of(self.points_of(trials, self._space))

    def predict(self, trials: list[Trial]) -> tuple[np.ndarray, np.ndarray]:
        return self.model.predict(self._features_of(trials))


def fitted_best(finished: list[Trial], space: Space) -> Trial:
    """There must be a feasible trial."""
    trials = sorted((t for t in finished if t.rank.feasible), key=lambda t: t.key)[:MOST_TRIALS]
    if len(trials) < FEWEST_TRIALS or not len(space):
        return trials[0]
    losses = np.array([[trial.rank.loss] for trial in trials])
    with np.errstate(over="ignore"):
        scaled = capped((losses - losses[0]) / max(np.quantile(losses - losses[0], LINEAR), 1e-300))
    try:
        fit = Regression(trials, scaled, space, steps=40)
    except np.linalg.LinAlgError:  # only as the noise vanishes
        return trials[0]
    nearest = pdist(fit.features).argsort(kind="stable")[:PAIRS]
    difference, noise = np.median(pdist(scaled)[nearest]), fit.model.noise_deviation.item()
    if noise < LEAST_NOISE or difference < LEAST_DIFFERENCE * noise:
        return trials[0]
    mean, deviation = fit.predict(trials)
    return trials[int((mean + CAUTION * deviation).argmin())]
