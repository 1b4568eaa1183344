"""What a queued start earns in real training, beside a cold start."""

from dataclasses import replace

import numpy as np

from .bench import Bench, along_the_run, logarithm, signed
from .pages import table
from .real import shares
from .runs import CHECKPOINTS
from .suites import NO_BUDGET, SUITES

STARTS = {"The library's defaults": "wide-defaults", "The worst of ten random points": "wide-poor"}
COLD = {15: "wide-15", 30: "wide-30", 60: "wide"}


def _log_regrets(bench: Bench, name: str, seeds: int) -> np.ndarray:
    suite = replace(SUITES[name], seeds=seeds)
    losses = bench.curves(suite, NO_BUDGET)[..., :CHECKPOINTS]
    return logarithm(shares(bench, suite, losses))


def report(bench: Bench) -> str:
    rows = []
    for title, name in STARTS.items():
        seeds = SUITES[f"{name}-60"].seeds
        changes = [
            _log_regrets(bench, f"{name}-{trials}", seeds) - _log_regrets(bench, cold, seeds)
            for trials, cold in COLD.items()
        ]
        along, last = [along_the_run(change) for change in changes], changes[-1][..., -1]
        rows.append([title, last.size, *map(signed, along), signed(last)])
    return table(["Queued", "Runs", *(f"Over {n} trials" for n in COLD), "At the 60th"], rows)
