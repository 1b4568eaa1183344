"""Folds: how they are read, how `RacingPruner` races them, and what the sampler makes of that."""

import copy
import math
import pickle

import numpy as np
import optuna
import pytest
from hypothesis import given
from hypothesis import strategies as st
from optuna.pruners import NopPruner, WilcoxonPruner
from optuna.samplers import RandomSampler, TPESampler
from optuna.trial import TrialState, create_trial

from swarm_samplers.guide.targets import log_costs
from swarm_samplers.optuna import RacingPruner, SwarmSampler, recommend
from swarm_samplers.optuna.reader import history_of
from swarm_samplers.problem.folds import Folds
from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.problem.reading import read

from .studies import calls_within, journal, points, sqlite, unit

OPTIMUM = np.array([0.3, 0.75, 0.6])


def gap(params):
    return np.abs(np.array([params[f"x{i}"] for i in range(3)]) - OPTIMUM).sum()


def folded(count=5, *, sign=1, shuffled=False, returns_early=False, change=lambda t, fold, v: v):
    """Folds differ far more than trials do, and each has an optimum of its own."""
    rng = np.random.default_rng(0)
    hardness, optima = rng.normal(5, 2, count), OPTIMUM + rng.normal(0, 0.03, (count, 3))

    def objective(trial):
        losses, scores = hardness + np.abs(unit(trial, "x", 3) - optima).sum(axis=1), []
        order = np.random.default_rng(trial.number).permutation(count) if shuffled else range(count)
        for fold in map(int, order):
            scores.append(change(trial, fold, sign * losses[fold]))
            trial.report(scores[-1], fold)
            if trial.should_prune():
                if not returns_early:
                    raise optuna.TrialPruned
                break
        return np.mean(scores)

    return objective


def raced(objective, trials=40, sampler=None, pruner=None, jobs=1, **settings):
    sampler, pruner = sampler or RandomSampler(seed=0), pruner or RacingPruner()
    study = optuna.create_study(sampler=sampler, pruner=pruner, **settings)
    study.optimize(objective, trials, n_jobs=jobs)
    return study


def fits(study):
    return [len(trial.intermediate_values) for trial in study.trials]


@pytest.mark.parametrize(("count", "shuffled"), [(3, False), (5, False), (10, True), (1000, True)])
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_it_saves_fits_and_keeps_the_best_trial(count, shuffled, direction, sign):
    objective = folded(count, sign=sign, shuffled=shuffled)
    trials = 12 if count == 1000 else 40
    study, plain = (
        raced(objective, trials, None, p, direction=direction) for p in (None, NopPruner())
    )
    assert sum(fits(study)) < 0.7 * sum(fits(plain))
    assert study.best_trial.number == plain.best_trial.number
    assert all(
        n < count
        for n, t in zip(fits(study), study.trials, strict=True)
        if t.state.name == "PRUNED"
    )


@pytest.mark.parametrize("storage", [journal, sqlite])
def test_a_fresh_sampler_and_pruner_for_every_trial_do_the_same(storage, tmp_path):
    whole = raced(folded(), 16, SwarmSampler(seed=0))
    settings = {"study_name": "s", "storage": storage(tmp_path / "s"), "load_if_exists": True}
    for _ in range(16):
        study = raced(folded(), 1, SwarmSampler(seed=0), **settings)
    assert points(study) == points(whole) and fits(study) == fits(whole) != [5] * 16


def behind_then_ahead(sign):
    """Even trials lose on every fold, and odd ones beat all the trials before them."""
    return lambda trial, fold, score: score + sign * (-2 * trial.number if trial.number % 2 else 2)


def test_one_pruner_serves_threads_several_studies_and_pickles():
    pruner = RacingPruner()
    first = raced(folded(), 60, SwarmSampler(seed=0), pruner, jobs=4)
    second = raced(folded(sign=-1), 40, TPESampler(seed=0), pruner, direction="maximize")
    for study in first, second, pickle.loads(pickle.dumps(first)), copy.deepcopy(first):
        assert TrialState.FAIL not in {trial.state for trial in study.trials}
        assert min(fits(study)) < 5
        # A converged sampler's trials all but tie, so every other one is put behind or ahead.
        sign = -1 if study is second else 1
        study.optimize(folded(sign=sign, change=behind_then_ahead(sign)), 10)
        assert fits(study)[-10:] == [1, 5] * 5


@pytest.mark.slow
def test_the_sampler_gets_further_in_the_same_fits():
    def log_gap(seed, pruner):
        study = optuna.create_study(sampler=SwarmSampler(seed=seed), pruner=pruner())
        while sum(fits(study)) < 60:
            study.optimize(folded(), 1)
        return math.log10(gap(study.best_params))

    racing, plain = (np.mean([log_gap(s, p) for s in range(12)]) for p in (RacingPruner, NopPruner))
    assert racing < min(plain - 0.1, -0.8)  # random search: -0.5


