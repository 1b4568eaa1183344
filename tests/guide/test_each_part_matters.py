"""For each part of the guide, a study that comes out clearly worse without it.

`test_parts.py` has the rest. Each measure is lower where it is better.
"""

import math
from dataclasses import fields
from functools import partial

import numpy as np
import optuna
import pytest
from scipy.spatial.distance import cdist

from benchmarks.ablations import PARTS, without
from swarm_samplers import GuidedPSO
from swarm_samplers.algorithms import guided
from swarm_samplers.settings import DEFAULT, Settings

from ..algorithms.handmade import state_of
from ..optuna import studies
from ..optuna.studies import cone, points, searches, unit
from ..optuna.test_searches import learners
from .test_parts import log_loss, valley
from .test_traps import zdt3_front


def mean(measure, seeds):
    """From a measure of `run` and a seed, to one of the settings that `run` uses."""
    return lambda tuning: np.mean(
        [measure(partial(studies.run, tuning=tuning), seed) for seed in range(seeds)]
    )


def gap(trial, count=4, prefix="x"):
    return np.abs(unit(trial, prefix, count) - np.linspace(0.2, 0.7, count)).sum()


def queued(params):
    study = optuna.create_study()
    study.enqueue_trial(params)
    return study


def from_the_wide_basin(run, seed):
    def objective(trial):
        x = unit(trial, "x", 6)
        return min(0.5 + 0.5 * math.dist(x, [0.35] * 6), math.dist(x, [0.8] * 6))

    study = queued({f"x{i}": 0.35 for i in range(6)})
    return run({}, objective, 200, seed=seed, study=study).best_value


def nearness_to_the_first_leader(run, seed):
    study = run({}, lambda trial: round(1 + math.dist(unit(trial, "x", 4), [0.35] * 4), 1), 150)
    later = [
        params for params, search in zip(points(study), searches(study), strict=True) if search
    ]
    return np.mean([np.linalg.norm(np.array([*params.values()]) - 0.35) < 0.4 for params in later])


def a_start_in_a_wide_box(run, seed, **method):
    def objective(trial):
        return math.hypot(*(trial.suggest_float(f"x{i}", -5000, 5000) - 700 for i in range(4)))

    study = queued({f"x{i}": 702.0 for i in range(4)})
    return math.log10(run(method, objective, 60, seed=seed, study=study).best_value)


def trials_at_a_rough_start(run, seed):
    def objective(trial):
        x = unit(trial, "x", 7)
        return ((x - 0.62) ** 2).sum() + 0.02 * math.sin(1e4 * x.sum())

    study = run({}, objective, 30, seed=seed, study=queued({f"x{i}": 0.5 for i in range(7)}))
    return sum(
        max(abs(value - 0.5) for value in params.values()) < 0.02 for params in points(study)
    )


def gap_on_an_edge(run, seed):
    def objective(trial):
        return (np.abs(unit(trial, "x", 4) - 0.8) ** 1.5).sum() - 4 * 0.5**1.5

    study = queued({f"x{i}": 0.1 for i in range(4)})
    run({}, objective, 60, seed=seed, study=study, allowed=lambda p: sum(p.values()) <= 1.2)
    return math.log10(study.best_value)


def pruned(run, seed):
    def objective(trial):
        trial.report(loss := gap(trial), 0)
        if trial.number % 4:  # few are trained to the end, whatever they promise
            raise optuna.TrialPruned
        return loss

    return math.log10(run({}, objective, 40, seed=seed).best_value)


def failures(run, seed):
    def objective(trial):
        x = unit(trial, "x", 3)
        return math.nan if x[0] > 0.5 else np.abs(x - [0.9, 0.3, 0.6]).sum()

    return np.mean([params["x0"] > 0.5 for params in points(run({}, objective, 50, seed=seed))])


def branches(run, seed):
    def objective(trial):
        branch = trial.suggest_categorical("branch", [0, 1, 2])
        return 1 + gap(trial, 4, f"{branch}.")

    return math.log10(run({}, objective, 45, seed=seed).best_value - 1)


def many_floats(run, seed):
    return run({}, lambda trial: gap(trial, 18), 6, seed=seed).best_value


def share_near_a_bound(run, seed):
    study = run({}, lambda trial: gap(trial, 2) + 0 * unit(trial, "y", 5).sum(), 40, seed=seed)
    return np.mean(np.abs(np.array([[*params.values()] for params in points(study)]) - 0.5) > 0.4)


def after_a_false_best(run, seed):
    study = run({}, lambda trial: cone(trial) - 1000 * (trial.number == 3), 60, seed=seed)
    return math.log10(sorted(trial.value for trial in study.trials)[1])


def with_diverged_runs(run, seed):
    rng = np.random.default_rng(seed)
    return math.log10(
        run({}, lambda t: cone(t) + 3 * (rng.random() < 0.1), 60, seed=seed).best_value
    )


def failures_round_a_lone_result(run, seed):
    def objective(trial):
        loss = np.abs(unit(trial, "x", 8) - 0.6).sum()
        return loss if loss < 0.5 else math.nan

    study = run({}, objective, 12, seed=seed)
    study.enqueue_trial({f"x{i}": 0.55 for i in range(8)})
    run({}, objective, 30, seed=seed, study=study)
    return np.mean([trial.value is None for trial in study.trials[12:]])


