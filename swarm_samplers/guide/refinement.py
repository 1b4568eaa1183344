"""More candidates, from the most promising ones, by the mutation of differential evolution.

Where constraints meet, the points that are both feasible and better fill a thin wedge, which few of
the swarm's moves hit. The best candidates lie along it, and so do their differences.
"""

import numpy as np
from numpy.random import Generator

from ..problem.space import Space

ROUNDS, COUNT = 2, 100
BASES, DONORS = 5, 30  # how many of the best are stepped from, and give the differences
LOG10_STEP = (-1.0, 0.3)


def mutants(ranked: np.ndarray, space: Space, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """New points, (COUNT, axes), and the row of `ranked` from which each one steps."""
    bases = rng.integers(min(BASES, len(ranked)), size=COUNT)
    first, second = ranked[rng.integers(min(DONORS, len(ranked)), size=(2, COUNT))]
    steps = 10 ** rng.uniform(*LOG10_STEP, size=(COUNT, 1)) * (first - second)
    steps[:, space.categorical] = 0.0
    return (ranked[bases] + steps).clip(-1, 1), bases
