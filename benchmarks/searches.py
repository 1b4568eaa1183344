"""What several searches earn: long studies beside starting again, and choices among basins."""

from dataclasses import replace

from .bench import Bench, estimate, signed, wins
from .pages import table
from .quality import FAMILIES
from .suites import DEFAULT, REAL, SUITES


def long_studies(bench: Bench) -> str:
    rows = []
    for title, tasks in {"All": REAL, **FAMILIES}.items():
        short, long = (replace(SUITES[name], tasks=tasks) for name in ("realistic", "long"))
        ours, tpe = (bench.regrets(long, method) for method in long.methods)
        again = bench.regrets(short, DEFAULT).min(axis=1, keepdims=True)  # it has four seeds
        rows.append([title, *(f"{regret.mean():.2f}" for regret in (ours, again, tpe))])
        rows[-1] += [signed(again - ours), wins(ours, tpe)] if len(ours) > 2 else ["", ""]
    header = ["Family", "One study of 400", "Best of four of 100", "TPE, 400"]
    return table([*header, "Ahead of starting again", "Wins over TPE"], rows)


def choosing(bench: Bench) -> str:
    rows = []
    for suite in SUITES["selection"], SUITES["basins"]:
        regrets = zip(*(bench.regrets(suite, m)[:, None] for m in suite.methods), strict=True)
        for name, (ours, tpe) in zip(bench.tasks(suite), regrets, strict=True):
            digits = 4 if abs(tpe.mean()) < 0.1 else 2
            means = (estimate(regret, digits) for regret in (ours, tpe))
            rows.append([name, suite.budget, ours.size, *means, wins(ours, tpe)])
    return table(["Task", "Trials", "Runs", "Default", "TPE", "Wins over TPE"], rows)
