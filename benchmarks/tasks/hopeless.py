"""Spaces with a branch that cannot win. Each seed draws fresh optima, off centre."""

from dataclasses import replace

import numpy as np
from optuna.pruners import NopPruner
from optuna.trial import TrialState

from . import training
from .base import Params, Result, Task, log_gap

HARMFUL_STEP = "harmful step"
NAMES = ["always raises", "always pruned", "20 times worse", HARMFUL_STEP]


def _floats(trial, prefix: str, count: int) -> np.ndarray:
    return np.array([trial.suggest_float(f"{prefix}.{index}", 0, 1) for index in range(count)])


def _regret(results: list[Result]) -> float:
    return min(result.truth for result in results)


def _learners(name: str, rng: np.random.Generator) -> Task:
    """Three learners with three floats each. The least loss is 0.1, and 0.15 for the second."""
    optima, places = rng.uniform(0.15, 0.85, (3, 3)), rng.permutation(3)

    def suggest(trial) -> Params:
        learner = "abc".index(trial.suggest_categorical("learner", list("abc")))
        return {"place": places[learner], "x": _floats(trial, "abc"[learner], 3)}

    def evaluate(params: Params) -> Result:
        place = params["place"]
        loss = 0.1 + 0.05 * place + float((np.abs(params["x"] - optima[place]) ** 1.5).sum()) / 2
        if place < 2:
            return Result([loss], truth=log_gap(loss - 0.1), curve=[loss + 0.1, loss])
        if name == "always raises":
            return Result([np.nan], state=TrialState.FAIL, hopeless=True)
        if name == "always pruned":
            return Result([np.nan], curve=[loss + 1.1], state=TrialState.PRUNED, hopeless=True)
        return Result([20 * loss], hopeless=True)

    return Task(evaluate, _regret, {}, suggest=suggest, pruner=NopPruner())


def _harmful_step(rng: np.random.Generator) -> Task:
    """An optional step, with two floats of its own, adds 1 to a loss of 0.1 to 0.3."""
    optimum = rng.uniform(0.15, 0.85, 3)

    def suggest(trial) -> Params:
        x, step = _floats(trial, "x", 3), trial.suggest_categorical("step", [False, True])
        return {"x": x, "step": _floats(trial, "step", 2) if step else None}

    def evaluate(params: Params) -> Result:
        gap = float((np.abs(params["x"] - optimum) ** 1.5).mean()) / 3
        if params["step"] is None:
            return Result([0.1 + gap], truth=log_gap(gap))
        return Result([1.1 + gap + 0.05 * params["step"].sum()], hopeless=True)

    return Task(evaluate, _regret, {}, suggest=suggest)


def hopeless(name: str, seed: int) -> Task:
    rng = np.random.default_rng([seed, 19])
    return _harmful_step(rng) if name == HARMFUL_STEP else _learners(name, rng)


def crashing_learner(name: str, seed: int) -> Task:
    """The real pipeline, whose boosting always raises, as if its library were missing."""
    task = training.written(name, seed)

    def evaluate(params: Params) -> Result:
        if params["learner"] == "boosting":
            return Result([np.nan], truth=np.nan, state=TrialState.FAIL, hopeless=True)
        return task.evaluate(params)

    return replace(task, evaluate=evaluate)
