"""The peers that we compare with, all at their default settings."""

import logging
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution

from .hosts import is_over, through_nevergrad, through_optuna
from .tasks.base import Result, Task
from .tasks.realistic import problem_of


def lq_cma_es(task: Task, name: str, budget: int, seed: int) -> list[Result]:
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


def smac3(task: Task, name: str, budget: int, seed: int) -> list[Result]:
    import ConfigSpace
    import smac

    problem, space, results = problem_of(name, seed), ConfigSpace.ConfigurationSpace(seed=seed), []
    for key, kind in problem.space.items():
        if isinstance(kind, CategoricalDistribution):
            space.add(ConfigSpace.Categorical(key, kind.choices))
        else:
            number = ConfigSpace.Integer if isinstance(kind, IntDistribution) else ConfigSpace.Float
            space.add(number(key, (kind.low, kind.high), log=kind.log))
    for child, parents in problem.conditions.items():
        rules = [ConfigSpace.InCondition(space[child], space[p], v) for p, v in parents.items()]
        space.add(ConfigSpace.AndConjunction(*rules) if len(rules) > 1 else rules[0])

    def loss(config, seed: int = 0) -> float:
        results.append(task.evaluate(dict(config)))
        return results[-1].losses[0]

    with tempfile.TemporaryDirectory() as folder:
        scenario = smac.Scenario(
            space, deterministic=True, n_trials=budget, seed=seed, output_directory=Path(folder)
        )
        smac.HyperparameterOptimizationFacade(scenario, loss, logging_level=False).optimize()
    return results


def blend_search(task: Task, name: str, budget: int, seed: int) -> list[Result]:
    """FLAML is told each trial's cost and the whole budget, but not which values are cheap."""
    from flaml import BlendSearch, tune

    def domain(kind):
        if isinstance(kind, CategoricalDistribution):
            return tune.choice(list(kind.choices))
        if isinstance(kind, IntDistribution):
            return (tune.lograndint if kind.log else tune.randint)(kind.low, kind.high + 1)
        return (tune.loguniform if kind.log else tune.uniform)(kind.low, kind.high)

    logging.getLogger("flaml").setLevel(logging.ERROR)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, results = problem_of(name, seed), []
    space = {key: domain(kind) for key, kind in problem.space.items()}
    search = BlendSearch("loss", "min", space, cost_attr="cost", cost_budget=budget, seed=seed)
    for number in map(str, range(10_000)):  # it may answer None
        if is_over(results, budget):
            break
        if (config := search.suggest(number)) is not None:
            results.append(task.evaluate(problem.active(lambda key, _, c=config: c[key])))
            report = {"loss": results[-1].losses[0], "cost": results[-1].cost, "config": config}
            search.on_trial_complete(number, report | {f"config/{k}": config[k] for k in config})
    return results


SAMPLERS = {
    "Random": optuna.samplers.RandomSampler,
    "TPE": optuna.samplers.TPESampler,
    "CMA-ES": optuna.samplers.CmaEsSampler,
    "GP": optuna.samplers.GPSampler,
    "NSGA-II": optuna.samplers.NSGAIISampler,
}
OPTIMIZERS = {"Nevergrad PSO": "PSO", "NGOpt": "NGOpt"}
OTHERS = {"lq-CMA-ES": lq_cma_es, "SMAC3": smac3, "BlendSearch": blend_search}
PACKAGE = {
    **dict.fromkeys(SAMPLERS, "optuna"),
    **dict.fromkeys(OPTIMIZERS, "nevergrad"),
    "lq-CMA-ES": "cma",
    "SMAC3": "smac",
    "BlendSearch": "flaml",
}


def version_of(method: str) -> str:
    return version(PACKAGE[method])


def run(method: str, task: Task, name: str, budget: int, seed: int, in_flight: int) -> list[Result]:
    if method in SAMPLERS:
        return through_optuna(SAMPLERS[method](seed=seed), task, budget, in_flight)
    if method in OPTIMIZERS:
        return through_nevergrad(OPTIMIZERS[method], task, name, budget, seed)
    return OTHERS[method](task, name, budget, seed)
