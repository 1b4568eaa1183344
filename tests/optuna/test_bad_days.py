"""Outages, big batches, and trials that are lost."""

import math
from itertools import groupby

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler

from .studies import cone, points, run, unit

pytestmark = pytest.mark.slow


def test_an_outage_costs_only_its_own_trials():
    def objective(trial):
        return cone(trial) + (math.nan if 15 <= trial.number < 115 else 0)

    assert max(run({}, objective, 195, seed=seed).best_value for seed in range(2)) < 0.02


@pytest.mark.parametrize(("size", "batches"), [(60, 6), (200, 4)])
def test_big_batches_go_where_there_is_a_model(size, batches):
    study = optuna.create_study(sampler=SwarmSampler(seed=0))
    for _ in range(batches):
        for trial, loss in [(trial, cone(trial)) for trial in [study.ask() for _ in range(size)]]:
            study.tell(trial, loss)
    assert study.best_value < (0.005 if size == 60 else 0.02)  # random search: 0.3


def test_a_learner_that_cannot_run_gives_way_soon():
    def objective(trial):
        learner = trial.suggest_categorical("learner", list("abcde"))
        gap = np.abs(unit(trial, learner, 4) - 0.4).sum()
        if learner == "c":
            raise ImportError
        return round(1 + gap + ord(learner) / 20, 2)

    chosen = [params["learner"] for params in points(run({}, objective, 200, catch=ImportError))]
    assert max(len(list(row)) for learner, row in groupby(chosen) if learner == "c") <= 10
    assert 2 <= chosen.count("c") < chosen.count("a") / 1.5


def test_trials_that_are_lost_at_random_mark_no_place():
    def best(seed):
        rng = np.random.default_rng(seed)
        study = run(
            {}, lambda t: cone(t) + (math.nan if rng.random() < 0.75 else 0), 200, seed=seed
        )
        return study.best_value

    assert np.mean([best(seed) for seed in range(3)]) < 0.1  # TPE: 0.2


def test_one_false_best_does_not_hold_the_search():
    def honest_best(seed):
        study = run({}, lambda trial: cone(trial) - 10 * (trial.number == 3), 70, seed=seed)
        return sorted(trial.value for trial in study.trials)[1]

    assert np.median([honest_best(seed) for seed in range(3)]) < 0.05  # random search: 0.5
