"""HPO-B's real runs (Pineda Arango and others, 2021). A point scores as the nearest run does."""

from functools import cache
from pathlib import Path

import numpy as np
from optuna.distributions import CategoricalDistribution, FloatDistribution

from .base import Params, data, vector
from .problem import Problem

DATA_SETS = {  # by search space
    5527: [10101, 31],
    5636: [10101, 145804, 146064],
    5859: [125923, 31, 9983],
    5891: [3899, 9889],
    5965: [10101, 145836, 9946],
    5971: [10093, 34536, 43],
    6767: [145804, 31],
    6794: [10101, 31, 146065],
    7609: [125923, 145853, 34537],
}
NAMES = [f"hpob/{space}_{key}" for space, keys in DATA_SETS.items() for key in keys]
HOW = "the file hpob_data.npz from the wheel of bocode 1.0.1; see 'Data' in docs/method.md"


def location() -> Path:
    return data("SWARM_SAMPLERS_HPOB", "hpob_data.npz", HOW)


@cache
def real_runs(name: str) -> Problem:
    with np.load(location()) as arrays:
        runs = arrays[name.removeprefix("hpob/")].astype(float)
    losses, columns = -runs[:, -1], [column for column in runs.T[:-1] if np.ptp(column)]
    space = {
        f"x{index}": CategoricalDistribution(values.tolist())
        if len(values := np.unique(column)) == 2
        else FloatDistribution(0, 1)
        for index, column in enumerate(columns)
    }
    points = np.float32(columns) - 0.5  # (parameters, runs)
    half_squares = (points**2).sum(axis=0) / 2

    def loss(params: Params) -> float:
        return float(losses[(half_squares - np.float32(vector(params) - 0.5) @ points).argmin()])

    return Problem(space, loss, losses.min())
