"""For each part of the guide, a study that comes out clearly worse without it.

`test_parts.py` and `test_constraints.py` have the rest. Each measure is lower where it is better.
"""

import math
from unittest import mock

import numpy as np
import optuna
import pytest

from benchmarks.ablations import PARTS, SOURCES, without
from swarm_samplers import GuidedPSO
from swarm_samplers.algorithms import guided

from ..algorithms.handmade import state_of
from ..optuna.studies import points, run, searches
from ..optuna.test_searches import basins, learners, unit
from .test_parts import OPTIMUM, log_loss, valley
from .test_traps import zdt3_front


def mean(measure, seeds):
    return np.mean([measure(seed) for seed in range(seeds)])


def gap(trial, count=4, prefix="x"):
    return np.abs(unit(trial, prefix, count) - np.linspace(0.2, 0.7, count)).sum()


def queued(params):
    study = optuna.create_study()
    study.enqueue_trial(params)
    return study


def from_the_wide_basin(seed):
    return run({}, basins, 200, seed=seed, study=queued({f"x{i}": 0.35 for i in range(4)}))


def nearness_to_the_first_leader():
    study = run({}, lambda trial: round(1 + math.dist(unit(trial, "x", 4), [0.35] * 4), 1), 150)
    later = [
        params for params, search in zip(points(study), searches(study), strict=True) if search
    ]
    return np.mean([np.linalg.norm(np.array([*params.values()]) - 0.35) < 0.4 for params in later])


def a_far_dip(seed):
    def objective(trial):
        x = unit(trial, "x", 2)
        return min(0.5 + 0.2 * np.linalg.norm(x - 0.2), 3 * np.linalg.norm(x - [0.97, 0.9]))

    return run({}, objective, 24, seed=seed).best_value


def a_start_in_a_wide_box(seed):
    def objective(trial):
        return math.hypot(*(trial.suggest_float(f"x{i}", -5000, 5000) - 700 for i in range(4)))

    study = queued({f"x{i}": 702.0 for i in range(4)})
    return math.log10(run({}, objective, 60, seed=seed, study=study).best_value)


def pruned(seed):
    def objective(trial):
        trial.report(loss := gap(trial), 0)
        if trial.number % 4:  # few are trained to the end, whatever they promise
            raise optuna.TrialPruned
        return loss

    study = run({}, objective, 40, seed=seed)
    return np.median([trial.intermediate_values[0] for trial in study.trials[20:]])


def failures(seed):
    def objective(trial):
        x = unit(trial, "x", 3)
        return math.nan if x[0] > 0.5 else np.abs(x - [0.9, 0.3, 0.6]).sum()

    return np.mean([params["x0"] > 0.5 for params in points(run({}, objective, 50, seed=seed))])


def branches(seed):
    def objective(trial):
        branch = trial.suggest_categorical("branch", [0, 1, 2])
        return 1 + gap(trial, 4, f"{branch}.")

    return math.log10(run({}, objective, 45, seed=seed).best_value - 1)


CASES = {  # a measure, and by how much it must be worse without the part
    "the model": (lambda: log_loss(valley, 50), 0.5),
    "later searches": (lambda: mean(lambda s: from_the_wide_basin(s).best_value, 4), 0.1),
    "keeping to a branch": (
        lambda: mean(lambda s: run({}, learners, 90, seed=s).best_value, 6),
        0.1,
    ),
    "keeping clear of better searches": (nearness_to_the_first_leader, 0.05),
    "wide turns": (lambda: mean(a_far_dip, 12), 0.05),
    "close turns": (lambda: mean(a_start_in_a_wide_box, 3), 0.5),
    "gap turns": (lambda: mean(lambda seed: zdt3_front(150, seed)[1], 8), 0.2),
    "the log scale": (lambda: log_loss(lambda x: valley(x) ** 4, 50), 1),
    "fitted kernel parameters": (
        lambda: log_loss(lambda x: valley(x[:4]), 60, box=[(-5, 5)] * 15),
        0.3,
    ),
    "the additive kernel": (
        lambda: log_loss(lambda x: np.abs(x - np.tile(OPTIMUM, 3)).sum(), 50, 6, [(-5, 5)] * 12),
        0.05,
    ),
    "estimates for pruned trials": (lambda: mean(pruned, 8), 0.1),
    "the model of failures": (lambda: mean(failures, 4), 0.05),
    "leaving out unused parameters": (lambda: mean(branches, 8), 0.1),
}
ELSEWHERE = {"the quadratic", "whitening", "refining", "knowing the trials in flight"}


def test_no_part_lacks_a_test():
    assert {*CASES, *ELSEWHERE} == set(PARTS)


@pytest.mark.slow
@pytest.mark.parametrize("part", CASES)
def test_a_study_is_worse_without(part):
    measure, margin = CASES[part]
    with without(part):
        ablated = measure()
    whole = measure()
    assert whole < ablated - margin


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_offers_its_share_of_the_candidates(source):
    rng = np.random.default_rng(0)
    state = state_of(GuidedPSO(), rng.uniform(-1, 1, (8, 3)), best=rng.uniform(-1, 1, (8, 3)))
    name = source.removesuffix(" moves")
    marked = {**guided.SOURCES, name: lambda state, particle, count, rng: np.full((count, 3), 7.0)}
    assert len(np.unique(guided.SOURCES[name](state, 1, 20, rng), axis=0)) > 10
    with mock.patch.object(guided, "SOURCES", marked):
        assert (GuidedPSO().candidates(state, 1, 120, rng).position[:, 0] == 7).sum() == 20
