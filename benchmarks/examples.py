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

SEEDS = {"`SwarmSampler()`": 12, "TPE": 12, "Random": 3}


class Scores(NamedTuple):
    """In points of accuracy, each (tasks, seeds)."""

    best: np.ndarray  # the study's best score
    best_shipped: np.ndarray  # of that trial's parameters, trained again and scored on unseen rows
    expected: np.ndarray  # by the report
    shipped: np.ndarray  # of the recommended trial's parameters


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
        report = explain(study)
        shipped = [run.shipped(trial.params) for trial in (study.best_trial, report.shortlist[0])]
    return [100 * score for score in (study.best_value, shipped[0], report.expected, shipped[1])]


def _results(bench: Bench, method: str, names: list[str]) -> Scores:
    seeds = range(
        FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (1 if bench.quick else SEEDS[method])
    )
    stamp = f"{method}|{source_version()}|{version_of('TPE')}"  # the report reads TPE's studies too
    jobs = [(f"{stamp}|{name}", seed, (name, method, seed)) for name in names for seed in seeds]
    store = Store(OUR_RESULTS / "examples.json")
    results = store.results(_scores, jobs, f"examples: {method}", bench.workers)
    return Scores(*np.moveaxis(np.reshape(results, (len(names), len(seeds), -1)), -1, 0))


def report(bench: Bench) -> str:
    names = bench.tasks(replace(SUITES["wide"], tasks=examples.names()))
    runs = {method: _results(bench, method, names) for method in SEEDS}
    baseline, shipping, expecting = runs["TPE"].best_shipped, [], []
    for method, run in runs.items():
        shipping.append([method, run.best.size])
        for shipped in run.best_shipped, run.shipped:
            versus = [wins(-shipped, -baseline), signed(paired(baseline, shipped))]
            shipping[-1] += ["", ""] if shipped is baseline else versus
        error, luck = run.expected - run.shipped, run.best - run.shipped
        expecting.append([method, signed(run.best - run.best_shipped), signed(error)])
        expecting[-1] += [estimate(abs(error)), wins(abs(error), abs(luck))]
    header = ["Sampler", "Runs", "Wins, best trial", "Lead", "Wins, `recommend`", "Lead"]
    errors = ["Study", "Best score less shipped", "`expected` less shipped", "Its size, run by run"]
    return (
        f"{table(header, shipping)}\n\n"
        f"{table([*errors, '`expected` is nearer than the best score'], expecting)}"
    )
