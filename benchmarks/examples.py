"""Tasks like Optuna's own examples: what a user ships, and what the report said to expect."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import optuna

from swarm_samplers.optuna import SwarmSampler, explain

from .bench import Bench, estimate, paired, signed, wins
from .pages import table
from .peers import SAMPLERS, version_of
from .runs import OUR_RESULTS, Store, source_version
from .suites import SUITES
from .tasks import examples
from .tasks.base import FIRST_REPORTING_SEED

METHODS, SEEDS = ["`SwarmSampler()`", "TPE"], 6


class Scores(NamedTuple):
    """In points of accuracy, each (tasks, seeds)."""

    best: np.ndarray  # the study's best score
    best_shipped: np.ndarray  # of that trial's parameters, trained again and scored on unseen rows
    expected: np.ndarray  # by the report
    shipped: np.ndarray  # of the recommended trial's parameters
    held: np.ndarray  # the last three are as `coverage` gives them
    width: np.ndarray
    noise: np.ndarray


def coverage(interval: tuple[float, float], scores: list[float]) -> list[float]:
    """The share of the scores in the interval, its width, and their standard deviation."""
    low, high = interval
    return [np.mean([low <= score <= high for score in scores]), high - low, np.std(scores, ddof=1)]


def study_of(run: examples.Run, method: str, seed: int) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = SAMPLERS.get(method, SwarmSampler)(seed=seed)
    study = optuna.create_study(sampler=sampler, direction="maximize")
    study.optimize(run.objective, n_trials=examples.TRIALS)
    return study


def _scores(job: tuple[str, str, int]) -> list[float]:
    name, method, seed = job
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        study = study_of(run := examples.Run(name, seed), method, seed)
        report = explain(study, deterministic=False)
        shipped = [run.shipped(trial.params) for trial in (study.best_trial, report.shortlist[0])]
        again = run.retrained(report.shortlist[0].params)
    scores = study.best_value, shipped[0], report.expected, shipped[1]
    return [100 * score for score in scores] + coverage(report.interval, again)


def results(bench: Bench, method: str) -> Scores:
    names = bench.tasks(replace(SUITES["wide"], tasks=examples.names()))
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (1 if bench.quick else SEEDS))
    stamp = f"{method}|{source_version()}|{version_of('TPE')}"  # the report reads TPE's studies too
    jobs = [(f"{stamp}|{name}", seed, (name, method, seed)) for name in names for seed in seeds]
    store = Store(OUR_RESULTS / "examples.json")
    found = store.results(_scores, jobs, f"examples: {method}", bench.workers)
    return Scores(*np.moveaxis(np.reshape(found, (len(names), len(seeds), -1)), -1, 0))


def report(bench: Bench) -> str:
    runs = {method: results(bench, method) for method in METHODS}
    baseline, rows = runs["TPE"].best_shipped, []
    for method, run in runs.items():
        rows.append([method, run.best.size])
        for shipped in run.best_shipped, run.shipped:
            versus = f"{wins(-shipped, -baseline)}, by {signed(paired(baseline, shipped))}"
            rows[-1].append("" if shipped is baseline else versus)
        error = run.expected - run.shipped
        rows[-1] += [signed(run.best - run.best_shipped), signed(error), estimate(abs(error))]
    header = ["Sampler", "Runs", "Wins, best trial", "Wins, `recommend`", "Bias of the best score"]
    return table([*header, "Bias of `expected`", "Error of `expected`"], rows)
