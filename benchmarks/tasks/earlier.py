"""Realistic tasks that come with earlier studies, each of 100 trials by TPE."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import optuna

from . import realistic, surrogates
from .base import CACHE, FIRST_REPORTING_SEED, Task

TRIALS, MOST_SOURCES = 100, 5


def others(name: str) -> list[str]:
    """The same model on the data sets that follow this one."""
    model = name.rpartition("_" if name.startswith("hpob") else "/")[0]
    family = [other for other in realistic.NAMES if other.startswith(model)]
    place = family.index(name)
    return (family[place + 1 :] + family[:place])[:MOST_SOURCES]


@cache
def _study(name: str, form: str, seed: int) -> optuna.Study:
    problem = surrogates.surrogate(name, 0.2) if form == "pilot" else realistic.problem_of(name, 0)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed + 500),
        direction="maximize" if form == "misleading" else "minimize",
    )
    path = CACHE / "sources" / f"{name.replace('/', '-')}-{form}-{seed}.json"
    if path.exists():
        for params, value in json.loads(path.read_text()):
            kinds = {key: problem.space[key] for key in params}
            study.add_trial(optuna.create_trial(params=params, distributions=kinds, value=value))
        return study
    study.optimize(lambda trial: problem.loss(problem.active(trial._suggest)), n_trials=TRIALS)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_suffix(f".{np.random.default_rng().integers(1 << 60)}")  # workers may race
    scratch.write_text(json.dumps([[trial.params, trial.value] for trial in study.trials]))
    scratch.replace(path)
    return study


def with_sources(name: str, seed: int, form: str) -> Task:
    """The sampler plans for 100 trials, however few are run. All seeds share the sources."""
    names = others(name) if form == "five" else [name]
    source_seed = FIRST_REPORTING_SEED * (seed >= FIRST_REPORTING_SEED)
    return replace(
        realistic.plain(name, seed),
        counts_trials=False,
        sources=lambda: [_study(other, form, source_seed) for other in names],
    )
