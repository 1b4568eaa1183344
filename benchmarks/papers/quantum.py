"""Huang's comparison of QPSO and AQPSO."""

import time

import numpy as np

from swarm_samplers import AQPSO, QPSO

from ..pages import table
from . import figures
from .lab import Case, Lab, checklist, compared, curve, run, summary, tally

PAPER = {  # the means of QPSO and of AQPSO
    Case("sphere", 30, 100, 30, 3000): (5e-29, 3e-30),
    Case("rastrigin", 30, 5.12, 30, 3000): (23, 23.8),
    Case("griewank", 30, 600, 30, 3000, shift=100): (0, 0),
    Case("ackley", 30, 32, 30, 3000): (2.8e-3, 2.7e-3),
    Case("schaffer", 2, 100, 30, 3000): (0, 1.2e-9),
}
SECONDS = [(3.67, 3.1), (4.08, 3.27), (3.93, 3.81), (4.13, 3.84), (3.67, 3.02)]  # its table 2
GOALS = [0.01, 100, 0.05, 0.01, 1e-5]  # it gives none, so these are the multi-stage paper's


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


def _time_ratio(case: Case, runs: int) -> float:
    """Of AQPSO's whole run to QPSO's. They take turns, and each has its least time."""
    seconds = np.zeros((runs, 2))
    for seed, column in np.ndindex(seconds.shape):
        start = time.process_time()
        run((case, (QPSO, AQPSO)[column](), "clip", seed))
        seconds[seed, column] = time.process_time() - start
    return seconds[:, 1].min() / seconds[:, 0].min()


def speed(lab: Lab) -> str:
    rows, verdicts = [], []
    for case, (before, after), goal in zip(PAPER, SECONDS, GOALS, strict=True):
        plain, adaptive = (lab.results(case._replace(goal=goal), k(), 30) for k in (QPSO, AQPSO))
        verdicts.append(compared(adaptive, plain))
        ratios = (f"{ratio:.2f}" for ratio in (after / before, _time_ratio(case, 5)))
        iterations = (f"{np.median(results):.0f}" for results in (plain, adaptive))
        rows.append([case.title, *ratios, f"{goal:g}", *iterations])
    header = ["Case", "Paper's time, AQPSO over QPSO", "Ours", "Goal", "QPSO's iterations"]
    text = table([*header, "AQPSO's iterations"], rows)
    return f"{text}\n\n{lab.verdict(f'In iterations to the goal, AQPSO is {tally(verdicts)}.')}"
