"""Shapes that real scores have and test functions lack. Each seed draws a fresh instance.

None is a quadratic, and the best loss of each is 0.
"""

import math

import numpy as np
from numpy.random import Generator
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from .base import Params, floats, vector
from .problem import Problem


def _valley(rng: Generator, dimension: int):
    """A shifted valley of uneven steepness over the unit cube."""
    optimum, weights = rng.uniform(0.1, 0.9, dimension), rng.uniform(0.3, 1.7, dimension)
    return lambda x: float(weights @ np.abs(x - optimum) ** 1.4) * 3 / dimension


def plateau(rng: Generator) -> Problem:
    """Constant, but for a dip that covers 4% of the box."""
    radius = (0.04 * 3 / (4 * math.pi)) ** (1 / 3)
    centre = rng.uniform(radius, 1 - radius, 3)

    def loss(params: Params) -> float:
        return min(float(np.linalg.norm(vector(params) - centre)) / radius, 1.0)

    return Problem(floats([(0, 1)] * 3), loss, 0.0, 1.0)


def steps(rng: Generator) -> Problem:
    """A score with a dozen distinct values."""
    valley = _valley(rng, 6)

    def loss(params: Params) -> float:
        return float(min(math.floor(14 * valley(vector(params)) ** 0.6), 11))

    return Problem(floats([(0, 1)] * 6), loss, 0.0)


def cliff(rng: Generator) -> Problem:
    """The loss falls with a learning rate up to an edge, and past it training diverges."""
    valley, edge = _valley(rng, 4), rng.uniform(-2.2, -0.8)

    def loss(params: Params) -> float:
        short = edge - math.log10(params["rate"])
        rest = valley(np.array([params[f"x{i}"] for i in range(4)]))
        return 0.4 * short + 0.5 * rest if short >= 0 else 3000 * (1 + rest - short)

    return Problem({"rate": FloatDistribution(1e-5, 1, log=True), **floats([(0, 1)] * 4)}, loss, 0)


def basins(rng: Generator) -> Problem:
    """A wide, shallow basin beside a narrow, deep one."""
    wide = rng.uniform(0.2, 0.8, 4)
    narrow = np.where(wide < 0.5, 0.75, 0.25) + rng.uniform(-0.1, 0.1, 4)

    def loss(params: Params) -> float:
        to_wide, to_narrow = np.linalg.norm(vector(params) - [wide, narrow], axis=1)
        return float(min(0.3 + 0.7 * to_wide**1.3, 2.2 * to_narrow**1.2))

    return Problem(floats([(0, 1)] * 4), loss, 0.0)


def models(rng: Generator) -> Problem:
    """Five models with three settings each. The best when tuned is the worst untuned."""
    floors = dict(zip(rng.permutation(5).tolist(), [0, 0.12, 0.2, 0.25, 0.3], strict=True))
    valleys = [_valley(rng, 3) for _ in range(5)]
    owners = {f"{model}.{index}": model for model in range(5) for index in range(3)}

    def loss(params: Params) -> float:
        model = params["model"]
        settings = np.array([params[f"{model}.{index}"] for index in range(3)])
        return floors[model] + (1.3 - 3.6 * floors[model]) * valleys[model](settings)

    space = {"model": CategoricalDistribution(range(5))}
    space |= dict.fromkeys(owners, FloatDistribution(0, 1))
    return Problem(space, loss, 0, conditions={n: {"model": [m]} for n, m in owners.items()})


def choices(rng: Generator) -> Problem:
    """Two categories of 40 choices, and three floats."""
    valley, costs = _valley(rng, 3), rng.random((2, 40))
    costs -= costs.min(axis=1, keepdims=True)

    def loss(params: Params) -> float:
        rest = valley(np.array([params[f"x{i}"] for i in range(3)]))
        return float(0.6 * costs[0, params["a"]] + 0.3 * costs[1, params["b"]] + rest)

    space = dict.fromkeys("ab", CategoricalDistribution(range(40))) | floats([(0, 1)] * 3)
    return Problem(space, loss, 0.0)


def layers(rng: Generator) -> Problem:
    """A number of layers, a width for each, and a rate whose best value depends on the depth."""
    depth, widths = int(rng.integers(2, 5)), np.rint(2 ** rng.uniform(4, 8, 5))
    rate = rng.uniform(-3.5, -1.5)

    def loss(params: Params) -> float:
        count = params["layers"]
        misfit = np.abs(np.log2([params[f"width{i}"] for i in range(count)] / widths[:count]))
        off = abs(math.log10(params["rate"]) - rate + 0.2 * (count - depth))
        return float(0.12 * abs(count - depth) + 0.15 * (misfit**1.3).mean() + 0.3 * off**1.4)

    space = {"layers": IntDistribution(1, 5), "rate": FloatDistribution(1e-5, 1e-1, log=True)}
    space |= {f"width{i}": IntDistribution(8, 512, log=True) for i in range(5)}
    deep = {f"width{i}": {"layers": list(range(i + 1, 6))} for i in range(1, 5)}
    return Problem(space, loss, 0.0, conditions=deep)


SHAPES = {
    f"shape/{f.__name__}": f for f in (plateau, steps, cliff, basins, models, choices, layers)
}


def shape(name: str, seed: int) -> Problem:
    return SHAPES[name](np.random.default_rng([seed, 7]))
