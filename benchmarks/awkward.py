"""How often an awkward study ends worse than 19 of 20 runs of random search."""

from importlib.metadata import version

import numpy as np

from .bench import Bench, wins
from .pages import table
from .runs import PEER_RESULTS, Store
from .suites import SUITES
from .tasks import awkward
from .tasks.base import FIRST_REPORTING_SEED


def _limits(seed: int) -> list[float]:
    """Random search's median regret, and the one that 19 of its 20 runs reach."""
    regrets = awkward.random_regrets(seed)
    return [float(f"{regret:.5g}") for regret in (np.median(regrets), regrets[18])]


def report(bench: Bench) -> str:
    suite = SUITES["awkward"]
    ours, tpe = (bench.regrets(suite, method) for method in suite.methods[:2])
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + ours.size)
    jobs = [(f"limits|{version('numpy')}", seed, seed) for seed in seeds]
    store = Store(PEER_RESULTS / "awkward-limits.json")
    _, limit = np.transpose(store.results(_limits, jobs, "awkward: limits", bench.workers))
    rows = []
    for ailment in "**All**", *awkward.AILMENTS:
        has = np.array([ailment in ("**All**", *awkward.ailments_of(seed)) for seed in seeds])
        if has.any():
            spoilt = [int((run[0] > limit)[has].sum()) for run in (ours, tpe)]
            rows.append([ailment, has.sum(), *spoilt, wins(ours[:, has], tpe[:, has])])
    return table(["Difficulty", "Runs", "Bad runs", "TPE's bad runs", "Wins over TPE"], rows)
