"""The trial that is best by the fitted model, so not a lucky draw of the noise."""

import numpy as np
from scipy.spatial.distance import pdist

from ..problem.history import History
from ..problem.space import Space
from ..problem.trial import Trial, positions_of
from . import targets
from .features import OneHot
from .gp import GaussianProcess, Prior

FEWEST_TRIALS, MOST_TRIALS = 8, 400  # the best ones
STEPS = 40  # on the marginal likelihood
LINEAR = 0.8  # the share of the trials whose losses are modelled as they are; the rest level off
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
# There is taken to be no noise if the fitted noise is under this share of the losses' spread, or if
# the nearest pairs of trials differ by under this share of it: then it was roughness.
LEAST_NOISE, PAIRS, LEAST_DIFFERENCE = 0.01, 9, 0.25
LENGTH_SPREAD = 0.6  # narrower than the search's: a model that overfits the noise helps nobody


def fitted_best(history: History) -> Trial:
    """There must be a feasible trial."""
    feasible = sorted((t for t in history.finished() if t.rank.feasible), key=lambda t: t.key)
    trials = [trial for trial in feasible if trial.inside][:MOST_TRIALS]
    if len(trials) < FEWEST_TRIALS or not len(history.space):
        return feasible[0]
    losses = np.array([[trial.rank.loss] for trial in trials])
    scaled = targets.capped(losses, max(np.quantile(losses - losses[0], LINEAR), 1e-300))
    features, owner, prior = _features(trials, history.space)
    kernel = prior.mean
    try:
        for _ in range(STEPS):
            model = GaussianProcess(features, owner, scaled, kernel, features[:0], additive=False)
            kernel = model.improved_kernel(prior)
    except np.linalg.LinAlgError:  # only as the noise vanishes
        return feasible[0]
    nearest = pdist(features).argsort(kind="stable")[:PAIRS]
    difference, noise = np.median(pdist(scaled)[nearest]), model.noise_deviation.item()
    if noise < LEAST_NOISE or difference < LEAST_DIFFERENCE * noise:
        return feasible[0]
    mean, deviation = model.predict(features)
    return trials[int((mean + CAUTION * deviation).argmin())]


def _features(trials: list[Trial], space: Space) -> tuple[np.ndarray, np.ndarray, Prior]:
    """(n, f) in the box's units, the axis of each feature, and a prior to match."""
    used = np.array([np.ones(len(space), bool) if t.used is None else t.used for t in trials])
    points = np.where(used, space.snap(positions_of(trials, len(space))), 0.0)
    one_hot = OneHot(points, space.categorical)
    features = np.hstack([points[:, space.numeric], one_hot.features_of(points)])
    prior = Prior.of(len(space), max(used.sum(axis=1).mean(), 1), LENGTH_SPREAD)
    return features, np.concatenate([space.numeric, one_hot.owner]), prior
