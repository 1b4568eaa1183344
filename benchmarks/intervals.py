"""How often `report.interval` holds the score of the recommended parameters, trained again."""

import warnings
from collections.abc import Callable

import numpy as np
import optuna
from optuna.trial import FixedTrial

from swarm_samplers.optuna import explain

from . import examples
from .bench import Bench, half_width
from .explaining import SAMPLERS, study_of
from .pages import table
from .runs import OUR_RESULTS, Store, source_version
from .tasks.base import FIRST_REPORTING_SEED

RUNS, RETRAININGS = 40, 200


def _bowl(rng: np.random.Generator) -> tuple[Callable, int]:
    """Three to six floats, noise of 0.01 to 0.1, and 40 to 130 trials."""
    centre, noise = rng.uniform(0.15, 0.85, rng.integers(3, 7)), 10 ** rng.uniform(-2, -1)

    def loss(trial: optuna.Trial) -> float:
        x = np.array([trial.suggest_float(f"x{i}", 0, 1) for i in range(len(centre))])
        return float(((x - centre) ** 2).sum() + noise * rng.normal())

    return loss, int(rng.integers(40, 131))


def _categories(rng: np.random.Generator) -> tuple[Callable, int]:
    """Four categories of 12 choices, as among prompts, scored on 50 fresh questions."""
    effects, names = rng.normal(0, 0.06, (4, 12)), [f"choice {n}" for n in range(12)]

    def error_rate(trial: optuna.Trial) -> float:
        choices = [names.index(trial.suggest_categorical(part, names)) for part in "abcd"]
        return rng.binomial(50, np.clip(0.45 + effects[range(4), choices].sum(), 0.05, 0.95)) / 50

    return error_rate, 35


KINDS = {"Noisy bowls": _bowl, "Noisy categories": _categories}


def measured(job: tuple[str, str, int]) -> list[float]:
    kind, sampler, seed = job
    objective, trials = KINDS[kind](np.random.default_rng([seed, 45]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        report = explain(study_of(sampler, seed, objective, trials))
    again = [objective(FixedTrial(report.shortlist[0].params)) for _ in range(RETRAININGS)]
    return examples.coverage(report.interval, again)


def report(bench: Bench) -> str:
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (2 if bench.quick else RUNS))
    store, rows = Store(OUR_RESULTS / "intervals.json"), []
    for kind in *KINDS, "Optuna's examples":
        for sampler, method in zip(SAMPLERS, examples.METHODS, strict=True):
            if kind in KINDS:
                key = f"{kind} {sampler}|{source_version()}"
                jobs = [(key, seed, (kind, sampler, seed)) for seed in seeds]
                held, width, noise = np.transpose(
                    [store.results(measured, jobs, kind, bench.workers)], (2, 0, 1)
                )
            else:
                *_, held, width, noise = examples.results(bench, method)
            share = f"{held.mean():.0%} ± {100 * half_width(held):.0f}"
            rows.append([kind, sampler, held.size, share, f"{width.mean() / noise.mean():.1f}"])
    header = ["Studies", "Sampler", "Runs", "Retrained scores in the interval"]
    return table([*header, "Its width, in standard deviations of the noise"], rows)
