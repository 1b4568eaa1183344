"""Cheap bowls whose scores are rough. Each seed draws a fresh one, with its optimum off centre.

A run's regret is the log10 of the true gap at the honest trial that looks best, in units of a
random point's median gap.
"""

from itertools import count

import numpy as np

from .base import Params, Result, Task, floats, log_gap, truth_of_best, vector

SAMPLES = 60  # on which the accuracy is counted
NAMES = ["accuracy", "normal noise", "Cauchy noise", "false best", "small rate"]
MANY_FLOATS = "18 floats"


def rough(name: str, seed: int) -> Task:
    rng, numbers = np.random.default_rng([seed, 12]), count()
    dimension = 18 if name == MANY_FLOATS else int(rng.integers(3, 7))
    optimum, weights = rng.uniform(0.15, 0.85, dimension), rng.uniform(0.4, 1.6, dimension)
    power, rate = rng.uniform(1.3, 2), rng.uniform(0.002, 0.006)
    difficulties, false_trial = rng.random(SAMPLES), rng.integers(2, 12)

    def bowl(x: np.ndarray) -> np.ndarray:
        offsets = np.abs(x - optimum)
        if name == "small rate":  # it acts on a log scale, but its range is linear
            offsets[..., 0] = np.abs(np.log10(x[..., 0].clip(1e-9) / rate)) / 3
        return offsets**power @ weights

    unit = float(np.median(bowl(rng.random((2000, dimension)))))

    def evaluate(params: Params) -> Result:
        seen = gap = float(bowl(vector(params))) / unit
        if name == "accuracy":  # each model finds the samples a little harder or easier
            wrong = difficulties + 0.03 * rng.normal(size=SAMPLES) < 0.1 + 0.4 * np.tanh(gap / 2)
            seen = float(wrong.mean())
        elif name == "normal noise":
            seen += rng.normal() / 3
        elif name == "Cauchy noise":
            seen += rng.standard_cauchy() / 20
        elif name == "false best" and next(numbers) == false_trial:
            return Result([-10.0], truth=np.inf)
        return Result([seen], truth=log_gap(gap))

    def regret(results: list[Result]) -> float:
        return truth_of_best([result for result in results if result.truth < np.inf] or results)

    return Task(evaluate, regret, floats([(0, 1)] * dimension))
