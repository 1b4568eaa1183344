"""What earlier studies earn, beside a cold start and beside queueing their bests."""

import tempfile
import time
from dataclasses import replace

import optuna

from swarm_samplers.optuna import SwarmSampler

from .bench import Bench, estimate, paired, signed
from .cost import free, per_trial, quick_sqlite
from .pages import table
from .runs import CHECKPOINTS
from .suites import DEFAULT, SUITES, WARM

SETTINGS = {  # a suite, and the trials after which it is read
    "Five sources": ("sources-five", (10, 20)),
    "Pilot": ("sources-pilot", (20,)),
    "Misleading": ("sources-misleading", (50, 100)),
}


def report(bench: Bench) -> str:
    rows = []
    for title, (name, readings) in SETTINGS.items():
        suite = SUITES[name]
        cold = replace(SUITES["realistic"], tasks=suite.tasks)
        for trials in readings:
            warm, *queued = (
                bench.regrets(suite, m, trials * CHECKPOINTS // suite.budget) for m in suite.methods
            )
            alone = bench.regrets(cold, DEFAULT, trials // 10)
            ahead = [signed(paired(warm, other)) for other in (alone, *queued)]
            rows.append([title, trials, warm.size, estimate(warm), *[*ahead, ""][: len(WARM)]])
    header = ["Setting", "Trials", "Runs", "Regret", "Ahead of a cold start"]
    cost = _cost(5, 100) if bench.quick else _cost(100, 1000)
    return f"{table([*header, 'Ahead of the bests queued'], rows)}\n\n{cost}"


def _cost(count: int, trials: int) -> str:
    """One stored study is loaded `count` times, each through a storage with an empty cache."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    earlier = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    earlier.optimize(free, n_trials=trials)
    with tempfile.TemporaryDirectory() as folder:
        url = quick_sqlite(folder, earlier)
        start = time.process_time()
        sources = [optuna.load_study(study_name="cost", storage=url) for _ in range(count)]
        for source in sources:
            source.get_trials(deepcopy=False)
        loaded = time.process_time()
        warm = SwarmSampler(seed=0, source_studies=sources)
        making = (time.process_time() - loaded) / (loaded - start)
    del sources, source
    studies = {
        "warm": optuna.create_study(sampler=warm),
        "cold": optuna.create_study(sampler=SwarmSampler(seed=0)),
    }
    cost = per_trial(studies, part=40, threads=1)
    return (
        f"With {count} sources of {trials:,} trials, making the sampler takes {making:.2f} of "
        f"the time that Optuna takes to load them from SQLite. Its first 200 trials cost "
        f"{cost['warm'] / cost['cold']:.2f} times what they do with no sources."
    )
