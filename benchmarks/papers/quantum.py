"""Huang's comparison of QPSO and AQPSO."""

import numpy as np

from swarm_samplers import AQPSO, QPSO

from ..pages import table
from . import figures
from .lab import Case, Lab, checklist, compared, curve, summary, tally

PAPER = {  # the means of QPSO and of AQPSO
    Case("sphere", 30, 100, 30, 3000): (5e-29, 3e-30),
    Case("rastrigin", 30, 5.12, 30, 3000): (23, 23.8),
    Case("griewank", 30, 600, 30, 3000, shift=100): (0, 0),
    Case("ackley", 30, 32, 30, 3000): (2.8e-3, 2.7e-3),
    Case("schaffer", 2, 100, 30, 3000): (0, 1.2e-9),
}


def report(lab: Lab) -> str:
    results = {
        case.function: np.array([lab.results(case, kind(), 30) for kind in (QPSO, AQPSO)])
        for case in PAPER
    }
    rows = [[case.title, *PAPER[case], *map(summary, results[case.function])] for case in PAPER]
    error = np.abs(results["rastrigin"].mean(axis=1) / 23 - 1).max()
    checks = {"Both means on Rastrigin are within 25% of 23": error <= 0.25}
    for name, bar in {"sphere": 1e-20, "ackley": 1e-9, "griewank": 0.02}.items():
        text = f"Both medians on {name.capitalize()} are below {bar:g}"
        checks[text] = np.median(results[name], axis=1).max() < bar
    verdicts = [compared(adaptive, plain) for plain, adaptive in results.values()]
    verdict = f"Against QPSO, AQPSO is {tally(verdicts)}.\n\n{checklist(checks)}"
    header = ["Case", "Paper QPSO", "Paper AQPSO", "QPSO", "AQPSO"]
    return f"{table(header, rows)}\n\n{lab.verdict(verdict)}"


def curves(lab: Lab) -> str:
    panels = {
        case: {
            kind.__name__: lab.results(case, kind(), 10, measure=curve) for kind in (QPSO, AQPSO)
        }
        for case in PAPER
    }
    return figures.draw("quantum", panels, lab.quick)
