"""Floats stay strictly inside their ranges, and near a bound only as the scores lead them."""

import math

import numpy as np
import optuna
import pytest

from swarm_samplers import minimize

from .studies import points, run, unit


def test_a_best_on_the_bound_is_neared_and_never_reached(method):
    studies = [run(method, lambda t: unit(t, "x", 2).sum(), 60, seed=seed) for seed in range(5)]
    assert all(0 < x < 1 for study in studies for params in points(study) for x in params.values())
    limit = 0.05 if method["algorithm"] == "CLPSO" else 0.01  # CLPSO follows no leader
    assert np.median([study.best_value for study in studies]) < limit  # random search: 0.15


def test_a_tree_that_refuses_the_bound_is_tuned_to_the_end(family):
    tree, datasets = pytest.importorskip("sklearn.tree"), pytest.importorskip("sklearn.datasets")
    features, target = datasets.load_wine(return_X_y=True)

    def objective(trial):
        split = trial.suggest_float("split", 0, 1)
        model = tree.DecisionTreeClassifier(min_samples_split=split, random_state=0)
        return -model.fit(features, target).score(features, target)

    assert run(family, objective, 40).best_value == -1


def test_a_parameter_that_fails_near_its_bound_is_not_sent_there(family):
    def objective(trial):
        x = unit(trial, "x", 3)
        return abs(x[0] - 0.05) + abs(x[1] - 0.6) + abs(x[2] - 0.4)

    lowest = [min(p["x0"] for p in points(run(family, objective, 40, seed=s))) for s in range(3)]
    assert min(lowest) > 1e-5


@pytest.mark.parametrize(("low", "high", "log"), [(1, 1 + 1e-12, False), (1e-8, 1, True)])
@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_never_gives_a_bound(family, low, high, log, sign):
    study = run(family, lambda trial: sign * trial.suggest_float("x", low, high, log=log), 50)
    assert all(low < params["x"] < high for params in points(study))


def test_integers_and_steps_keep_their_ends_and_minimize_reaches_the_bound(family):
    def objective(trial):
        return trial.suggest_int("n", 0, 30) - 10 * trial.suggest_float("s", 0, 1, step=0.1)

    assert run(family, objective, 60).best_value == -10
    assert minimize(sum, [(0, 1)] * 2, budget=100, seed=0, **family).fun == 0


def test_a_dozen_trials_beat_random_search():
    def best(seed, ours):
        optimum = np.random.default_rng(seed).uniform(0.2, 0.8, 5)

        def objective(trial):
            return np.abs(unit(trial, "x", 5) - optimum).sum()

        if ours:
            return run({}, objective, 12, seed=seed).best_value
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed + 100))
        study.optimize(objective, n_trials=12)
        return study.best_value

    ours, random = (np.mean([best(seed, side) for seed in range(15)]) for side in (True, False))
    assert ours < 0.9 * random


def test_a_rough_score_does_not_hold_the_search_at_a_queued_start(family):
    def objective(trial):
        x = unit(trial, "x", 7)
        return ((x - 0.62) ** 2).sum() + 0.02 * math.sin(1e4 * x.sum())

    def stays(seed):
        study = optuna.create_study()
        study.enqueue_trial({f"x{i}": 0.5 for i in range(7)})
        later = points(run(family, objective, 30, seed=seed, study=study))[1:]
        return sum(max(abs(value - 0.5) for value in params.values()) < 0.02 for params in later)

    assert np.mean([stays(seed) for seed in range(4)]) <= 6