@pytest.mark.parametrize("returns_early", [False, True])
def test_a_stopped_trial_counts_by_its_paired_estimate_and_its_share_of_the_cost(returns_early):
    study = raced(folded(10, shuffled=True, returns_early=returns_early))
    trials = history_of(study).finished()
    stopped = np.array(fits(study)) < 10
    truth = np.array([t.value for t in raced(folded(10), pruner=NopPruner()).trials])
    assert stopped.sum() > 20 and [not t.rank.complete for t in trials] == stopped.tolist()
    assert np.abs(read(trials).losses[:, 0] - truth).max() < 0.25  # the folds differ by 2
    for trial, count in zip(trials, fits(study), strict=True):
        trial.outcome = trial.outcome._replace(cost=count)
    np.testing.assert_allclose(np.exp(log_costs(trials)), 10)


def test_a_partial_mean_never_leads_and_is_never_recommended():
    objective = folded(30, shuffled=True, returns_early=True)
    study = raced(objective, 25, SwarmSampler(seed=0), WilcoxonPruner(n_startup_steps=14))
    flattered = dict.fromkeys(range(4), 0.0)
    params = {"params": study.trials[1].params, "distributions": study.trials[1].distributions}
    study.add_trial(create_trial(value=0.0, intermediate_values=flattered, **params))
    study.optimize(objective, 1)
    whole = [trial for trial in study.trials[:-1] if len(trial.intermediate_values) == 30]
    leader = study.sampler._known(study).proposer._engine._study.leader
    assert leader.number == min(whole, key=lambda trial: trial.value).number
    assert len(recommend(study).intermediate_values) == 30


def running_mean(trial):
    scores = gap({f"x{i}": x for i, x in enumerate(unit(trial, "x", 3))}) + np.array([3, 1, 2, 5])
    for fold in range(4):
        trial.report(scores[: fold + 1].mean(), fold)
        assert not trial.should_prune()
    return scores.mean()


def flat_curves(trial):
    loss = unit(trial, "x", 3).sum()
    for step in range(2 + trial.number % 7):
        trial.report(loss, step)
        assert not trial.should_prune()
    return loss


@pytest.mark.parametrize("objective", [running_mean, flat_curves])
def test_steps_that_are_not_folds_get_one_warning_and_the_best_trial_stands(objective):
    with pytest.warns(UserWarning, match="fold's own score") as caught:
        study = raced(objective, 20)
    assert len(caught) == 1 and recommend(study) == study.best_trial


def test_a_queued_trial_runs_whole():
    study = raced(folded(), 10)
    study.enqueue_trial({"x0": 1.0, "x1": 0.0, "x2": 0.0})
    study.optimize(folded(), 1)
    assert fits(study)[-1] == 5


def test_feasible_trials_are_not_stopped_for_an_infeasible_best():
    sampler = SwarmSampler(seed=0, constraints_func=lambda trial: [float(trial.number == 1)])
    study = raced(folded(change=lambda t, _, score: score - 1.5 * (t.number == 1)), 30, sampler)
    assert study.trials[1].value < study.best_value
    assert fits(study)[5:].count(5) >= 5 and min(fits(study)) < 5


@pytest.mark.parametrize("count", [5, 40])
def test_a_tie_stops_no_equal_trial(count):
    study = raced(folded(count, change=lambda trial, fold, _: 0.1 * (fold % 7)), 15)
    assert fits(study) == [count] * 15


@pytest.mark.filterwarnings("ignore:.*nan|invalid value")
@pytest.mark.parametrize("odd", [math.nan, math.inf, -math.inf, 1e308])
def test_a_fold_that_is_not_finite_stops_no_study(odd):
    def change(trial, fold, score):
        return odd if trial.number % 6 == 1 and fold == trial.number % 5 else score

    study = raced(folded(change=change), 40, SwarmSampler(seed=0))
    assert len(study.trials) == 40 and min(fits(study)[-10:]) < 5 and recommend(study)


@pytest.mark.parametrize("longer", [0, 4])
def test_one_trial_with_more_folds_makes_no_other_partial(longer):
    study = raced(lambda t: folded(8 if t.number == longer else 5)(t), 8, pruner=NopPruner())
    assert all(trial.rank.complete for trial in history_of(study).finished())


def test_a_call_does_no_more_work_in_a_long_study():
    def calls(trials):
        study = raced(folded(), trials)
        return calls_within(lambda: study.optimize(folded(), 5))

    assert calls(600) < 1.5 * calls(30)


CURVES = st.dictionaries(st.integers(0, 5), st.sampled_from([0.0, 1.0, 2.5]), max_size=5)


@given(st.lists(st.tuples(CURVES, st.booleans()), max_size=8))
def test_the_order_of_the_trials_does_not_change_the_folds(trials):
    def steps(numbered):
        folds = Folds()
        for number, (curve, is_mean) in numbered:
            value = np.mean([*curve.values()]) if curve and is_mean else 9.0
            folds.add(number, Outcome((value,), curve=curve))
        return folds.steps

    assert steps(enumerate(trials)) == steps([*enumerate(trials)][::-1])


def test_a_mean_in_float32_counts_and_one_odd_trial_decides_nothing():
    scores, folds, flat = np.float32([0.81, 0.7, 0.93]), Folds(), Folds()
    outcome = Outcome((float(scores.mean()),), curve=dict(enumerate(scores.tolist())))
    folds.add(0, outcome)
    flat.add(0, Outcome((1.0,), curve=dict.fromkeys(range(9), 1.0)))
    flat.add(1, outcome)
    assert (folds.steps, flat.steps) == ((0, 1, 2), ())
