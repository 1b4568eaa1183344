"""The guide where several constraints meet."""

import numpy as np
import pytest

from ..optuna.studies import run

CORNER = np.array([1, -2, 3, 0.5])
WALLS = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]


def heights(params):
    return np.sinh((np.array(list(params.values())) - CORNER) @ WALLS / 5)


def objective(trial):
    """Its least feasible value is 0, where all four walls meet."""
    return -heights({i: trial.suggest_float(f"x{i}", -5, 5) for i in range(4)}) @ [1, 2, 3, 4]


@pytest.mark.slow
def test_the_swarms_moves_close_in_on_a_corner_of_the_feasible_region():
    settings = {"budget": 50, "constraints_func": lambda trial: heights(trial.params).tolist()}
    bests = [run({}, objective, 50, seed=seed, **settings).best_value for seed in range(10)]
    assert np.median(bests) < 0.05  # random search: over 1
