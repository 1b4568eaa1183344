"""The textbook family. Its source reports no experiment, so these check its claims in words."""

import numpy as np

from swarm_samplers import GCPSO, BinaryPSO, ConstrictionPSO, InertiaPSO

from ..pages import table
from .lab import Case, Lab, checklist

RADII = {"sphere": 100, "rosenbrock": 30, "rastrigin": 5.12, "griewank": 600, "ackley": 32}
CASES = [Case(name, 30, radius, 30, 1000) for name, radius in RADII.items()]
RULES = {
    "Inertia": InertiaPSO(),
    "Fixed limit": InertiaPSO(inertia=1.0),
    "Fan's limit, h = 0.05": InertiaPSO(inertia=1.0, velocity_shrink=0.05),
    "Constriction": ConstrictionPSO(),
    "Constriction, ring": ConstrictionPSO(topology="ring"),
    "GCPSO": GCPSO(),
}


def report(lab: Lab) -> str:
    medians = {
        name: np.array([np.median(lab.results(case, rule, 30)) for case in CASES])
        for name, rule in RULES.items()
    }
    _, fixed, fan, star, ring, _ = medians.values()
    solved = lab.results(Case("onemax", 100, 1, 30, 300), BinaryPSO(), 30) == 0
    pair = Case("sphere", 10, 100, 2, 2000)
    sure, stalled = (np.median(lab.results(pair, kind(), 30)) for kind in (GCPSO, ConstrictionPSO))
    onemax = f"BinaryPSO solves 100-bit OneMax in 90% of runs ({solved.sum()} of {len(solved)})"
    checks = {
        "Fan's limit beats the fixed one on all five": (fan < fixed).all(),
        "The ring loses on Sphere and wins on Ackley": ring[0] > star[0] and ring[-1] < star[-1],
        onemax: solved.mean() >= 0.9,
        f"With two particles on Sphere 10, GCPSO's median is below 1e-15 ({sure:.2g})": sure
        < 1e-15,
        f"There, constriction's median is above 1 ({stalled:.0f})": stalled > 1,
    }
    rows = [[name, *(f"{median:.3g}" for median in row)] for name, row in medians.items()]
    header = ["Variant", *(case.title for case in CASES)]
    return f"{table(header, rows)}\n\n{lab.verdict(checklist(checks))}"
