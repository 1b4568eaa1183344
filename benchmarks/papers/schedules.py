"""Xin, Chen and Hai, tables 3 and 4 and figure 2: the ranking of the seven schedules."""

import numpy as np
from scipy.stats import spearmanr

from swarm_samplers import MLDWCLPSO, MLDWPSO

from ..pages import table
from . import figures, inertia
from .lab import CURVE_POINTS, Lab, curve

RUNS = 6
SCHEDULES = ["W1", "W2", "W3", "W4", "W5", "W6", "W0"]
ITERATIONS = [1000, 3000, 5000]
RULES = {"PSO": (MLDWPSO, "free"), "CLPSO": (MLDWCLPSO, "skip")}
# A row for each of ITERATIONS. Every row must add up to 0, so we read the printed 3.780 as -3.780.
PAPER = {
    "PSO": [
        [3.521, 10.398, -5.637, 0.759, -8.366, -3.531, 2.856],
        [8.434, 9.417, -3.87, -3.697, -3.780, -3.536, -2.968],
        [3.977, -0.474, -1.859, -0.884, -0.377, -0.736, 0.354],
    ],
    "CLPSO": [
        [2.627, 11.904, -5.668, 0.03, -7.443, -4.055, 2.606],
        [5.377, 12.344, -3.586, -3.114, -4.233, -3.982, -2.806],
        [11.542, 0.326, -2.455, -1.955, -2.95, -2.788, -1.721],
    ],
}
CASES = [case._replace(goal=None) for case in inertia.PAPER]


def standardised(losses: np.ndarray) -> np.ndarray:
    """(cases, schedules, runs) to (schedules,): the sum over the cases of the mean z-score."""
    centred = losses - losses.mean(axis=(1, 2), keepdims=True)
    spread = np.maximum(centred.std(axis=(1, 2), keepdims=True), 1e-300)
    return (centred / spread).mean(axis=2).sum(axis=0)


def report(lab: Lab) -> str:
    cases = CASES[::3] if lab.quick else CASES
    rows, panels = [], {case: {} for case in cases}
    for name, (rule, boundary) in RULES.items():
        curves = np.array(
            [
                [lab.results(case, rule(inertia=w), RUNS, boundary, curve) for w in SCHEDULES]
                for case in cases
            ]
        )
        for iteration, paper in zip(ITERATIONS, PAPER[name], strict=True):
            ours = standardised(curves[..., iteration * CURVE_POINTS // inertia.ITERATIONS])
            cells = [
                f"{theirs:.1f} / {score:.1f}" for theirs, score in zip(paper, ours, strict=True)
            ]
            agreement = "" if lab.quick else f"{spearmanr(paper, ours).statistic:.2f}"
            rows.append([name, f"{iteration:,}", *cells, agreement])
        for case, by_schedule in zip(cases, curves, strict=True):
            for w in "W0", "W3", "W5":
                panels[case][f"{w}-{name}"] = by_schedule[SCHEDULES.index(w)]
    header = ["Rule", "Iteration", *SCHEDULES, "Rank correlation"]
    return f"{table(header, rows)}\n\n{figures.draw('inertia', panels, lab.quick, colours=3)}"
