"""Our methods. A name is an algorithm's, then any variations, with commas between."""

from swarm_samplers.optuna import SwarmSampler

from .ablations import without
from .hosts import through_nevergrad, through_optuna
from .tasks.base import Result, Task


def run(method: str, task: Task, name: str, budget: int, seed: int, in_flight: int) -> list[Result]:
    method, _, part = method.partition(", without ")
    if part:
        with without(part):
            return run(method, task, name, budget, seed, in_flight)
    algorithm, *variations = method.split(", ")
    if "Nevergrad" in variations:
        import swarm_samplers.nevergrad  # noqa: F401

        return through_nevergrad(algorithm, task, name, budget, seed)
    planned = None if "no budget" in variations else budget
    sampler = SwarmSampler(algorithm, seed=seed, budget=planned, guided="guided" in variations)
    return through_optuna(sampler, task, budget, in_flight)
