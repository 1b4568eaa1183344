"""A budget of cost or of time."""

import math
import warnings
from datetime import timedelta

import numpy as np
import optuna
import pytest

from swarm_samplers.guide import targets
from swarm_samplers.optuna import AQPSOSampler, SwarmSampler
from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.problem.trial import Trial

from .studies import bowl, distinct, points, run


def sized(trial):
    """A larger model is a little better, and costs up to a thousand times as much."""
    return bowl(trial) ** 0.7 - 0.1 * math.log10(trial.suggest_float("size", 1, 1000, log=True))


def size(trial):
    return trial.params["size"]


def spend(seed, total, **settings):
    study = optuna.create_study(sampler=SwarmSampler(seed=seed, **settings))
    while sum(map(size, study.trials)) < total and len(study.trials) < 60:
        study.optimize(sized, n_trials=1)
    return study


@pytest.mark.slow
def test_cheap_trials_come_first():
    def trials(**settings):
        return np.mean([len(spend(seed, 2000, **settings).trials) for seed in range(4)])

    assert trials(cost_budget=4000, cost_func=size) > 1.5 * trials()


def forest(trial):
    """The number of trees sets the cost, and makes no difference to the loss."""
    trial.suggest_int("trees", 1, 1000)
    trial.suggest_categorical("kind", "abcdefgh")
    return bowl(trial) ** 0.7


def trees(trial):
    return trial.params["trees"]


def first_trials(method, count, **settings):
    method = {"algorithm": method, "swarm_size": 10}
    studies = [run(method, forest, count, seed=seed, **settings) for seed in range(8)]
    return [trial for study in studies for trial in study.trials]


def test_starts_take_the_lower_half_of_counts_alone():
    trials = first_trials("GuidedPSO", 3, cost_budget=1e6, cost_func=trees)
    assert 400 < max(map(trees, trials)) <= 500
    assert max(trial.params["kind"] for trial in trials) == "h"


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("GuidedPSO", {}),
        ("GuidedPSO", {"cost_budget": 1e6, "cost_func": lambda trial: 1}),
        ("AQPSO", {"cost_budget": 1e6, "cost_func": trees}),
    ],
    ids=["no cost budget", "equal costs", "no guide"],
)
def test_other_starts_do_not_lean_to_the_cheap_half(method, settings):
    assert max(map(trees, first_trials(method, 7, **settings))) > 750  # they end at 850


def trees_after(given, cost):
    """The mean log10 of the trees in the trial that follows ten given ones."""

    def objective(trial):
        trial.suggest_int("trees", 1, 10**4, log=True)
        return bowl(trial) ** 0.7

    def proposed(seed):
        study = optuna.create_study()
        for count in given:
            study.enqueue_trial({"trees": int(count)})
        run({}, objective, 11, seed=seed, study=study, cost_budget=1e9, cost_func=cost)
        return trees(study.trials[-1])

    return np.log10([proposed(seed) for seed in range(12)]).mean()


@pytest.mark.slow
def test_more_of_a_count_is_taken_to_cost_more():
    assert trees_after([30] * 10, lambda trial: 1) > 2  # the side least explored, from 1.5
    assert trees_after([30] * 10, lambda trial: 1 + trial.number % 2) < 1


def test_unless_the_trials_show_otherwise():
    assert trees_after(np.geomspace(10, 1000, 10), lambda trial: 1 / trees(trial)) > 3


def test_equal_costs_run_the_schedules_as_a_budget_does():
    method = {"algorithm": "QPSO", "swarm_size": 5}
    by_cost = run(method, bowl, 40, cost_budget=40, cost_func=lambda trial: 1)
    assert points(by_cost) == points(run(method, bowl, 40, cost_budget=80, cost_func=lambda t: 2))
    assert points(by_cost) != points(run(method, bowl, 40, cost_budget=80, cost_func=lambda t: 1))
    far_off = run(method, bowl, 40, budget=40, cost_budget=1e30, cost_func=lambda trial: 1)
    assert points(far_off)[6:] != points(by_cost)[6:]
    np.testing.assert_allclose(  # the larger share decides
        [params["x"] for params in points(far_off)],
        [params["x"] for params in points(run(method, bowl, 40, budget=40))],
    )


