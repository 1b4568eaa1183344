"""How often `explain` is right, on our studies and on TPE's, and how long it takes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution

from swarm_samplers.optuna import SwarmSampler

from .tasks import realistic, training
from .tasks.base import Params
from .tasks.problem import Problem, value_at

SAMPLERS = {"Ours": SwarmSampler, "TPE": optuna.samplers.TPESampler}
HIDDEN_GAIN = 0.02  # of (median - best)
NOISE = 0.1  # the same


def _study(sampler: str, seed: int, objective: Callable, trials: int) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(objective, n_trials=trials)
    return study


def real_study(name: str, sampler: str, seed: int) -> tuple[optuna.Study, dict[str, float]]:
    """And each parameter's true effect: the mean rise, on retraining along its range."""
    task = training.training(name, seed)

    def loss(params: Params) -> float:
        return task.evaluate(params).losses[0]

    def objective(trial: optuna.Trial) -> float:
        return loss({key: trial._suggest(key, kind) for key, kind in task.space.items()})

    study, effects = _study(sampler, seed, objective, 60), {}
    for key, kind in task.space.items():
        count = len(kind.choices) if isinstance(kind, CategoricalDistribution) else 7
        values = [value_at(kind, (index + 0.5) / count) for index in range(count)]
        losses = [loss(study.best_params | {key: value}) for value in values]
        effects[key] = max(float(np.nanmean(losses)) - study.best_value, 0.0)
    return study, effects


def _middle_half(kind):
    if isinstance(kind, CategoricalDistribution):
        return kind
    low, high = value_at(kind, 0.25), value_at(kind, 0.75)
    return type(kind)(low, high, log=kind.log)


def cut_study(name: str, sampler: str, seed: int) -> tuple[optuna.Study, dict[str, float]]:
    """And by "name side" the gain beyond each bound, along that axis, over (median - best)."""
    whole = realistic.problem_of(name, seed)
    parents = {parent for rules in whole.conditions.values() for parent in rules}
    space = {k: kind if k in parents else _middle_half(kind) for k, kind in whole.space.items()}
    cut: Problem = replace(whole, space=space, median=math.nan)
    study = _study(sampler, seed, lambda trial: cut.loss(cut.active(trial._suggest)), 100)

    def least(key: str, shares: np.ndarray) -> float:
        values = {value_at(whole.space[key], share) for share in shares}
        return min(whole.loss(study.best_params | {key: value}) for value in values)

    gains = {}
    for key in study.best_params:
        if space[key] != whole.space[key]:
            inside = min(study.best_value, least(key, np.linspace(0.25, 0.75, 11)))
            for side, start in ("low", 0.0), ("high", 0.75):
                beyond = least(key, start + np.linspace(0.001, 0.249, 6))
                gains[f"{key} {side}"] = (inside - beyond) / (cut.median - study.best_value)
    return study, gains


def noisy_study(name: str, sampler: str, seed: int) -> tuple[optuna.Study, float]:
    """And the noise that was added."""
    problem, rng = realistic.problem_of(name, seed), np.random.default_rng([seed, 8])
    noise = NOISE * (problem.median - problem.best)

    def objective(trial: optuna.Trial) -> float:
        return problem.loss(problem.active(trial._suggest)) + noise * rng.normal()

    return _study(sampler, seed, objective, 100), noise
