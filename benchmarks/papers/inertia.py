"""Xin, Chen and Hai, table 5."""

import numpy as np

from swarm_samplers import MLDWCLPSO, MLDWPSO

from ..pages import table
from .lab import Case, Lab, checklist

ITERATIONS = 5000
COLUMNS = {  # with the boundary mode that fits the table
    "W3-PSO": (MLDWPSO(inertia="W3"), "free"),
    "W5-PSO": (MLDWPSO(), "free"),
    "W0-PSO": (MLDWPSO(inertia="W0"), "free"),
    "W5-CLPSO": (MLDWCLPSO(), "skip"),
    "W0-CLPSO": (MLDWCLPSO(inertia="W0"), "skip"),
}
PAPER = {
    Case("sphere", 30, 100, 30, ITERATIONS, 0.01): [2187, 1115, 3082, 1489, 2520],
    Case("rosenbrock", 30, 30, 30, ITERATIONS, 100): [2658, 1364, 3601, 1833, 3145],
    Case("rastrigin", 30, 5.12, 30, ITERATIONS, 100): [1173, 791, 2607, 577, 1228],
    Case("griewank", 10, 600, 30, ITERATIONS, 0.05): [4004, 3991, 4670, 915, 2554],
    Case("griewank", 30, 600, 30, ITERATIONS, 0.05): [2377, 1377, 3421, 1494, 2538],
    Case("schaffer", 2, 100, 30, ITERATIONS, 1e-5): [822, 546, 1501, 918, 1835],
    Case("ackley", 30, 30, 30, ITERATIONS, 0.01): [2535, 1363, 3215, 1738, 2688],
}


def report(lab: Lab) -> str:
    runs = np.array(
        [[lab.results(case, rule, 30, mode) for rule, mode in COLUMNS.values()] for case in PAPER]
    )
    means, paper = runs.mean(axis=2), np.array(list(PAPER.values()))
    rows = []
    for case, published, ours in zip(PAPER, paper, means, strict=True):
        clipped = [lab.results(case, kind(), 30).mean() for kind in (MLDWPSO, MLDWCLPSO)]
        cells = [f"{theirs} / {mean:.0f}" for theirs, mean in zip(published, ours, strict=True)]
        rows.append([case.title, case.goal, *cells, *(f"{mean:.0f}" for mean in clipped)])
    error = np.abs(means / paper - 1)
    close, success = (error <= 0.25).sum(), (runs[:, 3] < ITERATIONS).mean()
    pso, clpso = (means[:, 1] < means[:, 2]).sum(), (means[:, 3] < means[:, 4]).sum()
    checks = {
        f"32 or more of the 35 cells are within 25% ({close}; worst {error.max():.0%})": close
        >= 32,
        f"W5 is faster than W0 on 6 or more of 7 (PSO {pso}, CLPSO {clpso})": min(pso, clpso) >= 6,
        f"W5-CLPSO reaches the goal in 95% of runs or more ({success:.1%})": success >= 0.95,
    }
    header = ["Case", "Goal", *COLUMNS, "W5-PSO, clipped", "W5-CLPSO, clipped"]
    return f"{table(header, rows)}\n\n{lab.verdict(checklist(checks))}"