def test_resumes_exactly_and_goes_on_past_the_budget(family):
    settings, study = {"cost_budget": 1500, "cost_func": size}, optuna.create_study()
    for _ in range(40):
        run(family, sized, 1, study=study, **settings)
    assert points(study) == points(run(family, sized, 40, **settings))


def timed(seconds, failed=(), whole_seconds=False):
    """A study whose trials took these times, by their clocks."""
    study = optuna.create_study()
    for trial, duration in zip(run({}, sized, len(seconds)).trials, seconds, strict=True):
        if whole_seconds:
            trial.datetime_start = trial.datetime_start.replace(microsecond=0)
        trial.datetime_complete = trial.datetime_start + timedelta(seconds=duration)
        if trial.number in failed:
            trial.state, trial.values = optuna.trial.TrialState.FAIL, None
        study.add_trial(trial)
    return study


def next_point(study, **settings):
    """QPSO's steps shrink with the share of the budget spent, so its point shows that share."""
    return points(run({"algorithm": "QPSO"}, sized, 1, study=study, cost_budget=100, **settings))[
        -1
    ]


def test_the_default_cost_is_the_duration():
    told = next_point(timed([1] * 12), cost_func=lambda trial: 5)
    assert next_point(timed([5] * 12)) == told != next_point(timed([1] * 12))


def test_the_days_until_a_dead_workers_trial_is_marked_as_failed_do_not_count():
    usual = next_point(timed([5] * 12, failed=[3]))
    assert next_point(timed([5] * 3 + [3 * 86400] + [5] * 8, failed=[3])) == usual
    assert next_point(timed([5] * 3 + [20] + [5] * 8, failed=[3])) != usual  # a real, slow failure


def test_a_duration_of_zero_counts_where_the_storage_keeps_whole_seconds():
    as_on_mysql = timed([0, 0, 0, 1] * 3, whole_seconds=True)
    assert next_point(as_on_mysql) == next_point(timed([0.25] * 12))


def test_an_added_trials_cost_is_unknown():
    assert next_point(timed([0] * 6 + [5] * 6)) == next_point(timed([5] * 12))


@pytest.mark.slow
@pytest.mark.parametrize("cost", [lambda n: 1 + 512 / n, lambda n: 1 + n], ids=["small", "large"])
def test_a_cost_budget_buys_more_trials_whichever_end_of_an_integer_is_dear(cost):
    def objective(trial):
        trial.set_user_attr("cost", cost(trial.suggest_int("batch", 1, 512, log=True)))
        return bowl(trial) ** 0.7

    def trials(seed, **settings):
        study = optuna.create_study(sampler=SwarmSampler(seed=seed, **settings))
        while sum(t.user_attrs["cost"] for t in study.trials) < 512 and len(study.trials) < 25:
            study.optimize(objective, n_trials=1)
        return len(study.trials)

    aware = {"cost_budget": 512, "cost_func": lambda trial: trial.user_attrs["cost"]}
    assert sum(trials(seed, **aware) for seed in range(6)) > 1.5 * sum(map(trials, range(6)))


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, "dear", None, KeyError])
def test_a_bad_cost_warns_once(cost):
    def cost_func(trial):
        return {}["dollars"] if cost is KeyError else cost if trial.number % 3 else 1.0

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study = run({}, bowl, 20, cost_budget=30, cost_func=cost_func)
    assert [str(warning.message)[:9] for warning in caught] == ["cost_func"]
    assert distinct(study) == 20


def test_a_pruned_trials_cost_is_scaled_up_and_a_failed_ones_is_unknown():
    outcomes = [
        Outcome((1.0,), curve=dict.fromkeys(range(10), 1.0), cost=50.0),
        Outcome(curve={0: 1.0, 1: 1.0}, pruned=True, cost=4.0),
        Outcome(cost=1.0),
    ]
    trials = [Trial(0, {}, outcome=outcome, rank=outcome.rank(set())) for outcome in outcomes]
    np.testing.assert_allclose(np.exp(targets.log_costs(trials)), [50, 20, np.nan])


@pytest.mark.parametrize("sampler", [SwarmSampler, AQPSOSampler])
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cost_func": size}, "cost_budget must be given along with cost_func"),
        ({"cost_budget": 0}, "cost_budget must be a finite number above 0, got 0"),
        ({"cost_budget": 1, "cost_func": 3}, "cost_func must be callable"),
        ({"allowed": True}, "allowed must be callable"),
    ],
)
def test_bad_arguments(sampler, settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sampler(**settings)
