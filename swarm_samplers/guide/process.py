"""A small Gaussian process: Matern 5/2, a length per axis, and noise."""

import math

import numpy as np
from scipy.linalg import lapack

# Settings are the log of each axis's length, and last the log of the noise's share of the variance.
LOG_NOISE = (-16.0, -6.0, 1.0)  # lowest, usual, highest
LENGTH_SPREAD, NOISE_SPREAD = 1.7, 3.0  # standard deviations of the normal prior on the logs


def usual_settings(dimension: int) -> np.ndarray:
    return np.append(np.full(dimension, math.log(dimension) / 2), LOG_NOISE[1])


def within_limits(settings: np.ndarray) -> np.ndarray:
    return np.append(settings[:-1].clip(-4, 7), min(max(settings[-1], LOG_NOISE[0]), LOG_NOISE[2]))


def _distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Times the square root of 5, as the kernel wants it."""
    squares = first @ (-10 * second.T)
    squares += 5 * np.einsum("ij,ij->i", first, first)[:, None]
    squares += 5 * np.einsum("ij,ij->i", second, second)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The kernel (1 + r + r^2 / 3) e^-r, and (1 + r) e^-r, which its derivatives share."""
    slope = np.exp(-np.minimum(distance, 50))  # denormal numbers would slow all that follows
    kernel = distance * slope
    slope += kernel
    kernel *= distance
    kernel *= 1 / 3
    kernel += slope
    return kernel, slope


def _inverse_factor(kernel: np.ndarray, noise: float) -> np.ndarray:
    noisy = kernel.T.copy(order="F")  # LAPACK's order, so that it can work in place
    np.fill_diagonal(noisy, noisy.diagonal() + noise)
    factor, failed = lapack.dpotrf(noisy, lower=True, clean=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the kernel is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])


class Process:
    """Models the columns of `targets`, which share their settings.

    `owner` gives each feature's axis. `taken` are points that have been tried and have no target.
    """

    def __init__(
        self,
        features: np.ndarray,
        owner: np.ndarray,
        targets: np.ndarray,
        settings: np.ndarray,
        taken: np.ndarray,
    ) -> None:
        if not len(features):
            raise np.linalg.LinAlgError("there is nothing to learn from")
        self._owner, self._settings, self._taken = owner, settings, taken
        self._scale, self._noise = np.exp(-settings[owner]), math.exp(settings[-1])
        self._points = features * self._scale
        kernel, self._slope = _matern(_distance(self._points, self._points))
        self._root = _inverse_factor(kernel, self._noise)
        # Most trials crowd round good points, so their plain mean flatters unexplored places. The
        # mean of greatest likelihood counts a crowd once.
        plain, ones = targets.mean(axis=0), self._root.sum(axis=1)
        self._mean = plain + ones @ (self._root @ (targets - plain)) / (ones @ ones)
        white = self._root @ (targets - self._mean)
        self._variance = np.maximum((white**2).mean(axis=0), 1e-300)
        self._weights = self._root.T @ white
        self.fitted = targets - self._noise * self._weights

    def better_settings(self) -> np.ndarray:
        """One bounded step up the gradient of the posterior."""
        weights, settings = self._weights / np.sqrt(self._variance), self._settings
        surprise = weights @ weights.T - weights.shape[1] * (self._root.T @ self._root)
        pulls, points = surprise * self._slope, self._points
        by_feature = (
            5 / 3 * (pulls.sum(axis=1) @ points**2 - (points * (pulls @ points)).sum(axis=0))
        )
        gradient = np.bincount(self._owner, by_feature, len(settings))
        gradient[-1] = self._noise * surprise.trace() / 2
        spread = np.append(np.full(len(settings) - 1, LENGTH_SPREAD), NOISE_SPREAD)
        gradient -= (settings - usual_settings(len(settings) - 1)) / spread**2
        step = 0.3 * gradient / (np.abs(gradient) + 2.0)
        step[-1] *= 3  # the noise has farther to go
        return within_limits(settings + step)

    def predict(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations, as if `taken` had come out as expected."""
        points = np.concatenate([features, self._taken]) * self._scale
        cross = _matern(_distance(points, self._points))[0]
        explained, count = cross @ self._root.T, len(features)
        left = 1 - np.einsum("ij,ij->i", explained, explained)
        if len(self._taken):
            shared = _matern(_distance(points, points[count:]))[0] - explained @ explained[count:].T
            more = shared @ _inverse_factor(shared[count:], self._noise + 1e-6).T
            left -= np.einsum("ij,ij->i", more, more)
        deviation = np.sqrt(np.maximum(left[:count], 1e-12)[:, None] * self._variance)
        return self._mean + cross[:count] @ self._weights, deviation