def near_repeats_under_noise(run, seed):
    rng = np.random.default_rng(seed)
    study = run({}, lambda trial: gap(trial, 3) + 0.15 * rng.normal(), 50, seed=seed)
    tried = np.array([[*params.values()] for params in points(study)])
    return np.mean([cdist(tried[[n]], tried[:n]).min() < 0.03 for n in range(10, 50)])


def a_well_in_a_corner(run, seed):
    def objective(trial):
        x = unit(trial, "x", 2)
        return min(0.3 + math.dist(x, [0.45, 0.55]) ** 2, 16 * math.dist(x, [0.9, 0.1]) ** 2)

    return run({}, objective, 25, seed=seed).best_value


def share_infeasible(run, seed):
    settings = {"seed": seed, "constraints_func": lambda trial: [0.7 - trial.params["x0"]]}
    return np.mean([params["x0"] < 0.69 for params in points(run({}, cone, 40, **settings))])


def log_cost(run, seed):
    def objective(trial):
        return gap(trial, 2) + 0 * trial.suggest_float("size", 0, 1)

    settings = {"cost_budget": 1e5, "cost_func": lambda trial: 100 ** trial.params["size"]}
    return np.mean([p["size"] for p in points(run({}, objective, 30, seed=seed, **settings))])


def distance_to_the_front(run, seed):
    def objective(trial):
        share, off = trial.suggest_float("share", 0, 1), gap(trial)
        return share + off, 1 - share + off

    study = run(
        {}, objective, 40, seed=seed, study=optuna.create_study(directions=["minimize"] * 2)
    )
    return np.median([sum(trial.values) - 1 for trial in study.trials[20:]])


def on_a_box(*arguments, **settings):
    return lambda tuning: log_loss(*arguments, tuning=tuning, **settings)


CASES = {  # a measure of the settings, and by how much it must be worse without the part
    "the model": (on_a_box(valley, 50), 0.5),
    "any swarm's moves": (
        mean(lambda run, s: math.log10(run({}, cone, 50, seed=s).best_value), 6),
        0.2,
    ),
    "central starts": (mean(many_floats, 8), 0.3),
    "the discount near bounds": (mean(share_near_a_bound, 4), 0.05),
    "checking a surprising best": (mean(after_a_false_best, 6), 0.3),
    "pulling in outliers": (mean(with_diverged_runs, 32), 0.05),
    "the fitted leader": (mean(after_a_false_best, 6), 0.1),
    "later searches": (mean(from_the_wide_basin, 4), 0.1),
    "keeping to a branch": (mean(lambda run, s: run({}, learners, 90, seed=s).best_value, 6), 0.1),
    "the niche penalty": (mean(nearness_to_the_first_leader, 1), 0.05),
    "global turns": (mean(a_well_in_a_corner, 12), 0.08),
    "local turns": (mean(a_start_in_a_wide_box, 3), 0.5),
    "closing in on a user's start": (
        mean(partial(a_start_in_a_wide_box, algorithm="AQPSO"), 8),
        0.2,
    ),
    "the test for rough scores": (mean(trials_at_a_rough_start, 4), 2),
    "moving onto a rule's edge": (mean(gap_on_an_edge, 8), 0.3),
    "gap turns": (lambda c: np.mean([zdt3_front(150, s, tuning=c)[1] for s in range(8)]), 0.2),
    "the log scale": (on_a_box(lambda x: valley(x) ** 4, 50), 1),
    "fitted kernel parameters": (on_a_box(lambda x: valley(x[:4]), 60, box=[(-5, 5)] * 15), 0.3),
    "estimates for pruned trials": (mean(pruned, 32), 0.05),
    "the model of failures": (mean(failures, 4), 0.05),
    "retreating after failures": (mean(failures_round_a_lone_result, 4), 0.3),
    "the discount for noise": (mean(near_repeats_under_noise, 6), 0.1),
    "leaving out unused parameters": (mean(branches, 8), 0.1),
    "the probability of feasibility": (mean(share_infeasible, 3), 0.1),
    "cost cooling": (mean(log_cost, 3), 0.1),
    "the hypervolume": (mean(distance_to_the_front, 3), 0.1),
}
ELSEWHERE = {"the quadratic step", "whitening", "knowing the trials in flight"}
RULE_GROUPS = {"the four papers' moves", "local and axis moves"}  # tested one by one, below


def test_no_ablation_lacks_a_test():
    assert {*CASES, *ELSEWHERE, *RULE_GROUPS} == set(PARTS)


def test_no_switch_lacks_an_ablation():
    switches = {field.name for field in fields(Settings) if field.type is bool}
    assert switches <= {name for part in PARTS.values() for name in part.changes}


@pytest.mark.slow
@pytest.mark.parametrize("part", CASES)
def test_a_study_is_worse_without(part):
    measure, margin = CASES[part]
    assert measure(DEFAULT) < measure(without(part)) - margin


@pytest.mark.parametrize("name", guided.POOL)
def test_each_rule_offers_its_share_of_the_candidates(name):
    rng = np.random.default_rng(0)
    state = state_of(GuidedPSO(), rng.uniform(-1, 1, (8, 3)), best=rng.uniform(-1, 1, (8, 3)))
    marked = {**guided.POOL, name: lambda state, particle, count, rng: np.full((count, 3), 7.0)}
    assert len(np.unique(guided.POOL[name](state, 1, 20, rng), axis=0)) > 10
    assert (guided.pooled(marked.values(), state, 1, 120, rng).position[:, 0] == 7).sum() == 20
