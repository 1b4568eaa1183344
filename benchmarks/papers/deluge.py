"""Ghatei and others, tables 2 to 5."""

import numpy as np

from swarm_samplers import ConstrictionPSO, GreatDelugeMPSO

from ..pages import table
from .lab import Case, Lab, checklist, compared, summary, tally

PAPER = {  # the means of PSO and of MPSO
    Case("sphere", 10, 5.12, 50, 5000): (1.81e-74, 1.08e-86),
    Case("rosenbrock", 10, 2.04, 50, 5000): (2.82e-5, 7.79e-7),
    Case("ackley", 10, 32, 50, 15000): (2.6e-15, 2.6e-15),
    Case("step", 10, 5.12, 50, 10000): (-60, -60),
    Case("sphere", 20, 5.12, 50, 10000): (2.31e-36, 1.23e-38),
    Case("rosenbrock", 20, 2.04, 50, 10000): (0.265, 7.75e-4),
    Case("ackley", 20, 32, 50, 25000): (5.5e-15, 3.5e-15),
    Case("step", 20, 5.12, 50, 10000): (-111, -120),
    Case("sphere", 30, 5.12, 50, 15000): (8.18e-30, 4.91e-33),
    Case("rosenbrock", 30, 2.04, 50, 15000): (7.51, 6.43),
    Case("ackley", 30, 32, 50, 40000): (2.58e-3, 2.36e-3),
    Case("step", 30, 5.12, 50, 10000): (-169, -176),
}
RULES = ConstrictionPSO(cognitive=1.3, social=2.8), GreatDelugeMPSO(up=0.0002), GreatDelugeMPSO()


def report(lab: Lab) -> str:
    rows, absolute, scale_free, default = [], [], [], {}
    for case, paper in PAPER.items():
        if lab.quick and case.dimension > 10:
            continue
        results = [lab.results(case, rule, 30 if case.dimension == 10 else 6) for rule in RULES]
        absolute.append(compared(results[1], results[0]))
        scale_free.append(compared(results[2], results[0]))
        default[case.title] = results[2]
        rows.append([case.title, f"{case.iterations:,}", *paper, *map(summary, results)])
    checks = {
        "The default's mean on Sphere 10 is below 1e-86": default["Sphere 10"].mean() < 1e-86,
        "Its median on Ackley 10 is below 1e-13": np.median(default["Ackley 10"]) < 1e-13,
        "Its median on Step 10 is -60": np.median(default["Step 10"]) == -60,
    }
    header = [
        "Case",
        "Iterations",
        "Paper PSO",
        "Paper MPSO",
        "PSO",
        "Absolute level",
        "Scale-free",
    ]
    verdict = (
        f"Against PSO, the absolute level is {tally(absolute)}, and the scale-free level "
        f"{tally(scale_free)}.\n\n{checklist(checks)}"
    )
    return f"{table(header, rows)}\n\n{lab.verdict(verdict)}"
