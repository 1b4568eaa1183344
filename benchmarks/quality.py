"""Tables of search quality."""

import time
from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from . import hebo
from .ablations import PARTS
from .bench import Bench, estimate, paired, signed, wins
from .pages import table
from .real import shares
from .runs import Job, regret_curve, unpacked
from .suites import (
    DEFAULT,
    IN_NEVERGRAD,
    MODEL_SELECTION,
    NO_BUDGET,
    REAL_RUNS,
    SUITES,
    WITH_COSTS,
    Suite,
)

SUMMARY = [  # a title, a suite, our method, and the tenths of its budget
    ("Surrogates, 100 trials", "realistic", DEFAULT, 10),
    ("Surrogates, the first 20 trials", "realistic", DEFAULT, 2),
    ("Surrogates, 400 trials", "long", NO_BUDGET, 10),
    ("Surrogates, through Nevergrad", "realistic", IN_NEVERGRAD, 10),
    ("Surrogates with noise", "realistic-noisy", DEFAULT, 10),
    ("Surrogates, eight workers", "realistic-8", DEFAULT, 10),
    ("Surrogates, four batches of 32", "batches-32", DEFAULT, 10),
    ("Surrogates, median pruner", "median", DEFAULT, 10),
    ("Surrogates, Hyperband", "hyperband", DEFAULT, 10),
    ("Surrogates, a time limit with `cost_budget`", "timed", WITH_COSTS, 10),
    ("Surrogates, 90% forbidden by `allowed`", "forbidden", DEFAULT, 10),
    ("Surrogates, half the trials fail at random", "half-lost", DEFAULT, 10),
    ("Surrogates, an outage of 100 trials", "outage", DEFAULT, 10),
    ("Tabular benchmarks", "tables", DEFAULT, 10),
    ("Two basins, 400 trials", "basins", DEFAULT, 10),
    ("BBOB, 5-D, 200 trials", "bbob-5", DEFAULT, 10),
    ("BBOB, 10-D, 1,000 trials", "bbob-10", DEFAULT, 10),
    ("Pareto fronts, 200 trials", "fronts", DEFAULT, 10),
    ("Constraints, 150 trials", "constrained", DEFAULT, 10),
]


def summary(bench: Bench) -> str:
    rows = []
    for title, name, method, tenths in bench.each(SUMMARY, lambda row: SUITES[row[1]]):
        suite, digits = SUITES[name], 3 if name == "fronts" else 2
        ours, tpe = (bench.regrets(suite, m, tenths) for m in (method, "TPE"))
        random = bench.regrets(suite, "Random", tenths) if "Random" in suite.methods else None
        cells = [estimate(ours, digits), f"{tpe.mean():.{digits}f}"]
        cells.append("" if random is None else f"{random.mean():.{digits}f}")
        rows.append([title, ours.size, *cells, wins(ours, tpe)])
    return table(["Work", "Runs", "Default", "TPE", "Random", "Wins over TPE"], rows)


def hopeless(bench: Bench) -> str:
    rows = []
    for suite in SUITES["hopeless"], SUITES["hopeless-400"]:
        counts = bench.curves(suite, NO_BUDGET)[..., -1]
        for name, wasted in zip(bench.tasks(suite), counts, strict=True):
            rows.append(
                [name, suite.budget, wasted.size, estimate(wasted[None], 1), int(max(wasted))]
            )
    return table(["The hopeless branch", "Trials", "Runs", "Its trials", "At most"], rows)


def specialists(bench: Bench) -> str:
    rows = []
    for title, suite, peer in [
        (
            "Surrogates of model selection",
            replace(SUITES["realistic"], tasks=MODEL_SELECTION),
            "SMAC3",
        ),
        ("HPO-B", replace(SUITES["realistic"], tasks=REAL_RUNS), "GP"),
        ("Tabular benchmarks", SUITES["tables"], "GP"),
        ("BBOB, 5-D", SUITES["bbob-5"], "lq-CMA-ES"),
        ("BBOB, 10-D", SUITES["bbob-10"], "lq-CMA-ES"),
    ]:
        ours, theirs = bench.regrets(suite, DEFAULT), bench.regrets(suite, peer)
        rows.append([title, peer, theirs.shape[1], estimate(theirs), wins(ours, theirs)])
    text = table(["Work", "Peer", "Seeds", "Its regret", "Default's wins"], rows)
    return text if bench.quick else f"{text}\n\n{_beside_hebo(bench)}"


def _beside_hebo(bench: Bench) -> str:
    runs, suite = hebo.stored(), replace(SUITES["realistic"], tasks=hebo.TASKS)
    if len(runs) < len(hebo.JOBS):
        return (
            f"HEBO has {len(runs)} of its {len(hebo.JOBS)} runs. `make bench-hebo` does the rest."
        )
    theirs = np.reshape([unpacked(run["curve"])[-1] for run in runs], (len(hebo.TASKS), -1))
    ours, start = bench.regrets(suite, DEFAULT), time.process_time()
    for name in hebo.TASKS:
        regret_curve(Job(suite.kind, name, DEFAULT, hebo.TRIALS, hebo.SEEDS[0]))
    our_ms = (time.process_time() - start) / len(hebo.TASKS) / hebo.TRIALS * 1e3
    return (
        f"On `lcbench`, HEBO ends at {estimate(theirs)} over two seeds, and the default at "
        f"{estimate(ours)}. The default wins {wins(ours, theirs)} of the pairs. A trial takes HEBO "
        f"{np.mean([run['ms'] for run in runs]):,.0f} ms of CPU time, and the default {our_ms:.1f}."
    )


def overall(bench: Bench, suite: Suite) -> str:
    regrets = {method: bench.regrets(suite, method) for method in suite.methods}
    ours = regrets[suite.methods[0]]
    rows = [
        [m, r.shape[1], estimate(r), "" if r is ours else wins(ours, r)] for m, r in regrets.items()
    ]
    return table(["Method", "Seeds", "Regret", "Default's wins"], rows)


def by_task(bench: Bench, suite: Suite) -> str:
    """A column per task, then the mean rank among the methods on the seeds that all have run."""
    regrets = [bench.regrets(suite, method) for method in suite.methods]
    seeds = min(regret.shape[1] for regret in regrets)
    ranks = rankdata([regret[:, :seeds] for regret in regrets], axis=0)
    rows = [
        [method, *(estimate(task[None], 2 if abs(task.mean()) > 1 else 3) for task in regret)]
        for method, regret in zip(suite.methods, regrets, strict=True)
    ]
    for row, rank, regret in zip(rows, ranks, regrets, strict=True):
        row += [f"{rank.mean():.2f}", "" if regret is regrets[0] else wins(regrets[0], regret)]
    return table(["Method", *bench.tasks(suite), "Mean rank", "Default's wins"], rows)


def ablations(bench: Bench) -> str:
    rows = []
    cases = [(part, *case) for part in PARTS for case in PARTS[part].suites.items()]
    for part, name, seeds in bench.each(cases, lambda row: SUITES[row[1]]):
        suite = replace(SUITES[name], seeds=seeds, other_seeds={})
        whole = suite.methods[0]  # on a timed suite, told the costs
        pair = [bench.regrets(suite, method) for method in (whole, f"{whole}, without {part}")]
        if real := name.startswith("wide"):
            pair = [shares(bench, suite, losses) for losses in pair]
        change = signed(paired(*pair), 3 if real or suite.kind == "fronts" else 2)
        rows.append([part, name, pair[1].size, change, wins(*pair)])
    return table(["Without", "Suite", "Runs", "Change in regret", "Default's wins"], rows)
