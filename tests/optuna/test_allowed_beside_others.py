"""`allowed` beside branches, queued and fixed values, dependent ranges and small legal regions."""

import warnings

import optuna
import pytest
from optuna.samplers import PartialFixedSampler

from swarm_samplers.optuna import SwarmSampler

from .studies import distinct, points, run

pytestmark = pytest.mark.filterwarnings("error:`allowed`")


def grid(trial):
    return abs(trial.suggest_int("rows", 1, 64) - 30) + abs(trial.suggest_int("cols", 1, 64) - 40)


def area(params):
    return params["rows"] * params["cols"] <= 500


def weights(count):
    return lambda trial: sum(abs(trial.suggest_float(f"w{i}", 0, 1) - 0.3) for i in range(count))


def ten_within_one(params):
    return sum(params[f"w{i}"] for i in range(10)) <= 1


def queued(*values):
    study = optuna.create_study()
    for params in values:
        study.enqueue_trial(params)
    return study


def said(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(warning.message) for warning in caught if "`allowed`" in str(warning.message)]


def test_a_rule_that_reads_a_missing_name_warns_once_and_shows_the_way(family):
    def objective(trial):
        poly = trial.suggest_categorical("kernel", ["poly", "rbf"]) == "poly"
        return (trial.suggest_int("degree", 2, 6) if poly else 0) + grid(trial)

    (text,) = said(
        lambda: run(family, objective, 30, allowed=lambda p: p["degree"] <= 4 and area(p))
    )
    assert "refused nothing" in text and "`'degree' not in params or ...`" in text


def test_a_misspelt_name_is_named():
    (text,) = said(lambda: run({}, grid, 5, allowed=lambda p: p["rows"] * p["colls"] <= 500))
    assert "'colls'" in text and "['cols', 'rows']" in text


@pytest.mark.parametrize("seed", range(3))
def test_a_queued_value_is_known_before_the_space_is(family, seed):
    assert area(
        run(family, grid, 1, seed=seed, study=queued({"cols": 50}), allowed=area).best_params
    )


def test_a_queued_value_outside_its_range_is_known_as_it_is(family):
    study = run(family, grid, 12, allowed=area)
    study.enqueue_trial({"cols": 400})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(grid, n_trials=1)
    assert points(study)[-1] == {"rows": 1, "cols": 400}


@pytest.mark.parametrize("before", [0, 20])
def test_a_wrappers_value_is_respected_from_its_first_trial(family, before):
    for seed in range(4):
        study = run(family, grid, before, seed=seed, allowed=area)
        study.sampler = PartialFixedSampler({"cols": 60}, study.sampler)
        study.optimize(grid, n_trials=6)
        assert all(map(area, points(study)))


@pytest.mark.parametrize("share", [0.05, 0.1], ids=["inside", "on the edge"])
def test_one_legal_point_leads_to_others(method, share):
    study = queued({f"w{i}": share for i in range(10)})
    run(method, weights(10), 30, study=study, allowed=ten_within_one)
    assert all(map(ten_within_one, points(study))) and distinct(study) == 30


def test_a_forbidden_start_beside_a_wrapper_does_not_hold_the_study_at_one_point():
    def objective(trial):
        return weights(10)(trial) + trial.suggest_float("last", 0, 1)

    earlier = run({}, objective, 6)
    study = queued({f"w{i}": 0.05 for i in range(10)})
    run({}, objective, 1, study=study, allowed=ten_within_one, source_studies=[earlier])
    study.sampler = PartialFixedSampler({"w9": 0.99}, study.sampler)
    said(lambda: study.optimize(objective, n_trials=12))
    assert len({params["w0"] for params in points(study)}) == 13


def test_a_part_of_a_point_earns_no_warning_and_does_not_bend_the_search():
    def allowed(params):
        return sum(params.values()) >= 1.5

    study = run({}, weights(4), 60, allowed=allowed)
    assert all(map(allowed, points(study))) and study.best_value < 0.301


def test_a_trial_that_failed_halfway_earns_no_warning():
    def objective(trial):
        if trial.suggest_float("w0", 0, 1) < 0.5:
            raise optuna.TrialPruned
        return weights(4)(trial)

    study = run({}, objective, 20, allowed=lambda params: sum(params.values()) >= 1.5)
    assert any(len(params) == 1 for params in points(study))


def test_a_point_that_could_not_occur_never_ends_a_study(family):
    def objective(trial):
        start = trial.suggest_int("start", 0, 20)
        return abs(start - 15) + abs(trial.suggest_int("stop", start + 1, 21) - 17)

    study = run(family, objective, 60, allowed=lambda p: 1 / (p["stop"] - p["start"]) <= 1)
    assert distinct(study) == 60


@pytest.mark.parametrize("before", [0, 15])
def test_queued_values_that_nothing_can_mend_cost_few_calls(before):
    def objective(trial):
        return grid(trial) + weights(4)(trial)

    calls = []
    sampler = SwarmSampler(seed=0, allowed=lambda params: calls.append(1) or area(params))
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=before)
    study.enqueue_trial({"rows": 60, "cols": 60})
    calls.clear()
    with pytest.warns(UserWarning, match=f"refuses the point that ran in trial {before}"):
        study.optimize(objective, n_trials=1)
    assert len(calls) < 3000


def test_where_nothing_is_allowed_no_point_is_repeated():
    def objective(trial):
        return trial.suggest_float("fixed", 0, 1) + trial.suggest_int("n", 0, 19)

    study = queued(*[{"fixed": 1.0}] * 20)
    with pytest.warns(UserWarning, match="in trial 0"):
        run({}, objective, 20, study=study, allowed=lambda params: params["fixed"] < 0.5)
    assert distinct(study) == 20


def test_an_error_on_a_wholly_queued_point_is_a_warning():
    study = queued({"rows": 5, "cols": 5})
    with pytest.warns(UserWarning, match="raised ZeroDivisionError.* in trial 0"):
        run({}, grid, 1, study=study, allowed=lambda p: 1 / (p["rows"] - p["cols"]) < 1)


def test_a_refused_point_that_runs_in_a_wrongly_learnt_branch_is_warned_of(family):
    def objective(trial, degree=True):
        loss = grid(trial)
        if trial.suggest_categorical("kernel", ["poly", "rbf"]) == "rbf":
            return 100 + loss + trial.suggest_float("gamma", 0, 1)
        return loss + (trial.suggest_int("degree", 2, 6) if degree else 0)

    def rule(params):
        return "degree" not in params or area(params)

    study = run(family, lambda trial: objective(trial, degree=False), 15)
    warned = said(lambda: run(family, objective, 15, allowed=rule, study=study))
    refused = [trial.number for trial in study.trials if not rule(trial.params)]
    assert len(warned) == 1 and f"in trial {refused[0]}:" in warned[0]
