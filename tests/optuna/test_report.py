"""What the report says of pruned, penalised, branching and noisy studies, and what to ship."""

import math

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler, RandomSampler

from swarm_samplers.optuna import Report, SwarmSampler, explain, recommend

from .studies import unit, with_a_pruner
from .test_explain import SAMPLERS, importances, study_of

each_sampler = pytest.mark.parametrize("sampler", SAMPLERS)


def words(report):
    return " ".join(str(report).split())


def smooth(trial):
    return ((unit(trial, "x", 3) - [0.3, 0.6, 0.8]) ** 2).sum()


def penalised(trial):
    loss = smooth(trial)
    return 1e10 if trial.number % 10 == 9 else loss


@each_sampler
@pytest.mark.parametrize("objective", [smooth, penalised, with_a_pruner(smooth)])
def test_with_no_noise_it_ships_the_best_trial_and_expects_its_score(sampler, objective):
    study = study_of(objective, 50, sampler)
    report, best = explain(study), study.best_trial
    assert isinstance(report, Report) and recommend(study) == best
    assert report.expected == best.value and report.noise < 0.01
    assert words(report).startswith(f"Recommended: trial {best.number},")
    assert f"x0 = {best.params['x0']:.6g}" in str(report) and "fixed split" in words(report)


@each_sampler
def test_under_noise_it_expects_the_true_score_and_not_the_lucky_one(sampler):
    def errors(seed):
        rng = np.random.default_rng(seed)
        study = study_of(
            lambda t: rng.normal(1, 0.05) - smooth(t), 60, sampler, seed, direction="maximize"
        )
        report = explain(study)
        truth = 1 - smooth(optuna.trial.FixedTrial(report.shortlist[0].params))
        return report.expected - truth, study.best_value - truth

    ours, lucky = np.mean([errors(seed) for seed in range(4)], axis=0)
    assert abs(ours) < 0.03 and lucky > 0.07


@pytest.mark.parametrize("trials", [5, 60])
def test_of_pure_noise_it_expects_a_middling_score(trials):
    rng = np.random.default_rng(0)
    study = study_of(lambda trial: 0 * smooth(trial) + rng.normal(), trials)
    assert explain(study).expected == np.median([trial.value for trial in study.trials])


@each_sampler
@pytest.mark.parametrize("seed", range(3))
def test_a_choice_that_is_pruned_for_being_bad_matters(sampler, seed):
    def loss(trial):
        return 0.4 * trial.suggest_categorical("bad", [False, True]) + 0.02 * smooth(trial)

    assert explain(study_of(with_a_pruner(loss), 60, sampler, seed)).importances["bad"] > 0.7


def learners(trial):
    name = trial.suggest_categorical("learner", ["good", "poor", "broken", "rare"])
    loss = abs(trial.suggest_float(f"{name}_x", 0, 1) - 0.3)
    return {"good": 0, "poor": 2, "broken": 1e10, "rare": 0.5}[name] + loss * (name != "broken")


def study_of_learners():
    study = optuna.create_study(sampler=RandomSampler(seed=0))
    for name in ["good"] * 20 + ["poor"] * 12 + ["broken"] * 10 + ["rare"]:
        study.enqueue_trial({"learner": name})
    study.optimize(lambda t: 1e10 if learners(t) > 9 else with_a_pruner(learners)(t), 43)
    return study


def test_each_learner_has_a_line():
    study = study_of_learners()
    lines = {line.split()[0]: line for line in str(explain(study)).splitlines() if line[:1] == " "}
    assert "20 trials" in lines["good"] and f"best {study.best_value:.6g}" in lines["good"]
    assert "12 trials (12 pruned), no score" in lines["poor"]
    assert "10 trials (10 failed)" in lines["broken"]
    assert [name for name, line in lines.items() if "hardly tried" in line] == ["rare"]


