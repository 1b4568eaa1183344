"""Failed and pruned trials, and trials that the swarm did not propose."""

import json
import math

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

from .studies import bowl, distance, distinct, late, points, records, run


def fail(kind):
    if kind is ArithmeticError:
        raise ArithmeticError
    return kind


@pytest.mark.parametrize("kind", [math.nan, math.inf, ArithmeticError])
@pytest.mark.slow
def test_leaves_the_half_that_fails(method, kind):
    def objective(trial):
        loss = bowl(trial)
        return fail(kind) if trial.params["x"] < 0 else loss

    study = run(method, objective, 100, catch=ArithmeticError)
    assert sum(params["x"] < 0 for params in points(study)[-40:]) <= 10
    assert study.best_value < 1
    json.dumps(records(study), allow_nan=False)


def test_recovers_when_the_first_trials_fail(method):
    study = run(method, lambda trial: bowl(trial) + (math.nan if trial.number < 20 else 0), 100)
    assert study.best_value < 1 and late(study, distance) < 10


def learning_curve(trial):
    loss = bowl(trial)
    for step in range(9):
        trial.report(loss + 9 / (step + 1), step)
        if trial.should_prune():
            raise optuna.TrialPruned
    return loss


@pytest.mark.parametrize(
    "pruner",
    [lambda: optuna.pruners.PercentilePruner(10), lambda: optuna.pruners.HyperbandPruner(1, 9)],
)
@pytest.mark.slow
def test_converges_under_a_pruner(method, pruner):
    studies = [
        optuna.create_study(study_name="decides the brackets", pruner=pruner()) for _ in range(5)
    ]
    for seed, study in enumerate(studies):
        run(method, learning_curve, 100, seed=seed, study=study)
        assert study.get_trials(states=[TrialState.PRUNED]) and distinct(study) == 100
    assert np.median([study.best_value for study in studies]) < 1
    assert np.median([late(study, distance) for study in studies]) < 10


def test_pruned_trials_alone_steer_by_how_far_they_got(method):
    def objective(trial):
        trial.report(-bowl(trial), int(200 / (1 + bowl(trial))))
        raise optuna.TrialPruned

    assert late(run(method, objective, 100), distance) < 10


def test_a_pruned_trial_never_leads_over_a_complete_one(method):
    def objective(trial):
        loss = bowl(trial)
        trial.report(-1000 if trial.params["x"] < 0 else loss, 0)
        if trial.params["x"] < 0:
            raise optuna.TrialPruned
        return loss

    assert late(run(method, objective, 100), distance) < 10


def needle(trial):
    return sum(abs(trial.suggest_float(f"x{i}", 0, 100) - 70) for i in range(6))


@pytest.mark.parametrize("way", ["enqueue", "partial", "add"])
def test_a_given_point_becomes_a_best(method, way):
    study, good = optuna.create_study(), {f"x{i}": 71.0 for i in range(6)}
    if way == "add":
        space = dict.fromkeys(good, optuna.distributions.FloatDistribution(0, 100))
        study.add_trial(optuna.create_trial(params=good, distributions=space, value=6))
    else:
        study.enqueue_trial(dict(list(good.items())[: 5 if way == "partial" else 6]))
    run(method, needle, 20, swarm_size=5, study=study)
    assert records(study)[5]["best"] == 0
    assert study.trials[0].params["x0"] == 71


def test_another_samplers_trials_are_a_warm_start(method):
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(needle, n_trials=60)
    run(method, needle, 10, study=study)
    values = [trial.value for trial in study.trials]
    assert np.median(values[60:]) < 0.6 * np.median(values[:10])


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_a_queued_value_out_of_range(name):
    study = optuna.create_study()
    study.enqueue_trial({"x": -50, "y": 0})
    assert all(
        abs(p["x"]) <= 5 for p in points(run({"algorithm": name}, bowl, 20, study=study))[1:]
    )
