"""Sun, van Wyk and Wang, table II."""

import numpy as np

from swarm_samplers import GoldenRatioPSO, StandardPSO

from ..pages import table
from .lab import Case, Lab, checklist, compared, summary, tally

FUNCTIONS = ["sphere", "rastrigin", "rosenbrock", "griewank", "ackley"]
PAPER = {  # the means of SPSO and of the golden ratio
    10: [(0.59, 0.014), (40.5, 29.5), (56.4, 9.0), (0.068, 0.0041), (2.32, 0.34)],
    30: [(6.95, 2.74), (234, 186), (378, 218), (0.307, 0.126), (3.51, 2.84)],
    100: [(27.23, 27.25), (890.9, 881.1), (1606.0, 1602.0), (0.4229, 0.4242), (3.683, 3.671)],
}


def report(lab: Lab) -> str:
    rows, by_iterations, by_evaluations, checks = [], [], [], {}
    for dimension, published in PAPER.items():
        if lab.quick and dimension > 10:
            continue
        size, runs = StandardPSO().largest_default_swarm(dimension), 50 if dimension < 100 else 10
        for name, paper in zip(FUNCTIONS, published, strict=True):
            case = Case(name, dimension, 500, size, 1000)
            golden, base = (
                lab.results(case, kind(), runs) for kind in (GoldenRatioPSO, StandardPSO)
            )
            longer = lab.results(case._replace(iterations=3000), StandardPSO(), runs)
            cube = np.random.default_rng(0).random((500 * size, dimension))
            unsearched = case.losses(cube).reshape(500, size).min(axis=1).mean()
            by_iterations.append(compared(golden, base))
            by_evaluations.append(compared(golden, longer))
            ours = map(summary, (base, golden, longer))
            rows.append([case.title, *paper, f"{unsearched:.3g}", *ours])
            if case.title == "Sphere 10":
                text = "The golden ratio's median on Sphere 10 is below 1e-50 and below SPSO's"
                checks[text] = np.median(golden) < min(1e-50, np.median(base))
    header = ["Case", "Paper SPSO", "Paper GR", "No search", "SPSO", "GR", "SPSO, 3,000 iterations"]
    verdict = (
        f"At equal iterations the golden ratio is {tally(by_iterations)}. At equal evaluations it "
        f"is {tally(by_evaluations)}.\n\n{checklist(checks)}"
    )
    return f"{table(header, rows)}\n\n{lab.verdict(verdict)}"
