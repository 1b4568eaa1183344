"""Ill-conditioned least-squares fits, on data that a seed generates.

A seed varies the true parameters, and draws bounds that are a few times wider and off centre. A
run's regret is the log10 of its excess over the least sum of squares, as a share of that sum.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

SOLVED, LOWEST = -2.0, -6.0  # regrets: within 1% of the least sum is solved
NOISE = 0.01  # of the data's standard deviation
X = np.linspace(0, 1, 60)


class Model(NamedTuple):
    curve: Callable[[np.ndarray], np.ndarray]
    typical: list[float]  # the true parameters lie within a fifth of these
    decades: tuple[int, ...] = ()  # the parameters whose bounds span decades, on a log scale


def _exponentials(p: np.ndarray) -> np.ndarray:
    return np.exp(-np.outer(X, p[1::2])) @ p[::2]


def _ratio(p: np.ndarray) -> np.ndarray:
    """Its denominator has roots in much of the box."""
    powers = (4 * X[:, None] - 2) ** np.arange(len(p) // 2 + 1)
    return powers @ p[: len(powers.T)] / (powers @ [1, *p[len(powers.T) :]])


def _peaks(shape: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """On a decaying baseline."""

    def curve(p: np.ndarray) -> np.ndarray:
        height, place, width = p[2:].reshape(-1, 3).T
        return p[0] * np.exp(-p[1] * X) + shape((X[:, None] - place) / width) @ height

    return curve


def _circuit(p: np.ndarray) -> np.ndarray:
    """The log impedance of a resistor in series with pairs of a resistor and a lossy capacitor."""
    frequency = 1j * np.logspace(-2, 6, 30)[:, None]
    resistance, capacity, power = p[1:].reshape(-1, 3).T
    pairs = resistance / (1 + resistance * capacity * frequency**power)
    logs = np.log(p[0] + pairs.sum(axis=1))
    return np.append(logs.real, 3 * logs.imag)


def _two_stages(p: np.ndarray) -> np.ndarray:
    height, middle, rate = p.reshape(-1, 3).T
    return 1 / (1 + np.exp(-rate * (X[:, None] - middle))) @ height


MODELS = {
    "two close exponentials": Model(_exponentials, [1, 2, 2, 4.5]),
    "three close exponentials": Model(_exponentials, [0.4, 1.5, 1, 4.5, 1.6, 11]),
    "ratio of quadratics": Model(_ratio, [2, -1.5, 1.2, 0.5, 0.45]),
    "ratio of cubics": Model(_ratio, [6, 5, 2.5, 0.6, 0.6, 0.4, 0.04]),
    "two overlapping peaks": Model(
        _peaks(lambda z: np.exp(-(z**2))), [2, 3, 2, 0.42, 0.09, 1.5, 0.58, 0.08]
    ),
    "three overlapping peaks": Model(
        _peaks(lambda z: 1 / (1 + z**2)), [1, 2, 2, 0.3, 0.06, 3, 0.48, 0.08, 1.5, 0.68, 0.06]
    ),
    "Richards growth": Model(
        lambda p: p[0] / (1 + np.exp(p[1] - p[2] * X)) ** (1 / p[3]), [500, 5, 11, 1.3]
    ),
    "growth in two stages": Model(_two_stages, [3, 0.3, 18, 2, 0.65, 12]),
    "one arc of a circuit": Model(_circuit, [80, 2e5, 3e-7, 0.7], (0, 1, 2)),
    "two arcs of a circuit": Model(
        _circuit, [20, 900, 2e-6, 0.75, 4e4, 2e-4, 0.65], (0, 1, 2, 4, 5)
    ),
}


@cache
def problem(name: str, seed: int) -> tuple[Callable, np.ndarray, np.ndarray, Callable]:
    """The residuals, the bounds, their log flags, and the regret of a sum of squares."""
    (curve, typical, decades), rng = MODELS[name], np.random.default_rng([seed, 31])
    truth = np.array(typical) * rng.uniform(0.8, 1.2, len(typical))
    log = np.isin(np.arange(len(truth)), decades)
    factors = np.where(
        log, 10 ** rng.uniform(1, 4, (2, len(log))), rng.uniform(1.3, 5, (2, len(log)))
    )
    low, high = np.sort([truth / factors[0], truth * factors[1]], axis=0)
    data = curve(truth)
    data = data + NOISE * data.std() * rng.normal(size=len(data))

    def residuals(p: np.ndarray) -> np.ndarray:
        return curve(p) - data

    fit = least_squares(residuals, truth, bounds=(low, high), x_scale=abs(truth))
    least = float((residuals(fit.x) ** 2).sum())
    bounds = np.column_stack([low, high])
    return residuals, bounds, log, lambda loss: np.log10(max(loss / least - 1, 10**LOWEST))
