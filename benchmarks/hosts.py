"""Drive a task through Optuna or Nevergrad."""

from collections import deque

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution
from optuna.trial import TrialState

from .tasks import realistic
from .tasks.base import Result, Task

MOST_TRIALS = 300  # of a run whose trials can be cheap


def is_over(results: list[Result], budget: int, running: int = 0) -> bool:
    spent = sum(result.cost for result in results) + running
    return spent >= budget or len(results) >= max(budget, MOST_TRIALS)


def through_optuna(
    sampler,
    task: Task,
    budget: int,
    in_flight: int = 1,
) -> list[Result]:
    """Keep `in_flight` trials open, and tell the oldest first."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        study_name="benchmark",  # Hyperband deals trials to its brackets by this name
        sampler=sampler,
        pruner=task.pruner,
        directions=["minimize"] * task.objectives,
    )
    for params in task.queued:
        study.enqueue_trial(params)
    results: list[Result] = []
    running: deque = deque()
    while not is_over(results, budget):
        room = 0 if (task.in_batches or task.batch) and running else task.batch or in_flight
        while len(running) < room and not is_over(results, budget, len(running)):
            trial = study.ask(task.space)
            running.append((trial, task.suggest(trial) if task.suggest else trial.params))
        trial, params = running.popleft()
        if task.allowed and not task.allowed(params):  # pruned at once, and not counted
            study.tell(trial, state=TrialState.PRUNED)
            if len(study.get_trials(deepcopy=False)) > 20 * budget:
                break
        else:
            results.append(_finish(study, trial, task, task.evaluate(params)))
    return results


def _finish(study: optuna.Study, trial: optuna.Trial, task: Task, result: Result) -> Result:
    if result.state is not None:
        for step, value in enumerate(result.curve):
            trial.report(value, step)
        study.tell(trial, state=result.state)
        return result
    for index, value in enumerate(result.constraints):
        trial.set_constraint(str(index), value)
    for step, value in enumerate(result.curve):
        trial.report(value, step + task.pays_by_step)  # Hyperband counts its steps from 1
        if trial.should_prune():
            study.tell(trial, state=TrialState.PRUNED)
            cost = (step + 1) / len(result.curve) if task.pays_by_step else 1.0
            return result._replace(losses=[np.nan], cost=cost)
    if result.cost != 1:
        trial.set_user_attr("cost", result.cost)
    study.tell(trial, result.losses)
    return result


def _parameter(distribution):
    import nevergrad as ng

    if isinstance(distribution, CategoricalDistribution):
        return ng.p.Choice(distribution.choices)
    kind = ng.p.Log if distribution.log else ng.p.Scalar
    scalar = kind(lower=distribution.low, upper=distribution.high)
    return scalar.set_integer_casting() if isinstance(distribution, IntDistribution) else scalar


def _branches(problem, settled: dict):
    """The parameters that hold once `settled` does. A parent's children go inside its options."""
    import nevergrad as ng

    members, latest = {}, list(settled)[-1:]
    for name, distribution in problem.space.items():
        parents = problem.conditions.get(name, {})
        holds = all(settled.get(parent) in values for parent, values in parents.items())
        if not holds or not parents.keys() >= set(latest):
            continue
        if any(name in others for others in problem.conditions.values()):
            values = getattr(distribution, "choices", None)
            values = values or range(distribution.low, distribution.high + 1)
            options = [ng.p.Tuple(v, _branches(problem, settled | {name: v})) for v in values]
            members[name] = ng.p.Choice(options)
        else:
            members[name] = _parameter(distribution)
    return ng.p.Dict(**members)


def _flat(nested: dict) -> dict:
    params = {}
    for name, value in nested.items():
        value, children = value if isinstance(value, tuple) else (value, {})
        params |= {name: value, **_flat(children)}
    return params


def through_nevergrad(
    optimizer_name: str, task: Task, name: str, budget: int, seed: int
) -> list[Result]:
    import nevergrad as ng

    if task.suggest:
        space = _branches(realistic.problem_of(name, seed), {})
    else:
        space = ng.p.Dict(**{key: _parameter(value) for key, value in task.space.items()})
    space.random_state = np.random.RandomState(seed)
    np.random.seed(seed)  # NGOpt's members draw from the global state too
    optimizer = ng.optimizers.registry[optimizer_name](space, budget=budget)
    results = []
    for _ in range(budget):
        candidate = optimizer.ask()
        results.append(task.evaluate(_flat(candidate.value)))
        optimizer.tell(candidate, results[-1].losses[0])
    return results
