"""How trials are shared among branches, and how a long study leaves a local optimum."""

import math
from collections import Counter

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler
from swarm_samplers.settings import DEFAULT
from swarm_samplers.trials import branches

from ..conftest import VARIANTS
from .studies import bowl, distinct, points, records, run, unit


def basins(trial):
    """The narrow basin is the deeper, but is below the wide one's floor in 0.6% of the box."""
    x = unit(trial, "x", 4)
    wide, narrow = np.linalg.norm(x - 0.35), np.linalg.norm(x - [0.8, 0.75, 0.2, 0.8])
    return min(0.3 + 0.7 * wide**1.3, 2.2 * narrow**1.2)


@pytest.mark.slow
def test_a_deeper_basin_is_found_after_the_first_has_been_polished():
    def best(seed):
        study = optuna.create_study()
        study.enqueue_trial({f"x{i}": 0.35 for i in range(4)})
        return run({}, basins, 250, seed=seed, study=study).best_value

    assert sum(best(seed) < 0.05 for seed in range(8)) >= 6


def learners(trial):
    """The last learner is far the worst untuned, and the best when tuned."""
    learner = trial.suggest_categorical("learner", [0, 1, 2, 3])
    gap = np.abs(unit(trial, f"{learner}.", 3) - [0.3, 0.7, 0.6]).sum()
    return 1 + 6 * gap if learner == 3 else 1.5 + 0.05 * learner + 0.1 * round(gap, 1)


@pytest.mark.slow
def test_a_learner_that_is_poor_untuned_and_best_when_tuned_wins():
    winners = [run({}, learners, 120, seed=seed).best_params["learner"] for seed in range(8)]
    assert winners.count(3) >= 7


@pytest.mark.slow
def test_each_branch_gets_trials_that_keep_to_it():
    study = run({}, learners, 160)
    kept = [
        (r["branch"]["learner"], p["learner"])
        for r, p in zip(records(study), points(study), strict=True)
        if "branch" in r
    ]
    assert all(branch == learner for branch, learner in kept)
    counts = Counter(params["learner"] for params in points(study))
    assert len(counts) == 4 and min(counts.values()) >= 12


def stepped(trial):
    return round(bowl(trial) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_guided_variant_looks_elsewhere_once_its_leader_has_stopped_gaining(variant):
    study = run({"algorithm": f"{variant}Guided"}, lambda trial: 1 + bowl(trial), 220)
    apart = [math.dist(params.values(), (2, -3)) for params in points(study)]
    assert np.median(apart[60:90]) < 1 and np.median(apart[-80:]) > 2.5


@pytest.mark.slow
@pytest.mark.parametrize("objective", [stepped, learners])
def test_resuming_is_exact_in_a_long_study(family, objective):
    whole = run(family, objective, 150)
    for start in 95, 135:
        resumed = optuna.create_study()
        resumed.add_trials(whole.trials[:start])
        assert points(run(family, objective, 12, study=resumed)) == points(whole)[: start + 12]


def test_a_branch_with_nothing_left_to_try_gives_way():
    def objective(trial):
        if trial.suggest_categorical("model", ["constant", "tuned"]) == "constant":
            return 9
        return stepped(trial)

    # Only a trial after the first of the other branch shows that this one has no parameters.
    assert distinct(run({}, objective, 90)) >= 89


def test_workers_on_a_plateau_repeat_no_point():
    study = optuna.create_study(sampler=SwarmSampler(seed=0))
    for _ in range(15):
        trials = [study.ask() for _ in range(8)]
        for trial, value in [(trial, stepped(trial)) for trial in trials][::-1]:
            study.tell(trial, value)
    assert distinct(study) == 120


def nested(trial):
    """The best is the third kernel of the last learner, and is poor over most of its ranges."""
    learner = trial.suggest_categorical("learner", ["a", "b", "c", "svm"])
    if learner != "svm":
        return 0.5 + "abc".index(learner) / 20 + ((unit(trial, learner, 2) - 0.4) ** 2).sum()
    kernel = trial.suggest_categorical("kernel", ["linear", "poly", "rbf"])
    if kernel != "rbf":
        return 0.7 + ((unit(trial, kernel, 1) - 0.4) ** 2).sum()
    return min(2.5 * math.dist(unit(trial, "rbf", 3), [0.25, 0.7, 0.6]), 1.5)


@pytest.mark.slow
def test_a_nested_branch_is_found_though_workers_are_killed():
    def found(seed):
        study = optuna.create_study(sampler=SwarmSampler(seed=seed))
        for batch in range(50):
            results = [(trial, nested(trial)) for trial in [study.ask() for _ in range(4)]]
            for trial, loss in () if 5 <= batch < 18 and batch % 2 else results:
                study.tell(trial, loss)
        return study.best_params.get("kernel") == "rbf"

    assert sum(map(found, range(20))) >= 18


@pytest.mark.slow
def test_random_crashes_bar_no_learner():
    def missed(seed):
        rng = np.random.default_rng(seed)

        def objective(trial):
            learner = trial.suggest_categorical("learner", list("abcd"))
            gap = ((unit(trial, learner, 2) - [0.3, 0.7]) ** 2).sum()
            return math.nan if rng.random() < 0.4 else gap + "cadb".index(learner) / 10

        return run({}, objective, 80, seed=seed).best_params["learner"] != "c"

    assert sum(map(missed, range(30))) == 0


def test_a_trial_that_many_have_overtaken_is_no_longer_in_flight():
    study = run({}, bowl, 5)
    bowl(study.ask())

    def in_flight(more):
        study.optimize(bowl, n_trials=more)
        state = study.sampler._known(study).proposer._engine._study
        return [trial.number for trial in state.in_flight(-1, DEFAULT.dead_after)]

    assert 5 in in_flight(DEFAULT.dead_after - 2) and 5 not in in_flight(4)


@pytest.fixture
def away(monkeypatch):
    """For each proposal, whether it looked away from the leader."""
    flags, chosen = [], branches.chosen

    def noted(turn, free):
        flags.append((branch := chosen(turn, free)).away)
        return branch

    monkeypatch.setattr(branches, "chosen", noted)
    return flags


def test_a_slow_and_steady_climb_is_not_cut_short(away):
    run({}, lambda trial: 0 * trial.suggest_float("x", 0, 1) - 0.01 * trial.number, 120)
    assert away and not any(away)


def test_tiny_gains_in_one_place_do_not_put_off_a_restart(away):
    study = run({}, lambda trial: np.abs(unit(trial, "x", 4) - 0.35).sum() ** 0.5, 160)
    assert study.best_trial.number > 100 and any(away)  # so it was never idle for 80


@pytest.mark.slow
def test_gains_that_are_tiny_beside_the_worst_losses_are_still_followed():
    def warped_ellipsoid(trial):
        x = 10 * (unit(trial, "x", 10) - 0.35)
        return 5 + (x * (1 + 0.1 * np.sin(8 * np.log(abs(x) + 1e-99)))) ** 2 @ np.logspace(0, 6, 10)

    assert run({}, warped_ellipsoid, 700).best_value - 5 < 1e-4


def test_one_infeasible_trial_does_not_keep_a_study_from_looking_elsewhere(away):
    run({}, stepped, 130, constraints_func=lambda trial: [float(trial.number == 2)])
    assert any(away)
