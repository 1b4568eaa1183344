"""Objectives and helpers that the Optuna tests share."""

import cProfile
import math

import numpy as np
import optuna

from swarm_samplers.optuna import SwarmSampler
from swarm_samplers.optuna.record import KEY
from swarm_samplers.settings import DEFAULT


def bowl(trial):
    """Uniform sampling has a median of about 20 here."""
    return (trial.suggest_float("x", -5, 5) - 2) ** 2 + (trial.suggest_float("y", -5, 5) + 3) ** 2


def unit(trial, prefix, count):
    return np.array([trial.suggest_float(f"{prefix}{i}", 0, 1) for i in range(count)])


def cone(trial):
    """After 100 trials, random search is at about 0.45 and TPE at 0.1."""
    return np.abs(unit(trial, "x", 5) - np.linspace(0.25, 0.7, 5)).sum()


def mixed(trial):
    loss = (math.log10(trial.suggest_float("rate", 1e-8, 1, log=True)) + 3) ** 2
    loss += abs(trial.suggest_int("depth", 2, 20, step=3) - 11) / 3
    if trial.suggest_categorical("kernel", ["linear", "rbf", None]) == "rbf":
        return loss + (trial.suggest_float("gamma", -5, 5) - 2) ** 2 / 10
    low = trial.suggest_float("low", 0, 10)
    return loss + 1 + trial.suggest_float("high", low, 10) / 10


def eventful(trial):
    """`mixed`, with trials that fail and trials that are pruned."""
    loss = mixed(trial)
    trial.report(loss + 1, 0)
    if trial.number % 7 == 3:
        raise optuna.TrialPruned
    return math.nan if trial.number % 11 == 5 else loss


def with_a_pruner(objective):
    """Five reports on the way down to the loss, for the study's pruner."""

    def reporting(trial):
        loss = objective(trial)
        for epoch in range(5):
            trial.report(loss + 1 / (epoch + 1), epoch)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    return reporting


def run(method, objective, trials, *, seed=0, study=None, catch=(), tuning=DEFAULT, **settings):
    """Run trials with a new sampler, on a new study unless one is given."""
    study = study or optuna.create_study()
    study.sampler = SwarmSampler(seed=seed, **method, **settings)
    if tuning is not DEFAULT:
        study.sampler._settings = tuning
    study.optimize(objective, n_trials=trials, catch=catch)
    return study


def points(study):
    return [trial.params for trial in study.trials]


def records(study):
    return [trial.system_attrs.get(KEY) for trial in study.trials]


def late(study, measure, count=30):
    """The median of a measure over the last trials. Random search does not bring it down."""
    return np.median([measure(trial) for trial in study.trials[-count:]])


def distance(trial):
    return bowl(optuna.trial.FixedTrial(trial.params))


def distinct(study):
    return len({tuple(sorted(params.items())) for params in points(study)})


def journal(path):
    return optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))


def sqlite(path):
    storage = optuna.storages.RDBStorage(f"sqlite:///{path}")
    with storage.engine.connect() as connection:  # only to make the tests quick
        connection.exec_driver_sql("PRAGMA synchronous=OFF")
    return storage


def calls_within(action):
    """How many Python functions it calls: a measure of work that needs no clock."""
    profile = cProfile.Profile()
    profile.runcall(action)
    return sum(entry.callcount for entry in profile.getstats())
