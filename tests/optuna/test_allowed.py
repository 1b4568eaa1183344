"""Points that the user forbids."""

import warnings

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import AQPSOSampler

from .studies import bowl, distinct, points, run, sqlite
from .test_values import SIZES, Activation

pytestmark = pytest.mark.filterwarnings("error:`allowed` refuses", "ignore:Choices for a")


def test_no_trial_is_forbidden_from_the_first_on(method):
    def objective(trial):
        heads, width = trial.suggest_int("heads", 3, 12), trial.suggest_int("width", 16, 256)
        return abs(heads - 7) + abs(width - 100) / 20

    def allowed(params):
        assert {type(value) for value in params.values()} == {int}
        return params["width"] % params["heads"] == 0

    study = run(method, objective, 40, allowed=allowed)
    assert all(map(allowed, points(study))) and distinct(study) == 40


def test_a_rule_holds_in_its_branch_and_spares_the_others(family):
    def objective(trial):
        rate = trial.suggest_float("rate", 0, 1)
        if trial.suggest_categorical("solver", ["adam", "sgd"]) == "sgd":
            return 2 - rate - trial.suggest_float("momentum", 0, 1)
        return 1 - rate

    def allowed(params):
        return params["momentum"] < 0.5 and params["rate"] < 0.9

    study = run(family, objective, 80, seed=1, allowed=allowed)
    assert all(allowed(params) for params in points(study) if "momentum" in params)
    assert study.best_params["rate"] > 0.95


def test_a_rule_holds_while_another_parameter_could_be_the_parent_of_its_branch(family):
    def objective(trial):
        rate = trial.suggest_float("rate", 0, 1)
        bias = trial.suggest_categorical("bias", [True, False])
        if trial.suggest_categorical("solver", ["adam", "lbfgs", "sgd"]) == "sgd":
            return bias - rate - trial.suggest_float("momentum", 0, 1)
        return bias - rate

    def allowed(params):
        return params["solver"] != "sgd" or params["momentum"] + params["rate"] < 0.3

    for seed in range(10):
        study = optuna.create_study()
        study.enqueue_trial({"rate": 0.1, "bias": True, "solver": "sgd", "momentum": 0.1})
        study.enqueue_trial({"rate": 0.8, "bias": False, "solver": "adam"})
        run(family, objective, 12, seed=seed, study=study, allowed=allowed)
        assert all(map(allowed, points(study)))


@pytest.mark.parametrize("how", ["added", "queued"])
@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_wrappers_value_is_still_known_after_a_trial_that_bypassed_it(family, how):
    def objective(trial):
        return -trial.suggest_float("rows", 1, 64) - trial.suggest_int("cols", 1, 64)

    asked = []
    study = run(family, objective, 0, allowed=lambda p: p["rows"] * p["cols"] <= 500)
    study.sampler = optuna.samplers.PartialFixedSampler({"cols": 60}, study.sampler)
    study.optimize(objective, n_trials=4)
    for rows in range(40, 45):
        params, like = {"rows": rows, "cols": 2}, study.trials[0].distributions
        if how == "added":
            study.add_trial(optuna.create_trial(params=params, distributions=like, value=-rows))
        else:
            study.enqueue_trial(params)
        study.optimize(objective, n_trials=2 + (how == "queued"))
        asked += points(study)[-2:]
    assert all(params["rows"] * 60 <= 500 for params in asked)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_the_first_trial_after_a_wrapper_with_a_forbidden_value_is_allowed(family):
    def objective(trial):
        return -sum(trial.suggest_float(name, 0, 1) for name in "abcd")

    def allowed(params):
        return sum(params[name] for name in "abcd") <= 0.6

    for seed in range(4):
        study = run(family, objective, 0, seed=seed, allowed=allowed)
        study.enqueue_trial(dict.fromkeys("abcd", 0.1))
        study.optimize(objective, n_trials=3)
        ours = study.sampler
        study.sampler = optuna.samplers.PartialFixedSampler({"d": 0.9}, ours)
        with pytest.warns(UserWarning, match="`allowed` refuses"):
            study.optimize(objective, n_trials=4)
        study.sampler = ours
        study.optimize(objective, n_trials=1)
        assert allowed(study.trials[-1].params)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_trial_on_the_edge_stays_allowed_as_a_wrapper_comes_and_goes():
    names = "abcdefgh"

    def objective(trial):
        return sum((index - 8) * trial.suggest_float(n, 0, 1) for index, n in enumerate(names))

    def allowed(params):
        return sum(params[name] for name in names) <= 1

    for seed in range(3):
        study = run({}, objective, 0, seed=seed, allowed=allowed)
        study.enqueue_trial(dict.fromkeys(names, 0.1))
        ours = study.sampler
        wrapper = optuna.samplers.PartialFixedSampler({"d": 0.1}, ours)
        for sampler in [ours, *[wrapper, wrapper, wrapper, wrapper, ours] * 4]:
            study.sampler = sampler
            study.optimize(objective, n_trials=1)
            assert allowed(study.trials[-1].params)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_a_wrapper_with_a_forbidden_value_causes_no_repeat(family):
    def objective(trial):
        return sum(trial.suggest_int(name, 0, 5) for name in "abc")

    study = run(family, objective, 3, allowed=lambda params: params["c"] < 5)
    study.sampler = optuna.samplers.PartialFixedSampler({"c": 5}, study.sampler)
    with pytest.warns(UserWarning, match="`allowed` refuses"):
        study.optimize(objective, n_trials=2)
    before = distinct(study)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        study.optimize(objective, n_trials=30)
    assert distinct(study) == before + 30


