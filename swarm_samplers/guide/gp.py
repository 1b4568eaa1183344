"""A small Gaussian process: a Matern 5/2 kernel with a length scale per axis, noise and a mean.

    n  training points     f  features      d  length scales (a category's features share one)
    m  points to predict   k  targets, which share the kernel

The kernel parameters are one array of shape (d + 1,): the log of each length scale, and the
log of the noise's share of the variance. Each target's constant mean and variance have a closed
form (Rasmussen and Williams, chapters 2 and 5).
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._linalg import product
from ..settings import DEFAULT, Normal

BLOCK = 10_000  # covariances worked on at once: larger arrays fall out of the processor's cache


class Prior(NamedTuple):
    """Independent normal distributions on the kernel parameters, each (d + 1,)."""

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, log_lengths: np.ndarray, spread: float, noise: Normal) -> "Prior":
        log_noise, noise_spread = noise
        spreads = np.full(len(log_lengths), spread)
        return cls(np.append(log_lengths, log_noise), np.append(spreads, noise_spread))


def within_limits(kernel: np.ndarray) -> np.ndarray:
    return np.append(kernel[:-1].clip(*DEFAULT.log_lengths), kernel[-1].clip(*DEFAULT.log_noises))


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


def _covariance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return _matern(_distance(first, second))[0]


def _inverse_cholesky(covariance: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
    """L^-1, where L L' = K + noise * I."""
    noisy = covariance.T.copy(order="F")  # LAPACK's order, so that it can work in place
    np.fill_diagonal(noisy, noisy.diagonal() + noise)
    factor, failed = lapack.dpotrf(noisy, lower=True, clean=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])


class GaussianProcess:
    """
    Args:
        features: (n, f).
        owner: (f,), the length scale of each feature.
        targets: (n, k).
        kernel: (d + 1,), the kernel parameters.
        explored: (any, f), points that are pending or gave no target. Predictions take them to
            have come out as expected (the kriging believer), which lowers the variance there.
        extra_noise: (n,), beside the fitted noise, as shares of the variance.
    """

    def __init__(
        self,
        features: np.ndarray,
        owner: np.ndarray,
        targets: np.ndarray,
        kernel: np.ndarray,
        explored: np.ndarray,
        extra_noise: np.ndarray | float = 0.0,
    ) -> None:
        if not len(features):
            raise np.linalg.LinAlgError("there is nothing to learn from")
        self._owner, self._kernel, self._explored = owner, kernel, explored
        self._scale, self.noise_share = np.exp(-kernel[owner]), math.exp(kernel[-1])
        self._points = features * self._scale
        covariance, self._slope = _matern(_distance(self._points, self._points))
        self._root = _inverse_cholesky(covariance, self.noise_share + extra_noise)
        # Most trials crowd round good points, so their plain mean flatters unexplored places. The
        # mean of greatest likelihood counts a crowd once.
        plain, ones = targets.mean(axis=0), self._root.sum(axis=1)
        self._mean = plain + ones @ (self._root @ (targets - plain)) / (ones @ ones)
        white = self._root @ (targets - self._mean)
        self._variance = np.maximum((white**2).mean(axis=0), 1e-300)
        self._weights = self._root.T @ white  # (n, k): K^-1 (y - mean)
        residuals = (self._weights.T * (self.noise_share + extra_noise)).T
        self.fitted = targets - residuals  # (n, k): the posterior mean
        self.noise_deviation = np.sqrt(self.noise_share * self._variance)  # (k,)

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

    def gradient(self, prior: Prior) -> np.ndarray:
        """Of the log of the marginal likelihood times the prior, by kernel parameter."""
        weights, kernel = self._weights / np.sqrt(self._variance), self._kernel
        # The gradient is half the sum of `surprise` times the covariance's derivative (eq. 5.9).
        surprise = weights @ weights.T - weights.shape[1] * self._precision
        pulls, points = surprise * self._slope, self._points
        squared_gaps = pulls.sum(axis=1) @ points**2 - (points * product(pulls, points)).sum(axis=0)
        gradient = np.bincount(self._owner, 5 / 3 * squared_gaps, len(kernel))
        gradient[-1] = self.noise_share * surprise.trace() / 2
        return gradient - (kernel - prior.mean) / prior.spread**2

    def improved_kernel(self, prior: Prior) -> np.ndarray:
        """One bounded step up the gradient."""
        gradient = self.gradient(prior)
        step = DEFAULT.kernel_step * gradient / (np.abs(gradient) + DEFAULT.kernel_slope)
        step[-1] *= DEFAULT.noise_step_factor
        return within_limits(self._kernel + step)

    def predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations, each (m, k), without the noise."""
        rows = max(BLOCK // len(self._points), 1)
        blocks = [self._predict(features[at : at + rows]) for at in range(0, len(features), rows)]
        mean, left = (np.concatenate(column) for column in zip(*blocks, strict=True))
        return mean, np.sqrt(np.maximum(left, 1e-12)[:, None] * self._variance)

    def _predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means, (m, k), and the share of the prior variance that is left, (m,)."""
        points, cross, explained = self._against_the_data(features)
        left = 1 - np.einsum("ij,ij->i", explained, explained)
        if len(self._explored):
            theirs, their_explained, root = self._believed
            shared = _covariance(points, theirs) - product(explained, their_explained.T)
            more = product(shared, root.T)
            left -= np.einsum("ij,ij->i", more, more)
        return self._mean + cross @ self._weights, left

    def _against_the_data(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The scaled features, their covariance with the data, (m, n), and that times L^-T."""
        points = features * self._scale
        cross = _covariance(points, self._points)
        return points, cross, product(cross, self._root.T)

    @cached_property
    def _believed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As above for the explored points, and last L^-1 of their posterior covariance."""
        points, _, explained = self._against_the_data(self._explored)
        posterior = _covariance(points, points) - product(explained, explained.T)
        return points, explained, _inverse_cholesky(posterior, self.noise_share + 1e-6)
