"""One model of a whole study, which serves `recommend`, `explain` and the plot of effects.

It is the search's Gaussian process. A few dozen trials seldom settle its kernel, least of all the
noise, so every answer is an average over kernels that are drawn from their posterior.
"""

import copy
import math
from contextlib import suppress

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from ..guide.features import Features
from ..guide.gp import Prior, within_limits
from ..guide.regression import Regression
from ..guide.targets import Warp
from ..problem.space import Space
from ..problem.trial import Trial, points_of
from . import settings

NORMAL = ndtri((np.arange(400) + 0.5) / 400)  # evenly spread draws of a standard normal


class StudyModel:
    """Raises `LinAlgError` if there is nothing to fit; see `fitted`.

    Args:
        trials: The best first.
        losses: (trials,), measured or estimated.

    Attributes:
        trials: Those that it was fitted to, in that order.
        trusted: Whether it predicts trials that are left out in turn well enough to advise.
        noise: The standard deviation of a good trial's loss, roughness included.
        median_gap: From the least loss to a middling one.
    """

    def __init__(self, trials: list[Trial], losses: np.ndarray, space: Space) -> None:
        if not len(space) or losses.min() == losses.max():
            raise np.linalg.LinAlgError("there is nothing to learn from")
        points = points_of(trials, space)
        rows = _sample(trials, points)
        self.trials, self.space = [trials[row] for row in rows], space
        points, losses = points[rows], losses[rows]
        features = Features(points, space)
        log_lengths = features.log_lengths() + math.log(settings.LENGTH_FACTOR)
        prior = Prior.of(log_lengths, settings.LENGTH_SPREAD, settings.NOISE)
        is_estimate = np.array([not trial.rank.complete for trial in self.trials])
        extra = settings.ESTIMATE_NOISE * is_estimate

        # Noise is even on a straight scale, and a cliff or a bowl is smooth on a log scale.
        fits = []
        for log_from in settings.LOG_FROM_CHOICES:
            targets = (warp := Warp(losses, settings.CAP, log_from)).forward(losses)
            model = Regression(features, points, targets[:, None], extra_noise=extra)
            kernel = model.fit(prior, prior.mean, settings.CLIMB_STEPS)
            fits.append((_log_density(model, targets, log_from), log_from, warp, model, kernel))
        _, log_from, self._warp, model, kernel = max(fits, key=lambda fit: fit[0])
        targets = self._warp.forward(losses)
        self._highest, self.median_gap = targets.max(), self._warp.median_gap
        self._models = _drawn(model, kernel, prior)

        errors = np.mean([one.process.left_out()[0] for one in self._models], axis=0)
        self.trusted = bool(np.mean(errors**2) <= (1 - settings.LEAST_SKILL) * targets.var())
        self._noises = np.array([one.process.noise_deviation for one in self._models])
        # One learner may be noisy where the rest are exact, and the model has one noise for all.
        alike = (np.isnan(points) == np.isnan(points[0])).all(axis=1)
        self._typical_error = np.median(np.abs(errors[alike])) / ndtri(0.75)
        # A good trial is at the lower quartile, unless most trials share one dreadful loss.
        good = np.quantile(model.fitted, settings.GOOD_QUANTILE).clip(0, math.log1p(1 / log_from))
        slope = log_from * self.median_gap * math.exp(good)
        self.noise = float(np.sqrt(np.mean(self._noises**2)) * slope)

    def _predictions(self, points: np.ndarray) -> np.ndarray:
        """(2, kernels, m): the targets' means and standard deviations."""
        return np.array([one.predict(points) for one in self._models])[..., 0].swapaxes(0, 1)

    def _losses(self, targets: np.ndarray) -> np.ndarray:
        return self._warp.backward(np.minimum(targets, self._highest))

    def predict(self, points: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """(m,): the loss at points in the form of `points_of`, or so many deviations above it."""
        means, spreads = self._predictions(points)
        deviation = np.sqrt(means.var(axis=0) + (spreads**2).mean(axis=0))
        return self._losses(means.mean(axis=0) + deviations * deviation)

    def interval(self, point: np.ndarray) -> np.ndarray:
        """The ends between which 19 of 20 new losses lie, at a point of shape (1, axes)."""
        means, spreads = self._predictions(point)
        draws = means + np.hypot(spreads, self._noises).clip(self._typical_error) * NORMAL
        tail = (1 - settings.CONFIDENCE) / 2
        return self._warp.backward(np.quantile(draws, [tail, 1 - tail]))


def _sample(trials: list[Trial], points: np.ndarray) -> list[int]:
    """Rows that are chosen by place and number. Chosen by loss, they would be the lucky ones."""
    if len(trials) <= settings.MOST_TRIALS:
        return list(range(len(trials)))
    points, half = np.nan_to_num(points), settings.MOST_TRIALS // 2
    distances = cdist(points[: settings.BEST_FEW], points)
    ranks = distances.argsort(axis=1, kind="stable").argsort(axis=1)
    near = ranks.min(axis=0).argsort(kind="stable")[:half]
    in_time = np.argsort([trial.number for trial in trials])
    places = np.linspace(0, 1, half) ** 2 * (len(trials) - 1)  # more of them are early
    rest = in_time[places.astype(int)]
    return np.unique(np.concatenate([np.arange(settings.BEST_FEW), near, rest])).tolist()


def _drawn(model: Regression, likeliest: np.ndarray, prior: Prior) -> list[Regression]:
    """The model under kernels from short Langevin chains, whose seed is fixed.

    Noise and short length scales can explain the same trials, so the chains set out with ever more
    noise. Where the trials show that there is none, they soon lose it.
    """
    rng, models = np.random.default_rng(0), []
    stride = np.append(np.full(len(likeliest) - 1, settings.LENGTH_STRIDE), settings.NOISE_STRIDE)
    for more_noise in np.linspace(0, settings.CHAIN_NOISE, settings.CHAINS):
        kernel, chain = np.append(likeliest[:-1], likeliest[-1] + more_noise), copy.copy(model)
        for _ in range(settings.CHAIN_STEPS):
            drift = stride / 2 * chain.use(within_limits(kernel)).process.gradient(prior)
            drift /= 1 + np.abs(drift) / 2  # tamed, so that a steep slope does not throw it far
            kernel = within_limits(kernel + stride * (drift + rng.normal(size=len(kernel))))
        models.append(chain)
    return models


def _log_density(model: Regression, targets: np.ndarray, log_from: float) -> float:
    """Of each loss, as the other trials predict it: in the losses' units, so scales compare."""
    errors, variances = model.process.left_out()
    log_slopes = -targets - math.log(log_from)
    return float(log_slopes.sum() - (errors**2 / variances + np.log(variances)).sum() / 2)


def fitted(trials: list[Trial], losses: np.ndarray, space: Space) -> StudyModel | None:
    """The model of the trials, or None if they have no parameter or all have the same loss."""
    with suppress(np.linalg.LinAlgError):
        return StudyModel(trials, losses, space)
    return None
