"""A small Gaussian process: a Matern 5/2 kernel plus an additive one, noise and a constant mean.

The Matern kernel has a length scale per axis. The additive kernel (Duvenaud et al. 2011) is a sum
of one broad cosine kernel per axis. It carries what a parameter does on its own to places far from
every trial, where the Matern kernel knows nothing.

    n  training points     f  features      d  axes (a category has several features)
    m  points to predict   k  targets, which share the kernel

The kernel parameters are one array of shape (d + 2,): the log of each axis's length scale, the log
odds of the additive kernel's share, and the log of the noise's share of the variance. Each target's
mean and variance have a closed form (Rasmussen and Williams, chapters 2 and 5).
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._linalg import product

LOG_LENGTH_LIMITS, LOG_ODDS_LIMITS, LOG_NOISE_LIMITS = (-4.0, 7.0), (-8.0, 5.0), (-16.0, 1.0)
LOG_ODDS, ODDS_SPREAD, NOISE_SPREAD = 1.0, 1.0, 3.0  # of the prior
FREQUENCY = 0.8  # of the cosine kernels
SHORTEST = 0.5  # an axis weighs in the additive kernel by 1 / length, as if no shorter than this
BLOCK = 10_000  # covariances worked on at once: larger arrays fall out of the processor's cache
OUTLIER, PULLED_TO, POINTS_PER_OUTLIER = 3.0, 2.0, 8  # the first two in standard deviations
STEP = 0.3  # the longest step of a log length scale

_Inputs = tuple[np.ndarray, np.ndarray]  # scaled features for the Matern kernel, and waves


class Prior(NamedTuple):
    """Independent normal distributions on the kernel parameters, each (d + 2,)."""

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, axes: int, used: float, spread: float = 1.0, log_noise: float = -4.0) -> "Prior":
        """Length scales grow with the root of the axes that a point uses, as distances do."""
        mean = np.append(np.full(axes, math.log(used) / 2), [LOG_ODDS, log_noise])
        return cls(mean, np.append(np.full(axes, spread), [ODDS_SPREAD, NOISE_SPREAD]))


def within_limits(kernel: np.ndarray) -> np.ndarray:
    low, high = zip(LOG_ODDS_LIMITS, LOG_NOISE_LIMITS, strict=True)
    return np.append(kernel[:-2].clip(*LOG_LENGTH_LIMITS), kernel[-2:].clip(low, high))


def _distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between the rows of both, times the square root of 5, as the kernel wants it."""
    squares = product(first, -10 * second.T)
    squares += 5 * np.einsum("ij,ij->i", first, first)[:, None]
    squares += 5 * np.einsum("ij,ij->i", second, second)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covariance (1 + r + r^2 / 3) e^-r, and (1 + r) e^-r, which its derivatives share."""
    slope = np.exp(-np.minimum(distance, 50))  # denormal numbers would slow all that follows
    covariance = distance * slope
    slope += covariance
    covariance *= distance
    covariance *= 1 / 3
    covariance += slope
    return covariance, slope


def _inverse_cholesky(covariance: np.ndarray, noise: float) -> np.ndarray:
    """L^-1, where L L' = K + noise * I."""
    noisy = covariance.T.copy(order="F")  # LAPACK's order, so that it can work in place
    np.fill_diagonal(noisy, noisy.diagonal() + noise)
    factor, failed = lapack.dpotrf(noisy, lower=True, clean=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])


