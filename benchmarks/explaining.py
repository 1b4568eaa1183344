"""How often `explain` is right, on our studies and on TPE's, and how long it takes."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution
from optuna.importance import FanovaImportanceEvaluator, get_param_importances

from swarm_samplers.optuna import SwarmSampler, explain

from .bench import Bench, estimate
from .pages import table
from .runs import OUR_RESULTS, Store, source_version
from .suites import SUITES, SURROGATES
from .tasks import models, realistic, training
from .tasks.base import FIRST_REPORTING_SEED, Params
from .tasks.problem import Problem, value_at

SAMPLERS = {"Ours": SwarmSampler, "TPE": optuna.samplers.TPESampler}
HIDDEN_GAIN = 0.02  # of (median - best)
SEEDS = {"real": 4, "pruned": 2, "cut": 10, "noisy": 2}


def study_of(sampler: str, seed: int, objective: Callable, trials: int) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(objective, n_trials=trials)
    return study


def real_study(
    name: str, sampler: str, seed: int, pruned: bool = False
) -> tuple[optuna.Study, dict[str, float]]:
    """And each parameter's true effect: the mean rise, on retraining along its range."""
    task = training.training(name, seed)

    def loss(params: Params) -> float:
        return task.evaluate(params).losses[0]

    def objective(trial: optuna.Trial) -> float:
        params = {key: trial._suggest(key, kind) for key, kind in task.space.items()}
        for step in range(1, training.REPORTS) if pruned else ():
            argument, full = models.WIDE[name.partition("/")[0]].length
            trial.report(loss(params | {argument: full * step // training.REPORTS}), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss(params)

    study, effects = study_of(sampler, seed, objective, 60), {}
    for key, kind in task.space.items():
        count = len(kind.choices) if isinstance(kind, CategoricalDistribution) else 7
        values = [value_at(kind, (index + 0.5) / count) for index in range(count)]
        losses = [loss(study.best_params | {key: value}) for value in values]
        effects[key] = max(float(np.nanmean(losses)) - study.best_value, 0.0)
    return study, effects


def _middle_half(kind):
    if isinstance(kind, CategoricalDistribution):
        return kind
    low, high = value_at(kind, 0.25), value_at(kind, 0.75)
    return type(kind)(low, high, log=kind.log)


def cut_study(name: str, sampler: str, seed: int) -> tuple[optuna.Study, dict[str, float]]:
    """And by "name side" the gain beyond each bound, along that axis, over (median - best)."""
    whole = realistic.problem_of(name, seed)
    parents = {parent for rules in whole.conditions.values() for parent in rules}
    space = {k: kind if k in parents else _middle_half(kind) for k, kind in whole.space.items()}
    cut: Problem = replace(whole, space=space, median=math.nan)
    study = study_of(sampler, seed, lambda trial: cut.loss(cut.active(trial._suggest)), 100)

    def least(key: str, shares: np.ndarray) -> float:
        values = {value_at(whole.space[key], share) for share in shares}
        return min(whole.loss(study.best_params | {key: value}) for value in values)

    gains = {}
    for key in study.best_params:
        if space[key] != whole.space[key]:
            inside = min(study.best_value, least(key, np.linspace(0.25, 0.75, 11)))
            for side, start in ("low", 0.0), ("high", 0.75):
                beyond = least(key, start + np.linspace(0.001, 0.249, 6))
                gains[f"{key} {side}"] = (inside - beyond) / (cut.median - study.best_value)
    return study, gains


def noisy_study(name: str, sampler: str, seed: int) -> tuple[optuna.Study, float]:
    """And the noise that was added."""
    task = realistic.noisy(name, seed)
    study = study_of(sampler, seed, lambda trial: task.evaluate(task.suggest(trial)).losses[0], 100)
    return study, realistic.noise_of(realistic.problem_of(name, seed))


def _first_named(study: optuna.Study, effects: dict[str, float]) -> list[float]:
    """The share of the largest true effect that our pick has, and that fANOVA's has."""
    theirs = get_param_importances(study, evaluator=FanovaImportanceEvaluator(seed=0))
    picks = (next(iter(shares)) for shares in (explain(study).importances, theirs))
    return [effects[pick] / max(effects.values()) if any(effects.values()) else 1 for pick in picks]


def _advice(study: optuna.Study, gains: dict[str, float]) -> list[float]:
    """How many bounds it rightly named, how many it named, and how many hide a gain."""
    named = {f"{name} {side}" for name, side in explain(study).widen.items()} & set(gains)
    hiding = {bound for bound, gain in gains.items() if gain >= HIDDEN_GAIN}
    return [len(named & hiding), len(named), len(hiding)]


def _noise(study: optuna.Study, truth: float) -> list[float]:
    return [explain(study).noise / truth]


KINDS = {
    "real": (real_study, _first_named),
    "pruned": (partial(real_study, pruned=True), _first_named),
    "cut": (cut_study, _advice),
    "noisy": (noisy_study, _noise),
}


def _measured(job: tuple[str, str, str, int]) -> list[float]:
    make, measure = KINDS[job[0]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return measure(*make(*job[1:]))


def _results(bench: Bench, kind: str, sampler: str) -> np.ndarray:
    """(tasks, seeds, figures)"""
    names = {"real": SUITES["wide"].tasks, "pruned": SUITES["wide-pruned"].tasks}.get(
        kind, SURROGATES
    )
    names = bench.tasks(replace(SUITES["wide"], tasks=names))
    realistic.check_data(names)
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (1 if bench.quick else SEEDS[kind]))
    jobs = [
        (f"{kind} {sampler}|{source_version()}|{name}", seed, (kind, name, sampler, seed))
        for name in names
        for seed in seeds
    ]
    store = Store(OUR_RESULTS / "explaining.json")
    results = store.results(_measured, jobs, f"explaining: {kind}, {sampler}", bench.workers)
    return np.reshape(results, (len(names), len(seeds), -1))


def _seconds(trials: int, parameters: int) -> float:
    def objective(trial: optuna.Trial) -> float:
        return sum(abs(trial.suggest_float(f"x{i}", 0, 1) - 0.3) / i for i in numbers)

    numbers = range(1, parameters + 1)
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(objective, n_trials=trials)
    start = time.process_time()
    explain(study)
    return time.process_time() - start


def report(bench: Bench) -> str:
    columns = []
    for sampler in SAMPLERS:
        picks, pruned, advice, noise = (_results(bench, kind, sampler) for kind in KINDS)
        right, named, hiding = advice.sum(axis=(0, 1)).astype(int)
        columns.append(
            [
                estimate(picks[..., 0]),
                estimate(picks[..., 1]),
                estimate(pruned[..., 0]),
                f"{right / max(named, 1):.0%} of {named}",
                f"{right / max(hiding, 1):.0%} of {hiding}",
                f"{np.mean(abs(noise - 1) <= 1 / 3):.0%} of {noise.size}",
            ]
        )
    titles = [
        "Share of the largest true effect that the first-named parameter has",
        "The same for fANOVA's first",
        "The same for our first, with the median pruner",
        "Bounds named by `widen` that hide a gain",
        "Bounds that hide a gain, and that `widen` names",
        "Studies whose `noise` is within a third of the truth",
    ]
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    long = 500 if bench.quick else 10_000
    return (
        table(["", "Our studies", "TPE's studies"], zip(titles, *columns, strict=True))
        + f"\n\n`explain` takes {_seconds(long, 10):.1f} s of CPU time on {long:,} trials of 10 "
        + f"parameters, and {_seconds(300, 100):.1f} s on 300 trials of 100."
    )
