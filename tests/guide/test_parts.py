"""Each part of the guide does its job: without it, its test fails."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.ablations import without
from swarm_samplers import Swarm, minimize
from swarm_samplers.guide import gp

from ..conftest import VARIANTS

BOX = [(-5, 5)] * 4
OPTIMUM = np.array([1, -2, 3, 0.5])
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]


def valley(x):
    return np.abs(x - OPTIMUM).sum() ** 1.5


def ridge(x):
    return np.linalg.norm((x - OPTIMUM) @ TURN * [1, 30, 100, 300])


def log_loss(function, budget, seeds=4, box=BOX, **settings):
    runs = [minimize(function, box, budget=budget, seed=seed, **settings) for seed in range(seeds)]
    return np.mean([np.log10(max(run.fun, 1e-12)) for run in runs])


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_guide_improves_each_variant(variant):
    guided, plain = (log_loss(valley, 70, algorithm=variant, guided=g) for g in (True, False))
    assert guided < plain - 1 / np.log(10)


def test_a_numerical_failure_falls_back_to_a_plain_move(monkeypatch):
    monkeypatch.setattr(gp.lapack, "dpotrf", lambda matrix, **_: (matrix, 1))  # always singular
    swarm = Swarm(BOX, budget=200, seed=0)
    for _ in range(200):
        point = swarm.ask()
        swarm.tell(point, valley(point.x))
    assert swarm.best_loss < 1
    assert not swarm._history.trials[199].record.kernels


@pytest.mark.slow
def test_trials_in_flight_spread_out():
    def spread(seed):
        swarm = Swarm(BOX, seed=seed)
        for _ in range(12):
            point = swarm.ask()
            swarm.tell(point, valley(point.x))
        return np.log(pdist([swarm.ask().x for _ in range(8)])).mean()

    with without("knowing the trials in flight"):
        blind = np.mean([spread(seed) for seed in range(10)])
    assert np.mean([spread(seed) for seed in range(10)]) > np.log(1.2) + blind


@pytest.mark.slow
def test_the_quadratic_step_finishes_a_smooth_bowl():
    def bowl(x):
        return np.log1p((((x - OPTIMUM) @ TURN * [1, 2, 4, 8]) ** 2).sum() / 1000)

    with without("the quadratic"):
        sampled = log_loss(bowl, 80)
    assert log_loss(bowl, 80) < sampled - 2


@pytest.mark.slow
def test_whitening_follows_a_slanted_valley():
    with without("the quadratic"):
        whitened = log_loss(ridge, 150)
        with without("whitening"):
            assert whitened < log_loss(ridge, 150) - 0.3


@pytest.mark.slow
def test_an_old_search_spends_its_trials_in_its_valley():
    far = []
    for seed in range(4):
        swarm = Swarm(BOX, budget=180, seed=seed)
        for number in range(180):
            point = swarm.ask()
            if number >= 130:
                far.append(np.linalg.norm(point.x - swarm.best_x) > 1)
            swarm.tell(point, ridge(point.x))
    assert np.mean(far) < 0.3  # half of them are far if wide turns keep their share at 100 trials
