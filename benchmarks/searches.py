"""What several searches earn: long studies beside starting again, and choices among basins."""

from dataclasses import replace

import numpy as np

from .bench import Bench, estimate, wins
from .pages import table
from .peers import ONE_LEADER
from .quality import FAMILIES
from .suites import DEFAULT, NO_BUDGET, REAL, SUITES


def _starting_again(regrets: np.ndarray, studies: int) -> np.ndarray:
    """The best of each run of `studies` seeds. A quick run has one seed, and so one study."""
    studies = min(studies, regrets.shape[1])
    return regrets.reshape(len(regrets), -1, studies).min(axis=2)


def long_studies(bench: Bench) -> str:
    columns = {}
    for title, tasks in {"All": REAL, **FAMILIES}.items():
        short, middle, long = (
            replace(SUITES[n], tasks=tasks) for n in ("realistic", "long-200", "long")
        )
        separate = bench.regrets(short, ONE_LEADER)
        columns[title] = {
            "200: best of two studies": _starting_again(separate, 2),
            "200: with `budget`": bench.regrets(middle, DEFAULT),
            "200: without": bench.regrets(long, NO_BUDGET, tenths=5),
            "400: best of four studies": _starting_again(separate, 4),
            "400: with `budget`": bench.regrets(long, DEFAULT),
            "400: without": bench.regrets(long, NO_BUDGET),
            "400: TPE": bench.regrets(long, "TPE"),
        }
    rows = [
        [row, *(estimate(column[row]) for column in columns.values())] for row in columns["All"]
    ]
    return table(["Trials", *columns], rows)


def choosing(bench: Bench) -> str:
    rows = []
    for suite in SUITES["selection"], SUITES["basins"]:
        regrets = zip(*(bench.regrets(suite, m)[:, None] for m in suite.methods), strict=True)
        for name, (ours, tpe, single) in zip(bench.tasks(suite), regrets, strict=True):
            digits = 4 if abs(tpe.mean()) < 0.1 else 2
            means = (estimate(regret, digits) for regret in (ours, single, tpe))
            rows.append([name, suite.budget, ours.size, *means, wins(ours, tpe)])
    return table(["Task", "Trials", "Runs", "Default", ONE_LEADER, "TPE", "Wins over TPE"], rows)