def _outliers_pulled_in(targets: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """(n,): Huber's pseudo-observations, the worst first, since it makes its neighbours odd.

    A target that is many deviations from what the other points predict for it is moved to a few. It
    stays until other trials contradict it, since a point far from all others has a wide prediction.
    """
    targets, ones = targets.copy(), precision.sum(axis=1)
    precision = precision - np.outer(ones, ones / ones.sum())  # with the mean left free
    diagonal = np.maximum(precision.diagonal(), 1e-300)
    for _ in range(len(targets) // POINTS_PER_OUTLIER):
        weights = precision @ targets
        squares = weights**2 / diagonal  # of each left-out error, times the variance's unit
        row = squares.argmax()
        variance = (targets @ weights - squares[row]) / (len(targets) - 2)
        if variance <= 0 or squares[row] <= OUTLIER**2 * variance:
            break
        kept = PULLED_TO * math.sqrt(variance / squares[row])
        targets[row] -= (1 - kept) * weights[row] / diagonal[row]
    return targets


class GaussianProcess:
    """
    Args:
        features: (n, f).
        owner: (f,), the axis of each feature.
        targets: (n, k).
        kernel: (d + 2,), the kernel parameters.
        explored: (any, f), points that are pending or gave no target. Predictions take them to
            have come out as expected (the kriging believer), which lowers the variance there.
        additive: If False, the kernel is the Matern one alone.
        robust: Whether to pull in the outliers of a single target.
    """

    def __init__(
        self,
        features: np.ndarray,
        owner: np.ndarray,
        targets: np.ndarray,
        kernel: np.ndarray,
        explored: np.ndarray,
        *,
        additive: bool = True,
        robust: bool = False,
    ) -> None:
        if not len(features):
            raise np.linalg.LinAlgError("there is nothing to learn from")
        self._owner, self._kernel, self._explored = owner, kernel, explored
        self._scale, self._noise = np.exp(-kernel[owner]), math.exp(kernel[-1])
        self._points = features * self._scale
        self._share = 1 / (1 + math.exp(-kernel[-2])) if additive else 0.0
        sizes = np.minimum(self._scale, 1 / SHORTEST)
        self._amplitudes = sizes * math.sqrt(self._share / (sizes @ sizes))
        self._waves = self._waves_of(features)
        self._matern, self._slope = _matern(_distance(self._points, self._points))
        covariance = (1 - self._share) * self._matern + product(self._waves, self._waves.T)
        self._root = _inverse_cholesky(covariance, self._noise)
        if robust:
            targets = _outliers_pulled_in(targets[:, 0], self._precision)[:, None]
        # Most trials crowd round good points, so their plain mean flatters unexplored places. The
        # mean of greatest likelihood counts a crowd once.
        plain, ones = targets.mean(axis=0), self._root.sum(axis=1)
        self._mean = plain + ones @ (self._root @ (targets - plain)) / (ones @ ones)
        white = self._root @ (targets - self._mean)
        self._variance = np.maximum((white**2).mean(axis=0), 1e-300)
        self._weights = self._root.T @ white  # (n, k): K^-1 (y - mean)
        self.fitted = targets - self._noise * self._weights  # (n, k): the posterior mean
        self.noise_deviation = np.sqrt(self._noise * self._variance)  # (k,)

    @cached_property
    def _precision(self) -> np.ndarray:
        """K^-1, (n, n)."""
        return product(self._root.T, self._root)

    def left_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each target less what the other points predict for it, and that error's variance.

        Both are (n, k), by equation 5.12.
        """
        diagonal = self._precision.diagonal()[:, None]
        return self._weights / diagonal, self._variance / diagonal

    def _waves_of(self, features: np.ndarray) -> np.ndarray:
        """(m, 2f): the product of two rows is their additive covariance."""
        angles = FREQUENCY * features
        return np.hstack([np.sin(angles) * self._amplitudes, np.cos(angles) * self._amplitudes])

    def _covariance(self, first: _Inputs, second: _Inputs) -> np.ndarray:
        covariance = _matern(_distance(first[0], second[0]))[0]
        covariance *= 1 - self._share
        covariance += product(first[1], second[1].T)
        return covariance

    def improved_kernel(self, prior: Prior) -> np.ndarray:
        """One bounded step up the gradient of the marginal likelihood times the prior."""
        weights, kernel = self._weights / np.sqrt(self._variance), self._kernel
        # The gradient is half the sum of `surprise` times the covariance's derivative (eq. 5.9).
        surprise = weights @ weights.T - weights.shape[1] * self._precision
        pulls, points = surprise * self._slope, self._points
        squared_gaps = pulls.sum(axis=1) @ points**2 - (points * product(pulls, points)).sum(axis=0)
        share, rest = self._share, 1 - self._share
        by_wave = (product(surprise, self._waves) * self._waves).sum(axis=0)
        by_feature, additive = by_wave.reshape(2, -1).sum(axis=0), by_wave.sum()
        # A longer scale moves some of the additive variance from its axis to the others.
        moved = self._amplitudes**2 / max(share, 1e-300) * additive - by_feature
        by_length = 5 / 3 * rest * squared_gaps + moved * (self._scale < 1 / SHORTEST)
        gradient = np.bincount(self._owner, by_length, len(kernel))
        gradient[-2] = rest * (additive - share * np.einsum("ij,ij", surprise, self._matern)) / 2
        gradient[-1] = self._noise * surprise.trace() / 2
        gradient -= (kernel - prior.mean) / prior.spread**2
        step = STEP * gradient / (np.abs(gradient) + 2.0)
        step[-1] *= 3  # the noise has farther to go
        return within_limits(kernel + step)

    def predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations, each (m, k), without the noise."""
        rows = max(BLOCK // len(self._points), 1)
        blocks = [self._predict(features[at : at + rows]) for at in range(0, len(features), rows)]
        mean, left = (np.concatenate(column) for column in zip(*blocks, strict=True))
        return mean, np.sqrt(np.maximum(left, 1e-12)[:, None] * self._variance)

    def _predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means, (m, k), and the share of the prior variance that is left, (m,)."""
        inputs, cross, explained = self._against_the_data(features)
        left = 1 - np.einsum("ij,ij->i", explained, explained)
        if len(self._explored):
            theirs, their_explained, root = self._believed
            shared = self._covariance(inputs, theirs) - product(explained, their_explained.T)
            more = product(shared, root.T)
            left -= np.einsum("ij,ij->i", more, more)
        return self._mean + cross @ self._weights, left

    def _against_the_data(self, features: np.ndarray) -> tuple[_Inputs, np.ndarray, np.ndarray]:
        """The kernels' inputs, the covariance with the data, (m, n), and that times L^-T."""
        inputs = features * self._scale, self._waves_of(features)
        cross = self._covariance(inputs, (self._points, self._waves))
        return inputs, cross, product(cross, self._root.T)

    @cached_property
    def _believed(self) -> tuple[_Inputs, np.ndarray, np.ndarray]:
        """As above for the explored points, and last L^-1 of their posterior covariance."""
        inputs, _, explained = self._against_the_data(self._explored)
        posterior = self._covariance(inputs, inputs) - product(explained, explained.T)
        return inputs, explained, _inverse_cholesky(posterior, self._noise + 1e-6)
