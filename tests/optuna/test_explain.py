"""`explain` and the importance evaluator, on studies whose truth is known."""

import math

import numpy as np
import optuna
import pytest
from optuna.importance import get_param_importances

from swarm_samplers.optuna import SurrogateImportanceEvaluator, SwarmSampler, explain, recommend
from swarm_samplers.optuna.record import KEY

from .studies import calls_within, eventful, journal, sqlite, unit

SAMPLERS = [SwarmSampler, optuna.samplers.TPESampler]


def study_of(objective, trials=50, sampler=optuna.samplers.RandomSampler, seed=0, **settings):
    study = optuna.create_study(sampler=sampler(seed=seed), **settings)
    study.optimize(objective, trials)
    return study


def model(trial):
    """`rate` matters most and is best inside its range. More `depth` is always better."""
    loss = abs(math.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 2)
    loss += 3 / math.sqrt(trial.suggest_int("depth", 2, 12)) - trial.params["depth"] / 12
    loss += 0.3 * (trial.suggest_categorical("kind", ["a", "b", None]) != "b")
    return loss + 0 * trial.suggest_float("idle", 0, 1)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_it_names_what_matters_and_the_range_to_widen(sampler, direction, sign):
    study = study_of(lambda trial: sign * model(trial), 60, sampler, direction=direction)
    report = explain(study)
    assert next(iter(report.importances)) == "rate"
    assert report.importances["idle"] < 0.05
    assert sum(report.importances.values()) == pytest.approx(1)
    assert report.widen == {"depth": "high"}
    assert report.shortlist[0] == recommend(study)
    assert f"Best score: {study.best_value:.6g}" in str(report)
    assert "depth above 12" in " ".join(str(report).split())


def test_a_best_trial_on_a_bound_that_does_not_matter_is_no_reason_to_widen():
    study = study_of(lambda trial: abs(unit(trial, "x", 2)[0] - 0.3), 40)
    study.enqueue_trial({"x0": 0.3, "x1": 1.0})
    study.optimize(lambda trial: abs(unit(trial, "x", 2)[0] - 0.3), 1)
    assert explain(study).widen == {}


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_it_measures_the_noise_and_lists_trials_that_are_level(sampler):
    rng = np.random.default_rng(0)
    study = study_of(lambda t: 3 * abs(unit(t, "x", 3)[0] - 0.3) + rng.normal(0, 0.1), 80, sampler)
    report = explain(study)
    assert 0.067 < report.noise < 0.133
    assert 1 < len(report.shortlist) <= 5
    assert all(abs(trial.params["x0"] - 0.3) < 0.1 for trial in report.shortlist)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("trials", "scale"), [(1, 1), (2, 1), (5, 1), (30, 0), (60, 1)])
def test_few_trials_equal_scores_and_pure_noise_are_too_little_to_tell(trials, scale, seed):
    rng = np.random.default_rng(seed)
    report = explain(study_of(lambda t: 0 * model(t) + scale * rng.normal(), trials, seed=seed))
    assert "Too little to tell" in str(report)
    assert report.widen == {}
    assert set(report.importances.values()) == {0.25}


def test_a_study_without_parameters_has_a_report():
    assert explain(study_of(lambda trial: trial.number % 3, 12)).importances == {}


def test_without_a_complete_trial_it_raises():
    with pytest.raises(ValueError, match="must have a complete, feasible trial"):
        explain(study_of(lambda trial: math.nan, 3))
    with pytest.raises(TypeError, match="study must be"):
        explain("a name")


@pytest.mark.parametrize("storage", [journal, sqlite])
def test_it_reads_branches_pruned_and_failed_trials_and_writes_nothing(storage, tmp_path):
    study = study_of(eventful, 40, SwarmSampler, storage=storage(tmp_path / "study"))
    study.ask()
    before = study.get_trials()
    report = explain(study)
    assert set(report.importances) == set(study.best_params)
    assert "6 pruned, 3 failed" in " ".join(str(report).split())
    assert study.get_trials() == before


def test_a_damaged_record_does_not_stop_it():
    study = study_of(model, 20)
    first = study.trials[0]
    first.system_attrs[KEY] = {"format": 3}
    study.add_trial(first)
    assert "Complete trials read: 21" in str(explain(study))


def test_a_range_that_was_widened_is_not_named_again():
    study = study_of(lambda trial: abs(trial.suggest_float("x", 0, 1) - 2), 20)
    assert explain(study).widen == {"x": "high"}
    study.optimize(lambda trial: abs(trial.suggest_float("x", 0, 4) - 2), 20)
    assert explain(study).widen == {}


def test_infeasible_trials_are_never_recommended():
    sampler = SwarmSampler(seed=0, constraints_func=lambda trial: [0.5 - trial.params["x0"]])
    study = study_of(lambda trial: unit(trial, "x", 2).sum(), 40, lambda seed: sampler)
    report = explain(study)
    assert all(trial.params["x0"] >= 0.5 for trial in report.shortlist)
    assert "x0" not in report.widen


def two_objectives():
    return study_of(lambda t: (*unit(t, "x", 2),), 30, directions=["minimize", "maximize"])


def test_one_of_several_objectives_is_explained_in_its_direction():
    study = two_objectives()
    assert explain(study, 0).widen == {"x0": "low"}
    assert explain(study, objective=1).widen == {"x1": "high"}
    for objective in "speed", 2, -1:
        with pytest.raises(ValueError, match="objective must be"):
            explain(study, objective)


def test_the_work_hardly_grows_with_the_trials():
    short, long = (study_of(model, trials) for trials in (400, 1600))
    assert calls_within(lambda: explain(long)) < 4 * calls_within(lambda: explain(short))


def importances(study, **arguments):
    return get_param_importances(study, evaluator=SurrogateImportanceEvaluator(), **arguments)


def test_the_evaluator_agrees_with_the_report_and_takes_params():
    study = study_of(model)
    assert importances(study) == pytest.approx(explain(study).importances)
    assert [*importances(study, params=["idle", "depth"])] == ["depth", "idle"]
    assert importances(study, params=[]) == {}
    with pytest.raises(ValueError, match="params must be"):
        importances(study, params=["unknown"])


def test_the_evaluator_takes_a_target():
    study = two_objectives()
    assert importances(study, target=lambda trial: trial.values[1])["x1"] > 0.9
    assert importances(study, target=lambda trial: -trial.params["x0"] * 2)["x0"] > 0.9
    with pytest.raises(ValueError, match="target must be"):
        importances(study)
