"""The realistic problems in their forms: plain, noisy, pruned, timed, and partly forbidden."""

from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import optuna
from optuna.distributions import FloatDistribution

from . import real_runs, shapes, surrogates
from .base import MissingDataError, Params, Result, Task, truth_of_best
from .problem import Problem

NAMES = [*surrogates.NAMES, *real_runs.NAMES]
SHAPES = list(shapes.SHAPES)
OUTAGE = 100
TRAININGS = 30  # the budget of the pruned and the timed forms


def of(*families: str, among: list[str] = NAMES) -> list[str]:
    return [name for name in among if name.partition("/")[0] in families]


# Every other task of a family is for tuning. A family of one task is only reported.
TUNED = [n for family in [*surrogates.FAMILIES, "hpob"] for n in of(family)[:-1:2]]
UNTUNED = [name for name in NAMES if name not in TUNED]


def check_data(names: list[str]) -> None:
    """The error names all that is missing, so that it is the same for every suite."""
    missing = {}
    for family in surrogates, real_runs:
        try:
            family.location()
        except MissingDataError as error:
            missing[family] = str(error)
    if any(not set(names).isdisjoint(family.NAMES) for family in missing):
        raise MissingDataError(", and ".join(missing.values()))


def problem_of(name: str, seed: int) -> Problem:
    if name in SHAPES:
        return shapes.shape(name, seed)
    return real_runs.real_runs(name) if name in real_runs.NAMES else surrogates.surrogate(name)


def _regret(results: list[Result]) -> float:
    """A run with no complete trial yet is as good as a middling random point."""
    complete = [result for result in results if not np.isnan(result.losses[0])]
    return truth_of_best(complete) if complete else 0.0


def _task(problem: Problem, change=lambda result, params: result) -> Task:
    def evaluate(params: Params) -> Result:
        loss = problem.loss(params)
        return change(Result([loss], truth=problem.regret(loss)), params)

    return Task(evaluate, _regret, {}, suggest=lambda trial: problem.active(trial._suggest))


def plain(name: str, seed: int) -> Task:
    return _task(problem_of(name, seed))


def noise_of(problem: Problem) -> float:
    return 0.1 * (problem.median - problem.best)


def noisy(name: str, seed: int) -> Task:
    problem, rng = problem_of(name, seed), np.random.default_rng([seed, 8])
    scale = noise_of(problem)
    return _task(problem, lambda r, _: r._replace(losses=[r.losses[0] + scale * rng.normal()]))


def outage(name: str, seed: int) -> Task:
    """15 good trials, then `OUTAGE` that fail whatever their values and are not counted."""
    numbers = count()

    def change(result: Result, params: Params) -> Result:
        down = 15 <= next(numbers) < 15 + OUTAGE
        return result._replace(losses=[np.nan], cost=0.0) if down else result

    return replace(_task(problem_of(name, seed), change), counts_trials=False)


def half_lost(name: str, seed: int) -> Task:
    rng = np.random.default_rng([seed, 13])

    def change(result: Result, params: Params) -> Result:
        return result._replace(losses=[np.nan]) if rng.random() < 0.5 else result

    return _task(problem_of(name, seed), change)


def in_batches(name: str, seed: int) -> Task:
    return replace(plain(name, seed), in_batches=True)


def pruned(name: str, seed: int, hyperband: bool) -> Task:
    problem = problem_of(name, seed)
    task = _task(problem, lambda result, params: result._replace(curve=problem.curve(params)))
    pruner = optuna.pruners.HyperbandPruner(1, 10) if hyperband else None
    return replace(task, pruner=pruner, pays_by_step=True, counts_trials=False)


@cache
def _mean_seconds(name: str) -> float:
    problem = surrogates.surrogate(name)
    return float(np.mean([max(problem.seconds(p), 0) for p in problem.random_points(1000)]))


def timed(name: str, seed: int) -> Task:
    """A cost of 1 is a mean random trial. None takes under a thousandth of the whole time."""
    problem, unit = problem_of(name, seed), _mean_seconds(name)

    def clocked(result: Result, params: Params) -> Result:
        return result._replace(cost=max(problem.seconds(params) / unit, TRAININGS / 1000))

    return replace(_task(problem, clocked), counts_trials=False)


def forbidden(name: str, seed: int) -> Task:
    """A random plane through the floats forbids 90% of the box, often with the optimum in it."""
    problem, rng = problem_of(name, seed), np.random.default_rng([seed, 9])
    weights = {
        key: rng.normal()
        for key, kind in problem.space.items()
        if isinstance(kind, FloatDistribution) and key not in problem.conditions
    }

    def height(params: Params) -> float:
        total = 0.0
        for key, weight in weights.items():
            kind = problem.space[key]
            scale = np.log if kind.log else float
            total += weight * scale(params[key]) / (scale(kind.high) - scale(kind.low))
        return total

    limit = np.quantile([height(params) for params in problem.random_points(1000)], 0.1)
    return replace(_task(problem), allowed=lambda params: height(params) <= limit)
