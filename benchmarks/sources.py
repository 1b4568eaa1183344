"""What earlier studies earn, beside a cold start and beside queueing their bests."""

from dataclasses import replace

from .bench import Bench, estimate, paired, signed
from .pages import table
from .runs import CHECKPOINTS
from .suites import DEFAULT, SUITES, WARM

SETTINGS = {  # a suite, and the trials after which it is read
    "Five other data sets": ("sources-five", (20,)),
    "A cheap pilot": ("sources-pilot", (20,)),
    "A study in the wrong direction": ("sources-misleading", (100,)),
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
    header = ["Sources", "Trials", "Runs", "Regret", "Ahead of a cold start"]
    return table([*header, "Ahead of queueing their bests"], rows)
