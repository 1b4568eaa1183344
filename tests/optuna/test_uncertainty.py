"""The report knows how sure it is: ranges, repeats, what was barely explored, and fronts."""

import math
import re

import numpy as np
import optuna
import pytest
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import FixedTrial

from swarm_samplers.optuna import SwarmSampler, explain, recommend

from .studies import unit
from .test_explain import study_of
from .test_report import each_sampler, smooth, words


def noisy(seed, scale=0.01):
    rng = np.random.default_rng(seed)
    return lambda trial: smooth(trial) + scale * rng.normal()


def prompts(seed):
    rng = np.random.default_rng(seed)
    effects = rng.normal(0, 0.05, (4, 12))

    def score(trial):
        choices = [int(trial.suggest_categorical(n, [*map(str, range(12))])) for n in "abcd"]
        return rng.binomial(50, np.clip(0.55 + effects[range(4), choices].sum(), 0, 1)) / 50

    return score


@pytest.mark.slow
@each_sampler
@pytest.mark.parametrize(("make", "trials"), [(noisy, 80), (prompts, 35)])
def test_the_interval_holds_retrained_scores(sampler, make, trials):
    def held(seed):
        objective = make(seed)
        direction = "maximize" if make is prompts else "minimize"
        report = explain(study_of(objective, trials, sampler, seed, direction=direction))
        scores = np.array([objective(FixedTrial(report.shortlist[0].params)) for _ in range(50)])
        low, high = report.interval
        assert low <= report.expected <= high and scores.std() < high - low < 12 * scores.std()
        return np.mean((low <= scores) & (scores <= high))

    assert np.mean([held(seed) for seed in range(20)]) >= 0.85


def test_the_same_study_gives_the_same_report():
    study = study_of(noisy(0), 40)
    assert explain(study) == explain(study) and str(explain(study)) == str(explain(study))


def rastrigin(trial):
    x = 10 * unit(trial, "x", 3) - 6
    return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum()


@pytest.mark.parametrize("seed", range(3))
def test_a_rugged_score_is_settled_by_the_users_word_or_by_a_repeat(seed):
    study = study_of(rastrigin, 60, TPESampler, seed)
    report, best = explain(study), study.best_trial
    assert report.shortlist[0].value <= sorted(trial.value for trial in study.trials)[4]
    assert report.interval[0] < report.interval[1] and "deterministic=True" in words(report)
    assert recommend(study, deterministic=True) == best
    assert explain(study, deterministic=True).interval == (best.value, best.value)
    study.enqueue_trial(study.trials[3].params)
    study.optimize(rastrigin, 1)
    assert recommend(study) == best and explain(study).interval == (best.value, best.value)
    low, high = explain(study, deterministic=False).interval
    assert low < high


def test_a_coarse_score_that_agrees_once_is_not_taken_for_exact():
    study = study_of(lambda trial: round(smooth(trial), 1), 30)
    study.add_trial(study.best_trial)
    assert "To settle it" in words(explain(study))


def test_repeats_are_shown_with_their_mean_and_count():
    study = study_of(objective := noisy(1, 0.05), 60, SwarmSampler)
    shortlist = explain(study).shortlist[:3]
    for trial in shortlist * 12:
        study.enqueue_trial(trial.params)
    study.optimize(objective, 36)
    report = explain(study)

    def mean(trial):
        return np.mean([other.value for other in study.trials if other.params == trial.params])

    assert all(f"a mean of {mean(trial):.6g} in 13 trials" in words(report) for trial in shortlist)
    assert abs(report.expected - mean(report.shortlist[0])) < 0.03
    assert "train them again" not in words(report) and "To settle it" not in words(report)


def test_a_long_noisy_study_is_not_read_by_its_lucky_trials_alone():
    report = explain(study_of(noisy(0, 0.05), 1500))
    truth = smooth(FixedTrial(report.shortlist[0].params))
    assert abs(report.expected - truth) < 0.03 and 0.04 < report.noise < 0.06


