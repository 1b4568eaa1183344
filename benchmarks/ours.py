"""Our methods. A name is an algorithm's, then any variations, with commas between."""

from swarm_samplers.guide import Parts
from swarm_samplers.optuna import SwarmSampler, recommend

from .hosts import through_nevergrad, through_optuna
from .tasks.base import Result, Task


def run(method: str, task: Task, name: str, budget: int, seed: int, in_flight: int) -> list[Result]:
    method, _, part = method.partition(", without ")
    algorithm, *variations = method.split(", ")
    if "Nevergrad" in variations:
        import swarm_samplers.nevergrad  # noqa: F401

        return through_nevergrad(algorithm, task, name, budget, seed)
    settings = {"guided": Parts(**{part: False}) if part else "guided" in variations}
    if "cost_budget" in variations:
        settings |= {"cost_budget": budget, "cost_func": lambda t: t.user_attrs.get("cost", 1.0)}
    elif task.counts_trials:  # with no budget, the sampler plans for 100 trials as well
        settings["budget"] = budget
    sampler = SwarmSampler(algorithm, seed=seed, allowed=task.allowed, **settings)
    return through_optuna(sampler, task, budget, in_flight, recommend if task.noisy else None)
