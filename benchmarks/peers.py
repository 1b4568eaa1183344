"""Drive a task through a host, and the peers that we compare with, all at default settings."""

from collections import deque

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution

from .tasks.base import Result, Task


def through_optuna(sampler, task: Task, budget: int, in_flight: int = 1) -> list[Result]:
    """Keep `in_flight` trials open, and tell the oldest first."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * task.objectives)
    results: list[Result] = []
    running: deque = deque()
    while len(results) < budget:
        while len(running) < min(in_flight, budget - len(results)):
            trial = study.ask(task.space)
            running.append((trial, task.suggest(trial) if task.suggest else trial.params))
        trial, params = running.popleft()
        results.append(task.evaluate(params))
        for index, value in enumerate(results[-1].constraints):
            trial.set_constraint(str(index), value)
        for step, value in enumerate(results[-1].curve):
            trial.report(value, step)
            if trial.should_prune():
                results[-1] = results[-1]._replace(losses=[np.nan])
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break
        else:
            study.tell(trial, results[-1].losses)
    return results


def through_nevergrad(name: str, task: Task, budget: int, seed: int) -> list[Result]:
    import nevergrad as ng

    def parameter(distribution):
        if isinstance(distribution, CategoricalDistribution):
            return ng.p.Choice(distribution.choices)
        scalar = ng.p.Scalar(lower=distribution.low, upper=distribution.high)
        return scalar.set_integer_casting() if isinstance(distribution, IntDistribution) else scalar

    space = ng.p.Dict(**{key: parameter(value) for key, value in task.space.items()})
    space.random_state = np.random.RandomState(seed)
    np.random.seed(seed)  # NGOpt's members draw from the global state too
    optimizer = ng.optimizers.registry[name](space, budget=budget)
    results = []
    for _ in range(budget):
        candidate = optimizer.ask()
        results.append(task.evaluate(candidate.value))
        optimizer.tell(candidate, results[-1].losses[0])
    return results


def lq_cma_es(task: Task, budget: int, seed: int) -> list[Result]:
    import cma

    rng, results = np.random.default_rng(seed), []

    def loss(x):
        results.append(task.evaluate(dict(zip(task.space, x, strict=True))))
        return results[-1].losses[0]

    options = {"bounds": [-5, 5], "maxfevals": budget, "seed": seed + 1, "verbose": -9}
    while len(results) < budget:
        options["maxfevals"] = budget - len(results)
        cma.fmin_lq_surr2(loss, rng.uniform(-4, 4, len(task.space)), 2, options)
    return results[:budget]


SAMPLERS = {
    "Random": optuna.samplers.RandomSampler,
    "TPE": optuna.samplers.TPESampler,
    "CMA-ES": optuna.samplers.CmaEsSampler,
    "GP": optuna.samplers.GPSampler,
    "NSGA-II": optuna.samplers.NSGAIISampler,
}
OPTIMIZERS = {"Nevergrad PSO": "PSO", "NGOpt": "NGOpt"}
PACKAGE = {
    **dict.fromkeys(SAMPLERS, "optuna"),
    **dict.fromkeys(OPTIMIZERS, "nevergrad"),
    "lq-CMA-ES": "cma",
}


def run(method: str, task: Task, budget: int, seed: int, in_flight: int) -> list[Result]:
    if method in SAMPLERS:
        return through_optuna(SAMPLERS[method](seed=seed), task, budget, in_flight)
    if method in OPTIMIZERS:
        return through_nevergrad(OPTIMIZERS[method], task, budget, seed)
    return lq_cma_es(task, budget, seed)