def kernels(trial):
    if trial.suggest_categorical("learner", ["linear", "svm"]) == "linear":
        return 1 + trial.suggest_float("alpha", 0, 1)
    loss = abs(math.log10(trial.suggest_float("C", 1e-3, 1e3, log=True)) - 1) / 100
    loss += 0.3 * (trial.suggest_categorical("weights", ["distance", "uniform"]) == "uniform")
    if trial.suggest_categorical("kernel", ["poly", "rbf"]) == "rbf":
        return loss + 0.5 + trial.suggest_float("gamma", 0, 1)
    return loss + trial.suggest_float("coef0", 0, 1) / 5


def test_nested_branches_have_lines_and_what_was_barely_explored_is_marked():
    study = optuna.create_study(sampler=RandomSampler(seed=0))
    for number, c in enumerate(np.geomspace(0.2, 900, 21)):
        weights = "uniform" if number == 5 else "distance"
        kernel = "rbf" if number == 9 else "poly"
        study.enqueue_trial({"learner": "svm", "C": c, "weights": weights, "kernel": kernel})
    for _ in range(12):
        study.enqueue_trial({"learner": "linear"})
    study.optimize(kernels, 33)
    report = explain(study)
    assert "kernel = rbf 1 trial, hardly tried" in words(report)
    marked = [line.split()[0] for line in str(report).splitlines() if line.endswith("explored")]
    assert {"C", "weights"} <= set(marked) and "coef0" not in marked
    assert "C (no trial below 0.2)" in words(report) and report.importances["weights"] == 0


def sized(limit):
    def objective(trial):
        return trial.suggest_float("size", 0, 1) - smooth(trial) / 10

    def sampler(seed):
        return SwarmSampler(seed=seed, constraints_func=lambda t: [-1, limit(t.params["size"])])

    return study_of(objective, 40, sampler, direction="maximize")


def test_it_names_the_constraint_that_binds_and_the_best_score_beyond_it():
    study = sized(lambda size: size - 0.5)
    beyond = max(trial.value for trial in study.trials)
    text = words(explain(study))
    assert "Constraint '1' binds" in text and f"beyond it is {beyond:.6g}" in text
    assert "Constraint '0'" not in text
    assert "No constraint binds" in words(explain(sized(lambda size: 0.4 - size)))


def test_a_fraction_at_1_is_at_its_limit():
    report = explain(
        study_of(lambda t: smooth(t) - t.suggest_float("share", 0.5, 1), 50, SwarmSampler)
    )
    assert report.widen == {"share": "high"}
    assert "share is best at its limit" in words(report) and "to widen" not in words(report)


def test_the_table_shows_the_recommended_trials_values():
    studies = (study_of(noisy(seed, 0.03), 60, SwarmSampler, seed) for seed in range(9))
    study = next(
        study for study in studies if recommend(study, deterministic=False) != study.best_trial
    )
    report = explain(study, deterministic=False)
    assert all(f"at {value:.4g}" in str(report) for value in report.shortlist[0].params.values())
    assert len(str(report).splitlines()) <= 30


def study_of_models():
    def objective(trial):
        if trial.suggest_categorical("model", ["linear", "network"]) == "linear":
            weights = trial.suggest_int("columns", 100, 999)
            return 0.3 + 10 / weights, weights
        return 0.1 + smooth(trial), trial.suggest_categorical("size", [1e8, 3e8])

    study = study_of(objective, 50, directions=["minimize"] * 2)
    study.set_metric_names(["error", "weights"])
    return study


def test_a_front_is_described_by_its_metrics_names():
    study = study_of_models()
    report, first = explain(study), explain(study, "error")
    assert report == first == explain(study, 0)
    assert first.shortlist[0].params["model"] == "network" and "failed" not in str(first)
    assert words(report).startswith(f"The Pareto front has {len(study.best_trials)} trials")
    assert "Best for error: trial" in str(report) and "Best for weights: trial" in str(report)
    with pytest.raises(ValueError, match=r"objective must be .*\['error', 'weights'\], got 'loss'"):
        explain(study, "loss")


