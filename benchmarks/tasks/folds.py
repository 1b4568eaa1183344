"""Tasks that are paid for by the fold: real training on fixed folds, and a set of questions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from optuna import Trial
from scipy.special import expit

from . import training
from .base import Params
from .models import WIDE
from .written import WRITTEN

QUESTIONS = "questions"
CHOICES = [f"choice {index}" for index in range(6)]


class FoldTask(NamedTuple):
    suggest: Callable[[Trial], Params]
    # From parameters and a fold, to its loss and to the truth, which no sampler sees. The truth is
    # the same model's loss on unseen rows, or the true error rate above the least one.
    evaluate: Callable[[Params, int], list[float]]
    order: Callable[[int], list[int]]  # of the folds, in the trial with that number
    baseline: Params | None = None  # the library's default settings


def _trained(name: str, seed: int, folds: int) -> FoldTask:
    model, data_set = name.split("/")
    baseline = None
    if model in WIDE:
        space, predict = WIDE[model].space(bool(training.load(data_set)[2])), WIDE[model].predict
        baseline = training.defaults(name, space)

        def suggest(trial: Trial) -> Params:
            return {key: trial._suggest(key, kind) for key, kind in space.items()}
    else:
        suggest, predict = training.written(name, seed).suggest, WRITTEN[model][1]

    def fit(params: Params, fold: int) -> list[float]:
        return training.fitted(predict, data_set, seed, params, fold, folds)

    kept = training.kept(f"{model}-{data_set}-{seed}-of-{folds}", fit)
    return FoldTask(suggest, kept, lambda number: list(range(folds)), baseline)


def with_all_rows(name: str, seed: int, folds: int) -> FoldTask:
    """Nothing is kept, so that it can be timed."""
    model, data_set = name.split("/")
    train = partial(training.fitted, WIDE[model].predict, data_set, seed, folds=folds, most=0)
    return _trained(name, seed, folds)._replace(evaluate=train)


def pure_noise(seed: int, folds: int) -> FoldTask:
    """No setting matters, so the true loss of every trial is 1."""
    rng = np.random.default_rng([seed, 23])
    hardness = rng.normal(1, 0.1, folds)

    def suggest(trial: Trial) -> Params:
        return {name: trial.suggest_float(name, 0, 1) for name in "xyz"}

    def evaluate(params: Params, fold: int) -> list[float]:
        return [hardness[fold] + 0.03 * rng.normal(), 1.0]

    return FoldTask(suggest, evaluate, lambda number: list(range(folds)), dict.fromkeys("xyz", 0.5))


def _questions(seed: int, count: int) -> FoldTask:
    """Three categories and three floats set a skill. Each answer is right or wrong by chance."""
    rng = np.random.default_rng([seed, 20])
    costs, optimum = rng.normal(0, 0.3, (3, len(CHOICES))), rng.uniform(0.15, 0.85, 3)
    costs -= costs.min(axis=1, keepdims=True)
    hardness = rng.normal(0, 1.5, count)

    def suggest(trial: Trial) -> Params:
        choices = [CHOICES.index(trial.suggest_categorical(part, CHOICES)) for part in "abc"]
        x = np.array([trial.suggest_float(f"x{index}", 0, 1) for index in range(3)])
        skill = 1.5 - costs[range(3), choices].sum() - 1.5 * (np.abs(x - optimum) ** 1.5).sum()
        chances = expit(skill - hardness)
        wrong = np.random.default_rng([seed, 21, trial.number]).random(count) > chances
        return {"wrong": wrong, "gap": expit(1.5 - hardness).mean() - chances.mean()}

    def order(number: int) -> list[int]:
        return np.random.default_rng([seed, 22, number]).permutation(count).tolist()

    return FoldTask(suggest, lambda params, n: [float(params["wrong"][n]), params["gap"]], order)


def task(name: str, seed: int, folds: int) -> FoldTask:
    return _questions(seed, folds) if name == QUESTIONS else _trained(name, seed, folds)
