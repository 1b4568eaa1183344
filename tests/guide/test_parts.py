"""Each part of the guide does its job: without it, its test fails."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from benchmarks.ablations import without
from swarm_samplers import Swarm
from swarm_samplers.algorithms.guided import pooled
from swarm_samplers.guide import gp
from swarm_samplers.settings import DEFAULT
from swarm_samplers.trials import guided

from ..conftest import VARIANTS

BOX = [(-5, 5)] * 4
OPTIMUM = np.array([1, -2, 3, 0.5])
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4)))[0]


def valley(x):
    return np.abs(x - OPTIMUM).sum() ** 1.5


def ridge(x):
    return np.linalg.norm((x - OPTIMUM) @ TURN * [1, 30, 100, 300])


def swarm_of(tuning, box=BOX, **settings):
    swarm = Swarm(box, **settings)
    swarm._settings = tuning
    return swarm


def driven(swarm, function, count):
    for _ in range(count):
        point = swarm.ask()
        swarm.tell(point, function(point.x))
    return swarm


def log_loss(function, budget, seeds=4, box=BOX, tuning=DEFAULT, **settings):
    swarms = [swarm_of(tuning, box, budget=budget, seed=s, **settings) for s in range(seeds)]
    return np.mean([np.log10(max(driven(s, function, budget).best_loss, 1e-12)) for s in swarms])


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_guide_improves_each_variant(variant):
    guided, plain = (log_loss(valley, 70, algorithm=variant, guided=g) for g in (True, False))
    assert guided < plain - 1 / np.log(10)


def test_a_model_that_keeps_failing_says_so_once_and_the_swarm_goes_on(monkeypatch):
    monkeypatch.setattr(gp.lapack, "dpotrf", lambda matrix, **_: (matrix, 1))  # always singular
    with pytest.warns(UserWarning, match="model could not be fitted") as caught:
        swarm = driven(Swarm(BOX, budget=200, seed=0), valley, 200)
    assert len(caught) == 1 and swarm.best_loss < 1
    assert not swarm._history.trials[199].record.kernels


@pytest.mark.slow
def test_trials_in_flight_spread_out():
    def spread(tuning):
        swarms = [driven(swarm_of(tuning, seed=seed), valley, 12) for seed in range(10)]
        return np.log([pdist([swarm.ask().x for _ in range(8)]) for swarm in swarms]).mean()

    assert spread(DEFAULT) > np.log(1.2) + spread(without("knowing the trials in flight"))


@pytest.mark.slow
def test_the_quadratic_step_finishes_a_smooth_bowl():
    def bowl(x):
        return np.log1p((((x - OPTIMUM) @ TURN * [1, 2, 4, 8]) ** 2).sum() / 1000)

    assert log_loss(bowl, 80) < log_loss(bowl, 80, tuning=without("the quadratic step")) - 2


@pytest.mark.slow
def test_whitening_follows_a_slanted_valley():
    whitened = log_loss(ridge, 250, tuning=without("the quadratic step"))
    plain = log_loss(ridge, 250, tuning=without("the quadratic step", "whitening"))
    assert whitened < plain - 0.3


@pytest.mark.slow
def test_a_long_study_spends_its_trials_in_its_valley():
    far = []
    for seed in range(4):
        swarm = Swarm(BOX, budget=180, seed=seed)
        for number in range(180):
            point = swarm.ask()
            if number >= 130:
                far.append(np.linalg.norm(point.x - swarm.best_x) > 1)
            swarm.tell(point, ridge(point.x))
    assert np.mean(far) < 0.3  # most of them are far with no local trials


def test_four_in_five_ranked_proposals_are_moves_of_the_swarms_rules(monkeypatch):
    offered, matches = [], []

    def noted(*arguments):
        offered.append(move := pooled(*arguments))
        return move

    monkeypatch.setattr(guided, "pooled", noted)
    for seed in range(5):
        swarm = Swarm(BOX, budget=60, seed=seed)
        for _ in range(60):
            offered.clear()
            point = swarm.ask()
            swarm.tell(point, valley(point.x))
            if offered:  # a bound or a local trial's reach may have cut the move short on an axis
                same = np.abs(5 * offered[0].position - point.x) < 1e-8
                matches.append(same.sum(axis=1).max() >= 3)
    assert len(matches) > 200 and np.mean(matches) >= 0.8
