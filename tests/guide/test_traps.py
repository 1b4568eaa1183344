"""Shapes on which a search that only polishes is trapped."""

import numpy as np
import optuna
import pytest

from benchmarks.hosts import through_optuna
from benchmarks.tasks import realistic
from swarm_samplers.optuna import SwarmSampler

from ..optuna.studies import run

pytestmark = pytest.mark.slow


def regrets(shape, sampler, seeds):
    tasks = [realistic.plain(f"shape/{shape}", seed) for seed in range(seeds)]
    runs = [through_optuna(sampler(seed=seed), task, 100) for seed, task in enumerate(tasks)]
    return np.array([task.regret(results) for task, results in zip(tasks, runs, strict=True)])


def test_a_dip_in_a_plateau_is_always_found():
    assert regrets("plateau", SwarmSampler, 10).max() < -1  # random search: -0.25 on average


@pytest.mark.parametrize("shape", ["cliff", "models"])
def test_ahead_of_tpe(shape):
    ours, tpe = (regrets(shape, kind, 10) for kind in (SwarmSampler, optuna.samplers.TPESampler))
    assert ours.mean() < tpe.mean() - 0.2


def zdt3(trial):
    first, *rest = (trial.suggest_float(f"x{i}", 0, 1) for i in range(4))
    g = 1 + 9 * np.abs(np.array(rest) - 0.35).mean()
    return first, g - np.sqrt(first * g) - first * np.sin(10 * np.pi * first)


def zdt3_front(trials, seed, **settings):
    """The front that a study finds, and how many of the five pieces it lacks."""
    study = optuna.create_study(directions=["minimize"] * 2)
    run({}, zdt3, trials, seed=seed, study=study, **settings)
    front = np.array([trial.values for trial in study.best_trials])
    return front, (np.histogram(front[:, 0], [0, 0.13, 0.33, 0.53, 0.73, 1])[0] == 0).sum()


@pytest.mark.parametrize("seed", range(3))
def test_every_piece_of_a_front_is_found(seed):
    front, missing = zdt3_front(200, seed)
    assert missing == 0
    assert front[:, 1].min() < -0.5  # of -0.77
