"""Constraints and several objectives."""

import json
import math

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler, recommend

from .studies import bowl, calls_within, distance, late, points, records, run, unit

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
    if kind == "short" and hasattr(optuna.Trial, "set_constraint"):
        pytest.skip("for Optuna 5, a constraint that is not set is met")

    def constraints(trial):
        if trial.params["x"] < 0:
            return [-1, -1]
        return {"nan": [-1, math.nan], "short": [-1]}[kind]  # or a KeyError

    settings = {"swarm_size": 5, "constraints_func": constraints}
    studies = [run({"algorithm": name}, bowl, 80, seed=seed, **settings) for seed in range(3)]
    x, y = (
        np.median([late(study, measure, 40) for study in studies])
        for measure in (lambda trial: trial.params["x"], lambda trial: abs(trial.params["y"] + 3))
    )
    assert x < 0.5 and y < 2  # the bowl's bottom has x = 2, and random search has y = 3
    if kind != "short":
        assert all(study.best_params["x"] < 0 for study in studies)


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


@needs_optuna_5
def test_a_branch_that_sets_no_constraint_is_feasible(family):
    def objective(trial):
        if trial.suggest_categorical("model", ["limited", "free"]) == "free":
            return bowl(trial)
        trial.set_constraint("memory", trial.suggest_float("size", 0, 1) - 0.5)
        return 30 - trial.params["size"]

    studies = [run(family, objective, 60, seed=seed) for seed in range(5)]
    assert np.median([study.best_value for study in studies]) < 0.4  # random search: 0.7
    assert recommend(studies[0]).params["model"] == "free"
    assert sum(params["model"] == "free" for params in points(studies[0])) > 30


@needs_optuna_5
def test_a_constraint_that_is_set_only_when_it_is_broken(family):
    def objective(trial):
        loss = bowl(trial)
        if trial.params["x"] > 1:
            trial.set_constraint("x", trial.params["x"] - 1)
        return loss

    study = run(family, objective, 80)
    assert recommend(study).params["x"] <= 1 and recommend(study).value < 2.5
    assert late(study, distance) < 10


@pytest.mark.parametrize("objectives", [1, 2])
def test_a_huge_loss_is_the_same_as_an_infinite_one(family, objectives):
    def tried(penalty):
        def objective(trial):
            x = unit(trial, "x", 3)
            return ([penalty] * 2 if x[1] > 0.5 else [x[0] + abs(x[2] - 0.3), 1 - x[0]])[
                :objectives
            ]

        study = optuna.create_study(directions=["minimize"] * objectives)
        study.enqueue_trial({"x1": 0.2})
        return points(run(family, objective, 30, study=study))

    assert tried(1e10) == tried(math.inf)


@pytest.mark.slow
def test_the_work_of_a_trial_does_not_grow_with_the_front():
    def calls(count):
        study = optuna.create_study(directions=["minimize"] * 5, sampler=SwarmSampler(seed=0))
        kinds = {f"x{i}": optuna.distributions.FloatDistribution(0, 1) for i in range(5)}
        for x in np.random.default_rng(0).dirichlet(np.ones(5), count).tolist():  # none dominates
            params = dict(zip(kinds, x, strict=True))
            study.add_trial(optuna.create_trial(params=params, distributions=kinds, values=x))

        def more():
            study.optimize(lambda trial: (1 + unit(trial, "x", 5)).tolist(), n_trials=3)

        more()
        return calls_within(more)

    assert calls(3000) < 1.5 * calls(600)
