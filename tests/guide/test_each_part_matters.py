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
from ..optuna.studies import cone, points, unit
from ..optuna.test_branches import learners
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


def a_start_in_a_wide_box(run, seed):
    def objective(trial):
        return math.hypot(*(trial.suggest_float(f"x{i}", -5000, 5000) - 700 for i in range(4)))

    study = queued({f"x{i}": 702.0 for i in range(4)})
    return math.log10(run({}, objective, 100, seed=seed, study=study).best_value)


def from_a_good_start(run, seed):
    study = queued({f"x{i}": x + 0.08 * (-1) ** i for i, x in enumerate(np.linspace(0.2, 0.7, 8))})
    run({}, lambda trial: gap(trial, 8), 12, seed=seed, study=study)
    return np.mean([trial.value for trial in study.trials[4:]])


def gap_on_an_edge(run, seed):
    def objective(trial):
        return (np.abs(unit(trial, "x", 4) - 0.8) ** 1.5).sum() - 4 * 0.5**1.5

    study = queued({f"x{i}": 0.1 for i in range(4)})
    run({}, objective, 60, seed=seed, study=study, allowed=lambda p: sum(p.values()) <= 1.2)
    return math.log10(study.best_value)


def many_floats(run, seed):
    return run({}, lambda trial: gap(trial, 18), 6, seed=seed).best_value


def share_near_a_bound(run, seed):
    study = run({}, lambda trial: gap(trial, 2) + 0 * unit(trial, "y", 5).sum(), 40, seed=seed)
    return np.mean(np.abs(np.array([[*params.values()] for params in points(study)]) - 0.5) > 0.4)


def after_a_false_best(run, seed):
    def objective(trial):
        return (1 + ((unit(trial, "x", 3) - 0.4) ** 2).sum()) * (trial.number != 3)

    values = sorted(trial.value for trial in run({}, objective, 50, seed=seed).trials)
    return math.log10(max(values[1] - 1, 1e-12))


def near_repeats_under_noise(run, seed):
    rng = np.random.default_rng(seed)
    study = run({}, lambda trial: gap(trial, 3) + 0.15 * rng.normal(), 50, seed=seed)
    tried = np.array([[*params.values()] for params in points(study)])
    return np.mean([cdist(tried[[n]], tried[:n]).min() < 0.03 for n in range(10, 50)])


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
    "the prior mean's rise towards the bounds": (mean(share_near_a_bound, 4), 0.05),
    "checking a surprising best": (mean(after_a_false_best, 12), 1.0),
    "the start's pull": (mean(from_a_good_start, 12), 0.05),
    "polishing a start": (mean(a_start_in_a_wide_box, 3), 0.5),
    "leaving a local optimum": (mean(from_the_wide_basin, 4), 0.1),
    "trials for other branches": (
        mean(lambda run, s: run({}, learners, 90, seed=s).best_value, 6),
        0.1,
    ),
    "local trials": (mean(a_start_in_a_wide_box, 3), 0.5),
    "moving onto the edge of what is allowed": (mean(gap_on_an_edge, 8), 0.3),
    "looking for gaps in a front": (
        lambda c: np.mean([zdt3_front(150, s, tuning=c)[1] for s in range(8)]),
        0.2,
    ),
    "the discount for noise": (mean(near_repeats_under_noise, 6), 0.1),
    "the probability of feasibility": (mean(share_infeasible, 3), 0.1),
    "cost cooling": (mean(log_cost, 3), 0.1),
    "the hypervolume": (mean(distance_to_the_front, 3), 0.1),
}
ELSEWHERE = {"the quadratic step", "whitening", "knowing the trials in flight"}


def test_no_ablation_lacks_a_test():
    assert {*CASES, *ELSEWHERE} == set(PARTS)


def test_no_switch_lacks_an_ablation():
    switches = {field.name for field in fields(Settings) if field.type is bool}
    assert switches <= {name for part in PARTS.values() for name in part.changes}


@pytest.mark.slow
@pytest.mark.parametrize("part", CASES)
def test_a_study_is_worse_without(part):
    measure, margin = CASES[part]
    assert measure(DEFAULT) < measure(without(part)) - margin


@pytest.mark.slow
def test_a_bowl_is_finished_after_a_false_best():
    assert max(after_a_false_best(studies.run, seed) for seed in range(12)) < -4  # random: -1.5


@pytest.mark.slow
def test_few_trials_only_measure_the_noise_again():
    assert mean(near_repeats_under_noise, 6)(DEFAULT) < 0.25


@pytest.mark.parametrize("name", guided.POOL)
def test_each_rule_offers_its_share_of_the_candidates(name):
    rng = np.random.default_rng(0)
    state = state_of(GuidedPSO(), rng.uniform(-1, 1, (8, 3)), best=rng.uniform(-1, 1, (8, 3)))
    marked = {**guided.POOL, name: lambda state, particle, count, rng: np.full((count, 3), 7.0)}
    assert len(np.unique(guided.POOL[name](state, 1, 20, rng), axis=0)) > 10
    assert (guided.pooled(marked.values(), state, 1, 140, rng).position[:, 0] == 7).sum() == 20
