"""Several searches in one study."""

from collections import Counter

import numpy as np
import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler

from ..conftest import VARIANTS
from .studies import bowl, distinct, points, records, run, searches, unit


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
def test_each_branch_gets_a_search_that_keeps_to_it():
    study = run({}, learners, 160)
    kept = [
        (r["branch"]["learner"], p["learner"])
        for r, p in zip(records(study), points(study), strict=True)
        if "branch" in r
    ]
    assert all(branch == learner for branch, learner in kept)
    assert len({branch for branch, _ in kept}) >= 3  # the first search tuned the fourth
    # The first search is not counted: it tries every learner on its way to one.
    assert min(Counter(branch for branch, _ in kept).values()) >= 12


def test_a_slow_and_steady_climb_is_not_cut_short():
    study = run({}, lambda trial: 0 * bowl(trial) - 0.01 * trial.number, 90)
    assert set(searches(study)) == {0}


def stepped(trial):
    return round(bowl(trial) ** 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_starts_again_with_the_guide_or_past_its_first_stage(variant):
    assert max(searches(run({"algorithm": variant, "guided": True}, stepped, 70))) > 0
    plain = searches(run({"algorithm": variant}, stepped, 250))
    assert max(plain[:100]) == 0 < max(plain)
    assert max(searches(run({"algorithm": variant}, stepped, 250, budget=250))) == 0


@pytest.mark.slow
def test_one_infeasible_trial_or_several_objectives_do_not_stop_new_searches():
    once = run({}, stepped, 70, constraints_func=lambda trial: [float(trial.number == 2)])
    both = optuna.create_study(directions=["minimize"] * 2)
    run({}, lambda trial: (stepped(trial), round(abs(trial.params["x"]))), 110, study=both)
    assert max(searches(once)) > 0 and max(searches(both)) > 0


@pytest.mark.slow
def test_resuming_is_exact_across_searches(family):
    whole = run(family, stepped, 150)
    first = searches(whole).index(1)
    for start in first - 1, first + 3:
        resumed = optuna.create_study()
        resumed.add_trials(whole.trials[:start])
        assert points(run(family, stepped, 12, study=resumed)) == points(whole)[: start + 12]


def test_a_branch_with_nothing_left_to_try_gives_way():
    def objective(trial):
        if trial.suggest_categorical("model", ["constant", "tuned"]) == "constant":
            return 9
        return stepped(trial)

    # Only a trial after the first of the other branch shows that this one has no parameters.
    assert distinct(run({}, objective, 90)) >= 89


def test_workers_share_the_searches():
    study = optuna.create_study(sampler=SwarmSampler(seed=0))
    for _ in range(15):
        trials = [study.ask() for _ in range(8)]
        for trial, value in [(trial, stepped(trial)) for trial in trials][::-1]:
            study.tell(trial, value)
    assert 1 < len(set(searches(study))) < 8 and distinct(study) == 120


@pytest.mark.slow
def test_a_search_that_cannot_catch_up_is_short():
    counts = np.bincount(searches(run({}, lambda trial: 1 + bowl(trial), 150)))
    assert len(counts) > 2 and counts[1:].mean() < 20  # 4 starts and a patience of 9 are the least
