"""Hopeless branches, surprising bests, users' starts and fixed values. Most read the worst seed."""

import math

import numpy as np
import optuna
import pytest
from optuna.samplers import PartialFixedSampler, TPESampler

from benchmarks.hosts import through_optuna
from benchmarks.tasks import hopeless
from swarm_samplers import minimize
from swarm_samplers.optuna import SwarmSampler, recommend

from .studies import cone, journal, points, records, run, unit

slow = pytest.mark.slow


def queued(params):
    study = optuna.create_study()
    study.enqueue_trial(params)
    return study


def wasted(name, seed, trials):
    results = through_optuna(SwarmSampler(seed=seed), hopeless.hopeless(name, seed), trials)
    return sum(result.hopeless for result in results)


@slow
@pytest.mark.parametrize("name", hopeless.NAMES)
def test_a_hopeless_branchs_share_ends(name):
    counts = [wasted(name, seed, 100) for seed in range(20)]
    assert np.mean(counts) <= 12 and max(counts) <= 18  # random search: 33 or 50


@slow
def test_a_restart_stays_out_of_a_harmful_step():
    assert max(wasted(hopeless.HARMFUL_STEP, seed, 400) for seed in range(4)) <= 30


@slow
def test_a_breakthrough_under_noise_is_followed_down():
    def best(seed):
        rng = np.random.default_rng(seed)

        def objective(trial):
            x = unit(trial, "x", 4)
            well = math.exp(-((x - 0.7) ** 2).sum() / (2 * 0.07**2))
            return 0.3 * ((x - 0.25) ** 2).sum() - well + 0.01 * rng.normal()

        study = run({}, objective, 20, seed=seed)
        study.enqueue_trial({f"x{i}": 0.7 + 0.035 * (-1) ** i for i in range(4)})
        return run({}, objective, 41, seed=seed, study=study).best_value

    assert sum(best(seed) > -0.7 for seed in range(40)) <= 2  # the bottom is at -0.757


def with_a_false_best(trial):
    return cone(trial) - 10 * (trial.number == 3)


def checks(study):
    return [record["check"][0] for record in records(study) if record and "check" in record]


def test_a_false_best_gets_one_check_from_all_workers_and_resumes_exactly(tmp_path):
    whole = run({}, with_a_false_best, 24)
    for _ in range(24):
        storage = journal(tmp_path / "log")
        resumed = optuna.create_study(study_name="s", storage=storage, load_if_exists=True)
        run({}, with_a_false_best, 1, study=resumed)
    assert points(resumed) == points(whole) and checks(whole).count(3) == 1
    study = optuna.create_study(sampler=SwarmSampler(seed=0))
    for _ in range(4):
        for trial, loss in [(t, with_a_false_best(t)) for t in [study.ask() for _ in range(6)]]:
            study.tell(trial, loss)
    assert checks(study).count(3) == 1


def test_a_false_best_among_integers_is_checked_and_among_categories_is_not():
    def on_integers(trial):
        loss = sum(abs(trial.suggest_int(name, 0, 40) - 27) for name in "abc") / 40
        return loss - 10 * (trial.number == 3)

    def on_categories(trial):
        loss = sum(trial.suggest_categorical(name, list("uvwx")) != "w" for name in "abcd")
        return loss - 10 * (trial.number == 3)

    study = run({}, on_integers, 40)
    assert 3 in checks(study) and sorted(trial.value for trial in study.trials)[1] < 0.05
    assert checks(run({}, on_categories, 30)) == []


@slow
def test_it_beats_tpe_under_heavy_tailed_noise():
    def gap(sampler, seed):
        rng, gaps = np.random.default_rng(seed), []
        optimum = rng.uniform(0.2, 0.8, 6)

        def objective(trial):
            gaps.append(((unit(trial, "x", 6) - optimum) ** 2).sum())
            return gaps[-1] + 0.03 * rng.standard_cauchy()

        optuna.create_study(sampler=sampler(seed=seed)).optimize(objective, 100)
        return min(gaps)

    assert sum(gap(SwarmSampler, seed) < gap(TPESampler, seed) for seed in range(16)) >= 8


@slow
@pytest.mark.parametrize(
    ("algorithm", "share"), [("GuidedPSO", 0.2), ("AQPSO", 0.7), ("MLDWCLPSO", 0.7)]
)
def test_minimize_polishes_a_very_good_start(algorithm, share):
    optimum = np.linspace(-60, 70, 6)
    keywords = {"x0": optimum + 0.1, "budget": 100, "algorithm": algorithm}
    results = [
        minimize(lambda x: abs(x - optimum).sum(), [(-100, 100)], seed=seed, **keywords)
        for seed in range(20)
    ]
    assert np.mean([result.fun for result in results]) < share * 0.6


@slow
@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_a_start_with_an_unrelated_value_out_of_range_is_improved_on(family):
    def objective(trial):
        gaps = [trial.suggest_float(f"x{i}", -5000, 5000) - 700 for i in range(5)]
        return math.hypot(*gaps) + 0 * trial.suggest_int("depth", 2, 12)

    for seed in range(8):
        study = queued({f"x{i}": 702.0 for i in range(5)} | {"depth": -1})
        assert run(family, objective, 70, seed=seed, study=study).best_trial.number > 0


@pytest.mark.parametrize("way", ["wrapper", "queue"])
def test_a_value_that_is_fixed_anew_for_each_trial_is_an_input(way):
    def late_gap(seed):
        rng, gaps = np.random.default_rng(seed), []

        def objective(trial):
            heat = trial.suggest_float("heat", 0, 1)
            gaps.append(((unit(trial, "x", 4) - [0.3, 0.7, 0.2, 0.6]) ** 2).sum())
            return gaps[-1] + 2 * heat

        study = optuna.create_study(sampler=(sampler := SwarmSampler(seed=seed)))
        for _ in range(60):
            if way == "queue":
                study.enqueue_trial({"heat": rng.random()})
            else:
                study.sampler = PartialFixedSampler({"heat": rng.random()}, sampler)
            study.optimize(objective, 1)
        return np.median(gaps[-20:])

    assert max(map(late_gap, range(3))) < 0.12  # TPE: 0.3, and random search: 0.5


def test_weights_that_must_be_exactly_zero_stay_there(family):
    def allowed(params):
        return sum(params[f"x{i}"] == 0 for i in range(6)) >= 3

    def objective(trial):
        return ((unit(trial, "x", 6) - 0.6) ** 2).sum() - 3 * 0.6**2

    study = queued({f"x{i}": 0.3 * (i % 2) for i in range(6)})
    run(family, objective, 40, study=study, allowed=allowed)
    assert all(map(allowed, points(study))) and study.best_value < study.trials[0].value / 4


def test_one_feasible_trial_a_hundred_times_above_the_rest_is_no_penalty():
    def objective(trial):
        return 1 + trial.suggest_float("x", 0, 1) if trial.number < 20 else 150

    study = run({}, objective, 21, constraints_func=lambda trial: [float(trial.number < 20)])
    assert recommend(study).number == 20


@slow
def test_a_constant_added_to_the_loss_changes_no_precision():
    def log_gap(constant):
        bests = [run({}, lambda t: cone(t) + constant, 250, seed=s).best_value for s in range(4)]
        return np.log10(np.subtract(bests, constant)).mean()

    assert log_gap(5) < min(log_gap(0) + 0.7, -4)