def test_of_trials_that_are_level_on_one_objective_it_names_the_best_on_the_other():
    rng = np.random.default_rng(0)

    def objective(trial):
        size = trial.suggest_float("size", 0, 1)
        return max(0.4 - size, 0) + 0.01 * rng.normal(), size

    study = study_of(objective, 80, directions=["minimize"] * 2)
    number = int(words(explain(study)).split("Best for objective 0: trial ")[1].split(",")[0])
    assert 0.35 < study.trials[number].params["size"] < 0.5


@pytest.mark.parametrize("function", [explain, recommend])
def test_deterministic_is_none_or_a_bool(function):
    with pytest.raises(TypeError, match="deterministic must be True, False or None, got 'yes'"):
        function(study_of(smooth, 3), deterministic="yes")


def study_of_mostly_networks():
    """`bias` has as few choices as `model`, and is absent exactly when `columns` is present."""

    def objective(trial):
        if trial.suggest_categorical("model", ["linear", "network"]) == "linear":
            weights = trial.suggest_int("columns", 100, 999)
            return 0.4 - weights / 1e4, weights
        return 0.1 + smooth(trial), 3e8 + 1e8 * trial.suggest_categorical("bias", [False, True])

    study = optuna.create_study(sampler=RandomSampler(seed=0), directions=["minimize"] * 2)
    for columns in 200, 230, 300, 400, 550, 600, 750, 900:
        study.enqueue_trial({"model": "linear", "columns": columns})
    for _ in range(50):
        study.enqueue_trial({"model": "network"})
    study.optimize(objective, 58)
    return study


def test_a_choice_inside_one_branch_does_not_decide_the_parameters_of_another():
    text = words(explain(study_of_mostly_networks(), 1))
    assert "By model: linear 8 trials" in text and "bias =" not in text


def test_a_huge_score_that_most_trials_share_is_not_taken_for_noise():
    study = study_of_mostly_networks()
    assert explain(study, 1).noise < 5
    assert "Best for objective 1: trial 0," in words(explain(study))


def test_a_range_that_only_another_branch_has_is_not_called_unexplored():
    def objective(trial):
        if trial.suggest_categorical("learner", ["forest", "boosting"]) == "forest":
            return 1 + trial.suggest_float("share", 0, 1) + trial.suggest_int("depth", 2, 40) / 50
        return abs(trial.suggest_int("depth", 2, 10) - 6) / 50

    text = words(explain(study_of(objective, 50, RandomSampler)))
    assert "at 6" in text and "barely explored" not in text


@pytest.mark.parametrize(("offset", "scale"), [(0.9999, 1e-5), (12345, 1), (-1e6, 1), (0, 1e-9)])
def test_the_printed_interval_has_the_digits_to_show_its_width(offset, scale):
    objective = noisy(0)
    report = explain(study_of(lambda t: offset + scale * objective(t), 40, RandomSampler))
    low, high = re.search(r"from (\S+) to (\S+)\. Best", words(report)).groups()
    width = report.interval[1] - report.interval[0]
    assert (float(low), float(high)) == pytest.approx(report.interval, abs=width / 50)


def test_a_front_names_the_constraint_that_binds_an_objective():
    def objective(trial):
        size = trial.suggest_float("size", 0, 1)
        return 1 - size, size

    def sampler(seed):
        return SwarmSampler(seed=seed, constraints_func=lambda t: [t.params["size"] - 0.5])

    text = words(explain(study_of(objective, 30, sampler, directions=["minimize"] * 2)))
    first, second = text.split("Best for objective 1")
    assert "Constraint '0' binds" in first and "binds" not in second
