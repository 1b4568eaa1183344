"""Constraints and several objectives."""

import json
import math

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler

from .studies import bowl, distance, late, points, records, run

needs_optuna_5 = pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="Optuna 5")


def limit(trial):
    return [trial.params["x"] - 1]


def test_the_optimum_on_a_constraint_is_approached_from_the_feasible_side(method):
    study = run(method, bowl, 120, budget=120, constraints_func=limit)
    assert study.best_params["x"] <= 1 and study.best_value < 1.8


@needs_optuna_5
def test_set_constraint_is_the_same_as_constraints_func(name):
    def objective(trial):
        loss = bowl(trial)
        trial.set_constraint("0", limit(trial)[0])
        return loss

    method = {"algorithm": name}
    assert points(run(method, objective, 30)) == points(
        run(method, bowl, 30, constraints_func=limit)
    )


@pytest.mark.slow
def test_moves_towards_a_small_feasible_region(method):
    def far_disc(trial):  # 0.5% of the box
        return [math.hypot(trial.params["x"] + 3, trial.params["y"] - 3) - 0.4]

    study = run(method, bowl, 150, budget=150, constraints_func=far_disc)
    assert sum(far_disc(trial)[0] <= 0 for trial in study.trials) >= 3


@pytest.mark.parametrize("kind", ["nan", "error", "short"])
@pytest.mark.filterwarnings("ignore:constraints_func")
def test_an_unknown_constraint_is_not_met(name, kind):
    def constraints(trial):
        if trial.params["x"] < 0:
            return [-1, -1]
        return {"nan": [-1, math.nan], "short": [-1]}[kind]  # or a KeyError

    study = run({"algorithm": name}, bowl, 80, swarm_size=5, constraints_func=constraints)
    assert late(study, lambda trial: trial.params["x"], 40) < 0.5  # the bowl's bottom is at 2
    assert late(study, lambda trial: abs(trial.params["y"] + 3), 40) < 2  # random search: 3
    if kind != "short":
        assert study.best_params["x"] < 0


def trade_off(trial):
    """The front is t in [0, 1] with the bowl at its bottom, on very different scales."""
    t, off = trial.suggest_float("t", 0, 1), bowl(trial) / 10
    return 1e-6 * (t + off), -1e9 * ((1 - t) ** 2 + off)


def two_objectives():
    return optuna.create_study(directions=["minimize", "maximize"])


def area(study):
    """The hypervolume below (1, 1) in the front's own units. The whole front has 2/3."""
    losses = np.array([trial.values for trial in study.trials]) / [1e-6, -1e9]
    grid = np.mgrid[0:1:50j, 0:1:50j].reshape(2, -1).T
    return (losses[:, None] <= grid).all(axis=2).any(axis=0).mean()


@pytest.mark.slow
def test_the_front_is_better_than_random_searchs(method):
    study, baseline = (
        run(method, trade_off, 150, budget=150, study=two_objectives()),
        two_objectives(),
    )
    baseline.sampler = optuna.samplers.RandomSampler(seed=0)
    baseline.optimize(trade_off, n_trials=150)
    assert area(study) > area(baseline)
    assert np.ptp([trial.params["t"] for trial in study.best_trials]) > 0.4


@pytest.mark.slow
def test_five_objectives_some_of_them_nan(name):
    def objective(trial):
        weights = [trial.suggest_float(f"w{i}", 0, 1) for i in range(2)]
        losses = np.array([*weights, 1 - weights[0], 1 - weights[1], 0.5]) + bowl(trial)
        return [math.nan] * 5 if trial.number % 9 == 0 else list(losses * [1, -1, 1, -1, 1])

    study = optuna.create_study(directions=(["minimize", "maximize"] * 3)[:5])
    run({"algorithm": name}, objective, 80, study=study)
    assert min(distance(trial) for trial in study.best_trials) < 2
    json.dumps(records(study), allow_nan=False)


@pytest.mark.slow
def test_constraints_objectives_workers_and_resuming_combine(method):
    def drive(resumes):
        study, running = two_objectives(), []
        for number in range(40):
            if resumes or not number:
                study.sampler = SwarmSampler(seed=0, constraints_func=limit, **method)
            trial = study.ask()
            running.append((trial, trade_off(trial)))
            if len(running) == 4:
                study.tell(*running.pop(number % 4))
        return study

    study = drive(resumes=True)
    assert points(study) == points(drive(resumes=False))
    assert all(trial.params["x"] <= 1 for trial in study.best_trials) and study.best_trials