def test_one_point_in_a_thousand(family):
    def objective(trial):
        return sum(abs(trial.suggest_float(name, 0, 1) - 0.33) for name in "abc")

    def allowed(params):
        return all(0.3 < params[name] < 0.4 for name in "abc")

    assert all(map(allowed, points(run(family, objective, 30, allowed=allowed))))


@pytest.mark.slow
def test_an_optimum_on_the_edge_is_found():
    def objective(trial):
        return sum(abs(trial.suggest_float(name, 0, 1) - 0.8) ** 1.5 for name in "abcd")

    def allowed(params):
        return sum(params[name] for name in "abcd") <= 1.2

    with pytest.warns(UserWarning, match="in trial 0"):  # it meets the rule at its last value
        study = run({}, objective, 100, allowed=allowed)
    assert all(map(allowed, points(study)[1:]))
    assert min(trial.value for trial in study.trials[1:]) < 4 * 0.5**1.5 + 0.002


def test_an_allowed_repeat_goes_before_a_forbidden_point(family):
    study = run(family, lambda t: t.suggest_int("n", 0, 9), 12, allowed=lambda p: p["n"] > 6)
    assert {params["n"] for params in points(study)} == {7, 8, 9}


def test_a_rule_that_allows_nothing_warns_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study = optuna.create_study(sampler=AQPSOSampler(allowed=lambda params: False))
        study.optimize(bowl, n_trials=3)
    assert len(caught) == 1 and "`allowed`" in str(caught[0].message)
    assert distinct(study) == 3


def test_other_exceptions_pass_through():
    with pytest.raises(ZeroDivisionError):
        run({}, bowl, 1, allowed=lambda params: params["x"] / 0)


@pytest.mark.slow
def test_the_rule_sees_the_offered_objects_and_resumes_exactly(tmp_path):
    def objective(trial):
        sizes = trial.suggest_categorical("sizes", SIZES)
        return len(sizes) + len(trial.suggest_categorical("act", list(Activation))) + bowl(trial)

    def allowed(params):
        return params["sizes"] not in {(8,)} or params["act"].name != "RELU"

    study = optuna.create_study(storage=sqlite(tmp_path / "study"))
    for _ in range(3):
        run({}, objective, 8, study=study, allowed=allowed)
    assert not any(p["sizes"] == [8] and p["act"] == "relu" for p in points(study))

    def plain(params):
        return np.hypot(params["x"], params["y"]) < 6 and params["y"] > -2

    resumed = optuna.create_study()
    for _ in range(25):
        run({}, bowl, 1, study=resumed, allowed=plain)
    assert points(resumed) == points(run({}, bowl, 25, allowed=plain))


def test_a_rule_that_divides_by_zero_in_numpy_still_refuses():
    def rule(params):
        return np.float64(params["x"]) / 0 < 0  # minus infinity, where x is negative

    with np.errstate(divide="ignore"):
        study = run({}, bowl, 25, allowed=rule)
    assert all(params["x"] < 0 for params in points(study))
