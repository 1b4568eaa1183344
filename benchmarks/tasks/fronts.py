"""ZDT1 to ZDT3 and the three-objective DTLZ2, with the optimum moved off the bounds and centre."""

import numpy as np

from .base import Params, Result, Task, floats, missing_volume, vector

NAMES = ["ZDT1", "ZDT2", "ZDT3", "DTLZ2"]
DIMENSION = 8
PIECES = [0, 0.13, 0.33, 0.53, 0.73, 1]  # ZDT3's front has one piece between each two of these


def _zdt(name: str, first: np.ndarray, distance: np.ndarray) -> np.ndarray:
    g = 1 + 9 * distance
    ratio = first / g
    shape = {
        "ZDT1": 1 - np.sqrt(ratio),
        "ZDT2": 1 - ratio**2,
        "ZDT3": 1 - np.sqrt(ratio) - ratio * np.sin(10 * np.pi * first),
    }[name]
    return np.stack([first, g * shape], axis=-1)


def _dtlz2(a: np.ndarray, b: np.ndarray, distance: np.ndarray) -> np.ndarray:
    a, b = a * np.pi / 2, b * np.pi / 2
    return (1 + distance) * np.stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)], -1)


def front(name: str, seed: int) -> Task:
    optimum = np.random.default_rng([seed, 3]).uniform(0.15, 0.85, DIMENSION)
    if name == "DTLZ2":
        a, b = np.mgrid[0:1:60j, 0:1:60j].reshape(2, -1)
        best, reference = _dtlz2(a, b, np.zeros(1)), np.full(3, 1.5)
    else:
        best, reference = _zdt(name, np.linspace(0, 1, 2000), np.zeros(1)), np.array([1.1, 3.0])

    def evaluate(params: Params) -> Result:
        x = vector(params)
        if name == "DTLZ2":
            return Result(_dtlz2(x[0], x[1], np.sum((x - optimum)[2:] ** 2)).tolist())
        return Result(_zdt(name, x[0], np.mean(np.abs(x - optimum)[1:])).tolist())

    regret = missing_volume(best.min(axis=0), reference, best)
    return Task(evaluate, regret, floats([(0, 1)] * DIMENSION), objectives=len(reference))


def pieces(name: str, seed: int) -> Task:
    """ZDT3 in 4-D. The regret is the number of the front's five pieces that a run lacks."""
    import moocore

    optimum = np.random.default_rng([seed, 3]).uniform(0.15, 0.85, 4)

    def evaluate(params: Params) -> Result:
        x = vector(params)
        return Result(_zdt(name, x[0], np.mean(np.abs(x - optimum)[1:])).tolist())

    def regret(results: list[Result]) -> float:
        found = moocore.filter_dominated(np.array([result.losses for result in results]))
        return float(np.sum(np.histogram(found[:, 0], PIECES)[0] == 0))

    return Task(evaluate, regret, floats([(0, 1)] * 4), objectives=2)
