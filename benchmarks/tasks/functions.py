"""BBOB, and variations on it that stand for what happens in real tuning."""

from dataclasses import replace

import ioh
import numpy as np

from .base import FIRST_REPORTING_SEED, Params, Result, Task, floats, log_gap, truth_of_best, vector

BBOB = [str(number) for number in range(1, 25)]
UNIMODAL = ["1", "2", *BBOB[4:14]]
VARIED = ["1", "2", "7", "8", "14", "15", "17", "21"]


def _problem(name: str, seed: int, dimension: int):
    # Tuning seeds reach only instances 1 to 5, and reporting seeds only 6 to 15.
    instance = 6 + seed % 10 if seed >= FIRST_REPORTING_SEED else 1 + seed % 5
    return ioh.get_problem(int(name), instance, dimension)


def _gap(name: str, seed: int, dimension: int):
    problem = _problem(name, seed, dimension)
    return lambda x: float(problem(x) - problem.optimum.y)


def bbob(name: str, seed: int, dimension: int) -> Task:
    gap = _gap(name, seed, dimension)

    def evaluate(params: Params) -> Result:
        loss = gap(vector(params))
        return Result([loss], truth=log_gap(loss))

    return Task(evaluate, truth_of_best, floats([(-5, 5)] * dimension))


def noisy(name: str, seed: int) -> Task:
    """5-D, with 20% multiplicative noise and additive noise of standard deviation 0.5."""
    gap, rng = _gap(name, seed, 5), np.random.default_rng([seed, 1])

    def evaluate(params: Params) -> Result:
        loss = gap(vector(params))
        seen = loss * np.exp(0.2 * rng.normal()) + 0.5 * rng.normal()
        return Result([float(seen)], truth=log_gap(loss))

    return Task(evaluate, truth_of_best, floats([(-5, 5)] * 5))


def sparse(name: str, seed: int) -> Task:
    """30 parameters, of which 4 matter."""
    gap, used = _gap(name, seed, 4), np.random.default_rng([seed, 2]).permutation(30)[:4]

    def evaluate(params: Params) -> Result:
        loss = gap(vector(params)[used])
        return Result([loss], truth=log_gap(loss))

    return Task(evaluate, truth_of_best, floats([(-5, 5)] * 30))


def started(name: str, seed: int) -> Task:
    """5-D, in a box a hundred times too wide, with a start that is 1 off on every axis."""
    start = _problem(name, seed, 5).optimum.x + np.random.default_rng([seed, 7]).choice([-1, 1], 5)
    space = floats([(-300, 700)] * 5)
    return replace(bbob(name, seed, 5), space=space, queued=[dict(zip(space, start, strict=True))])


def pruned(name: str, seed: int) -> Task:
    """5-D, with a made-up learning curve of five steps that nears the loss as its noise fades."""
    task, rng = bbob(name, seed, 5), np.random.default_rng([seed, 4])

    def evaluate(params: Params) -> Result:
        result, left = task.evaluate(params), 1 / np.arange(1, 6)
        curve = result.truth + left * (2 + 0.2 * rng.normal(size=5))
        return result._replace(curve=curve.tolist())

    return Task(evaluate, truth_of_best, task.space)


def failing(name: str, seed: int) -> Task:
    """5-D. A trial fails in a half-space that ends 1 short of the optimum, and at 10% elsewhere."""
    task, rng = bbob(name, seed, 5), np.random.default_rng([seed, 5])
    optimum, normal = _problem(name, seed, 5).optimum.x, rng.normal(size=5)

    def evaluate(params: Params) -> Result:
        result, beyond = task.evaluate(params), (vector(params) - optimum) @ normal
        fails = beyond > np.linalg.norm(normal) or rng.random() < 0.1
        return result._replace(losses=[np.nan]) if fails else result

    return Task(evaluate, truth_of_best, task.space)


def branching(name: str, seed: int) -> Task:
    """A shared parameter and three branches of three more. Two branches end higher, by 1 and 2."""
    gaps = [_gap(name, seed + branch, 4) for branch in range(3)]
    handicaps = np.random.default_rng([seed, 6]).permutation(3)

    def suggest(trial) -> Params:
        branch = trial.suggest_categorical("branch", [0, 1, 2])
        names = ["shared", *(f"{branch}.{index}" for index in range(3))]
        return {"branch": branch, "x": [trial.suggest_float(key, -5, 5) for key in names]}

    def evaluate(params: Params) -> Result:
        loss = gaps[params["branch"]](params["x"]) + float(handicaps[params["branch"]])
        return Result([loss], truth=log_gap(loss))

    return Task(evaluate, truth_of_best, {}, suggest=suggest)