def test_a_penalty_reads_as_infinity_does():
    def report(penalty):
        return explain(study_of(lambda t: penalty if penalised(t) > 9 else smooth(t), 40))

    sentence = " The failed include 4 trials whose huge score was read as a penalty."
    for penalty in 999, 1e10:
        assert sentence in words(report(penalty))
        assert words(report(penalty)).replace(sentence, "") == words(report(math.inf))


@pytest.mark.parametrize("scale", [0, 1])
def test_a_parameter_that_never_varied_gets_no_share_and_no_advice(scale):
    def fixed(seed):
        return PartialFixedSampler({"idle0": 1.0, "idle1": 0.4}, SwarmSampler(seed=seed))

    rng = np.random.default_rng(0)
    study = study_of(
        lambda t: smooth(t) + 0 * unit(t, "idle", 2)[0] + scale * rng.normal(), 40, fixed
    )
    report = explain(study)
    assert report.importances["idle0"] == report.importances["idle1"] == 0 and not report.widen
    assert sum(report.importances.values()) == pytest.approx(1)


def test_a_branch_with_one_trial_gets_no_share():
    study = study_of(lambda t: t.suggest_categorical("new", [0, 1]) * 0 + smooth(t), 30)
    study.enqueue_trial({"new": 1, "y": 1.0})
    study.optimize(
        lambda t: t.suggest_categorical("new", [0, 1]) - 2 * t.suggest_float("y", 0, 1), 1
    )
    report = explain(study)
    assert report.importances["y"] == 0 and not report.widen


@each_sampler
@pytest.mark.parametrize("power", [1, 2])
def test_an_optimum_that_was_found_near_a_bound_needs_no_wider_range(sampler, power):
    def loss(trial):
        rate = trial.suggest_float("rate", 1e-5, 0.1, log=True)
        return abs(math.log10(rate / 0.05)) ** power + smooth(trial)

    assert [explain(study_of(loss, 60, sampler, seed)).widen for seed in range(3)] == [{}] * 3


@pytest.mark.slow
@each_sampler
@pytest.mark.parametrize(("last_slope", "advice"), [(0.001, {}), (0.3, {"x": "high"})])
def test_a_range_is_named_only_if_the_score_has_not_levelled_off(sampler, last_slope, advice):
    def loss(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return max(0.85 - x, 0) - last_slope * x + abs(y - 0.3) / 5

    given = [explain(study_of(loss, 50, sampler, seed)).widen for seed in range(20)]
    assert given.count(advice) >= 16


@each_sampler
def test_the_bound_to_widen_is_of_the_best_trials_own_range(sampler):
    def two_ranges(trial):
        adam = trial.suggest_categorical("adam", [True, False])
        rate = trial.suggest_float("lr", *((1e-5, 1e-3) if adam else (1e-3, 1)), log=True)
        return abs(math.log10(rate) + 2) + 3 * (not adam)

    assert "lr above 0.001." in words(explain(study_of(two_ranges, 50, sampler)))
    moved = study_of(lambda trial: abs(trial.suggest_float("x", 0, 1) - 7), 20, sampler)
    moved.optimize(lambda trial: abs(trial.suggest_float("x", 8, 20) - 7), 30)
    assert "x below 8." in words(explain(moved))
    sizes = study_of(
        lambda t: math.log(t.suggest_int("n", 2, 64, log=True)) + smooth(t), 40, sampler
    )
    assert explain(sizes).widen == {"n": "low"}


def test_the_evaluator_takes_names_from_two_branches_and_a_study_with_nothing_feasible():
    shares = importances(study_of(learners, 60), params=["good_x", "poor_x"])
    assert shares == pytest.approx({"good_x": 0.5, "poor_x": 0.5}, abs=0.2)
    sampler = SwarmSampler(seed=0, constraints_func=lambda trial: [1])
    study = study_of(lambda trial: unit(trial, "x", 2) @ [1, 0.01], 20, lambda seed: sampler)
    assert importances(study)["x0"] > 0.9
