"""Least-squares fits to data that a seed generates, with a little noise.

A run's regret is the log10 of the share of the gap that it leaves, from a random point's median sum
of squares down to the least one. That least one is found by Gauss-Newton steps from the truth.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares

SOLVED, LOWEST = -6.0, -10.0  # regrets
NOISE = 0.01  # of the data's standard deviation
T = np.linspace(0, 1, 60)


class Model(NamedTuple):
    curve: Callable[[np.ndarray], np.ndarray]
    bounds: list[tuple[float, float]]


def _exponentials(count: int) -> Model:
    bounds = [(0, 10)] * count + [(0, 4 * 4**index) for index in range(count)]
    return Model(lambda p: np.exp(-np.outer(T, p[count:])) @ p[:count], bounds)


def _peaks(count: int, shape: Callable[[np.ndarray], np.ndarray]) -> Model:
    """On a sloping baseline. Each peak's place is known to within two of their spacings."""
    x = np.linspace(0, count, 25 * count)[:, None]
    places = [(index - 0.5, index + 1.5) for index in range(count)]

    def curve(p: np.ndarray) -> np.ndarray:
        height, width, place = p[2:].reshape(3, count)
        return p[0] + p[1] * x[:, 0] / count + shape((x - place) / width) @ height

    return Model(curve, [(-2, 2)] * 2 + [(0, 10)] * count + [(0.05, 0.5)] * count + places)


def _rational(degree: int) -> Model:
    powers = (4 * T[:, None]) ** np.arange(degree + 1)
    bounds = [(-5, 5)] * (degree + 1) + [(0, 3)] * degree
    return Model(lambda p: powers @ p[: degree + 1] / (powers @ [1, *p[degree + 1 :]]), bounds)


def _predators(p: np.ndarray) -> np.ndarray:
    """Lotka and Volterra's prey and predators, in logarithms, with their first sizes unknown."""

    def change(logs: np.ndarray, _: float) -> list[float]:
        prey, predators = np.exp(logs)
        return [p[0] - p[1] * predators, p[2] * prey - p[3]]

    return odeint(change, np.log(p[4:]), 6 * T[::3]).ravel()


def _competitors(count: int) -> Model:
    """Lotka and Volterra's competing species: a growth rate each, and an effect for each pair."""
    firsts = np.log(0.05 + np.eye(count) + np.eye(count, k=1) / 2)  # an experiment to a row

    def curve(p: np.ndarray) -> np.ndarray:
        rates, effects = p[:count], p[count:].reshape(count, count) + np.eye(count)

        def change(logs: np.ndarray, _: float) -> np.ndarray:
            return (rates - np.exp(logs.reshape(count, count)) @ effects).ravel()

        return np.exp(odeint(change, firsts.ravel(), 5 * T[::6], rtol=1e-7, atol=1e-7)).ravel()

    return Model(curve, [(0.5, 2)] * count + [(0, 1)] * count**2)


def _gaussian(z: np.ndarray) -> np.ndarray:
    return np.exp(-(z**2) / 2)


def _lorentzian(z: np.ndarray) -> np.ndarray:
    return 1 / (1 + z**2)


SMALL = {
    "saturation": Model(lambda p: p[0] * -np.expm1(-p[1] * T), [(0, 1000), (0, 5)]),
    "logistic growth": Model(
        lambda p: p[0] / (1 + np.exp(p[1] - p[2] * T)) ** p[3],
        [(0, 100), (0, 8), (1, 20), (0.2, 3)],
    ),
    "two exponentials": _exponentials(2),
    "three exponentials": _exponentials(3),
    "damped wave": Model(
        lambda p: p[0] * np.exp(-p[1] * T) * np.sin(p[2] * T + p[3]) + p[4],
        [(0, 5), (0, 5), (3, 30), (0, 6.3), (-2, 2)],
    ),
    "two Gaussian peaks": _peaks(2, _gaussian),
    "two Lorentzian peaks": _peaks(2, _lorentzian),
    "rational, degree 2": _rational(2),
    "rational, degree 4": _rational(4),
    "predators and prey": Model(_predators, [(0.3, 2)] * 4 + [(0.3, 3)] * 2),
}
LARGE = {
    "six Gaussian peaks": _peaks(6, _gaussian),
    "eight Lorentzian peaks": _peaks(8, _lorentzian),
    "four competitors": _competitors(4),
    "five competitors": _competitors(5),
}


@cache
def problem(name: str, seed: int) -> tuple[Callable, np.ndarray, Callable[[float], float]]:
    """The residuals, the bounds, and the regret of a sum of squares."""
    (curve, bounds), rng = (SMALL | LARGE)[name], np.random.default_rng([seed, 30])
    low, high = np.array(bounds, float).T
    truth = low + rng.uniform(0.2, 0.8, len(low)) * (high - low)
    data = curve(truth)
    data = data + NOISE * data.std() * rng.normal(size=len(data))

    def residuals(p: np.ndarray) -> np.ndarray:
        return curve(p) - data

    def squares(p: np.ndarray) -> float:
        return float((residuals(p) ** 2).sum())

    least = squares(least_squares(residuals, truth, bounds=(low, high)).x)
    gap = np.median([squares(p) for p in rng.uniform(low, high, (200, len(low)))]) - least
    return residuals, np.array(bounds), lambda loss: np.log10(max((loss - least) / gap, 10**LOWEST))
