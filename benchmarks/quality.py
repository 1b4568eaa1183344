"""Tables of search quality. Every interval is 95%, over the seeds, for these tasks."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from .ablations import ABLATIONS
from .pages import table
from .runs import Job, curves
from .suites import DEFAULT, SUITES, Suite
from .tasks import tables
from .tasks.base import FIRST_REPORTING_SEED


@dataclass
class Bench:
    quick: bool
    workers: int

    def tasks(self, suite: Suite) -> list[str]:
        return suite.tasks[::5] if self.quick else suite.tasks

    def curves(self, suite: Suite, method: str) -> np.ndarray:
        """Regrets by task, seed and tenth of the budget."""
        count = 1 if self.quick else suite.other_seeds.get(method, suite.seeds)
        seeds, tasks = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + count), self.tasks(suite)
        jobs = [
            Job(suite.kind, task, method, suite.budget, seed, suite.in_flight)
            for task in tasks
            for seed in seeds
        ]
        return np.reshape(curves(suite.name, jobs, self.workers), (len(tasks), count, -1))

    def regrets(self, suite: Suite, method: str) -> np.ndarray:
        return self.curves(suite, method)[..., -1]


def half_width(values: np.ndarray) -> np.ndarray:
    """Of the mean over tasks (axis 0) and seeds (axis 1). One seed gives only a looser bound."""
    tasks, seeds = values.shape[:2]
    variance = values.var(axis=1, ddof=1).mean(axis=0) if seeds > 1 else values.var(axis=(0, 1))
    return 1.96 * np.sqrt(variance / (tasks * seeds))


def estimate(values: np.ndarray, digits: int = 2) -> str:
    return f"{values.mean():.{digits}f} ± {half_width(values):.{digits}f}"


def paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    seeds = min(first.shape[1], second.shape[1])
    return second[:, :seeds] - first[:, :seeds]


def wins(first: np.ndarray, second: np.ndarray) -> str:
    won = (np.sign(paired(first, second)) + 1) / 2
    return f"{won.mean():.0%} ± {half_width(won) * 100:.0f}"


def overall(bench: Bench, suite: Suite) -> str:
    """A row per method. On the tables, the tuned and the untuned ones are also shown apart."""
    regrets = {method: bench.regrets(suite, method) for method in suite.methods}
    ours, header = regrets[suite.methods[0]], ["Method", "Seeds", "Regret", "Default's wins"]
    rows = [
        [m, r.shape[1], estimate(r), "" if r is ours else wins(ours, r)] for m, r in regrets.items()
    ]
    if suite.kind == "tables":
        untuned = np.isin(bench.tasks(suite), tables.UNTUNED)
        header += ["Tuned tables", "Untuned tables", "Default's wins, untuned"]
        for row, theirs in zip(rows, regrets.values(), strict=True):
            row += [estimate(theirs[~untuned]), estimate(theirs[untuned])]
            row.append("" if theirs is ours else wins(ours[untuned], theirs[untuned]))
    return table(header, rows)


def nevergrad(bench: Bench, suite: Suite) -> str:
    untuned = np.isin(bench.tasks(suite), tables.UNTUNED)
    regrets = {method: bench.regrets(suite, method) for method in suite.methods}
    peers, rows = suite.methods[-2:], []
    for method, regret in regrets.items():
        rates = [wins(regret[untuned], regrets[peer][untuned]) for peer in peers]
        shown = ["", ""] if method in peers else rates
        rows.append([method.removesuffix(", Nevergrad"), regret.shape[1], estimate(regret), *shown])
    return table(["Method", "Seeds", "Regret", *(f"Wins over {p}, untuned" for p in peers)], rows)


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


def tables_won(bench: Bench, suite: Suite) -> str:
    regrets = {method: bench.regrets(suite, method) for method in suite.methods}
    untuned, rows = np.isin(bench.tasks(suite), tables.UNTUNED), []
    for method, regret in regrets.items():
        ahead = regrets[DEFAULT].mean(axis=1) < regret.mean(axis=1)
        counts = [f"{part.sum()} of {len(part)}" for part in (ahead, ahead[untuned])]
        rows.append([method, estimate(regret, 3), *(["", ""] if method == DEFAULT else counts)])
    return table(["Method", "Regret", "Tables where the default is ahead", "Untuned"], rows)


def in_flight(bench: Bench) -> str:
    rows = []
    for method in SUITES["tables-8"].methods:
        alone = bench.regrets(SUITES["tables"], method)
        rows.append([method, estimate(alone)])
        for name in "tables-8", "tables-32":
            together = bench.regrets(SUITES[name], method)
            rows[-1] += [estimate(together), estimate(paired(alone, together))]
    return table(["Method", "One at a time", "8 in flight", "Loss", "32 in flight", "Loss"], rows)


def ablations(bench: Bench) -> str:
    rows = []
    for part, (_, names) in ABLATIONS.items():
        for name in names:
            whole = bench.regrets(SUITES[name], DEFAULT)
            ablated = bench.regrets(SUITES[name], f"{DEFAULT}, without {part}")
            change = paired(whole, ablated)
            rise = f"{change.mean():+.2f} ± {half_width(change):.2f}"
            rows.append([part, name, rise, wins(whole, ablated)])
    return table(["Without", "Suite", "Change in regret", "Default's wins"], rows)
