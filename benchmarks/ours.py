"""Our methods. A name is an algorithm's, then any variations, with commas between."""

from dataclasses import replace

from swarm_samplers.optuna import SwarmSampler

from .ablations import without
from .hosts import through_nevergrad, through_optuna
from .tasks.base import Params, Result, Task
from .tasks.realistic import problem_of


def _usable(params: Params, name: str) -> Params:
    """Optuna refuses a queued value that is not among a category's choices."""
    space = problem_of(name, 0).space
    return {k: v for k, v in params.items() if v in getattr(space.get(k), "choices", [v])}


def run(method: str, task: Task, name: str, budget: int, seed: int, in_flight: int) -> list[Result]:
    method, _, part = method.partition(", without ")
    algorithm, *variations = method.split(", ")
    if "Nevergrad" in variations:
        import swarm_samplers.nevergrad  # noqa: F401

        return through_nevergrad(algorithm, task, name, budget, seed)
    settings = {}
    if "cost_budget" in variations:
        settings |= {"cost_budget": budget, "cost_func": lambda t: t.user_attrs.get("cost", 1.0)}
    elif task.counts_trials and "no budget" not in variations:  # it then plans for 100 trials
        settings["budget"] = budget
    if "sources" in variations:
        settings["source_studies"] = task.sources()
    if "bests queued" in variations:
        task = replace(task, queued=[_usable(study.best_params, name) for study in task.sources()])
    sampler = SwarmSampler(algorithm, seed=seed, allowed=task.allowed, **settings)
    if part:
        sampler._settings = without(part)
    return through_optuna(sampler, task, budget, in_flight)
