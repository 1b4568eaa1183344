"""Rank candidates by the sum of the scoring terms."""

from collections.abc import Callable, Sequence

import numpy as np

from ..problem.conditions import Conditions
from .terms import Score

MUTANTS = 100  # in a round of refinement
BASES, DONORS = 5, 30  # how many of the best are stepped from, and give the differences


def rank(
    candidates: np.ndarray,
    scores: Sequence[Score],
    conditions: Conditions,
    rounds: int,
    restricted: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The candidates and `rounds` of mutants, the best first, and the row that each came from."""

    def total(points: np.ndarray) -> np.ndarray:
        points = conditions.canonical(points)[0]
        return sum((score(points) for score in scores), np.zeros(len(points)))

    points, rows, totals = candidates, np.arange(len(candidates)), total(candidates)
    for _ in range(rounds):
        more, bases = _mutants(points, np.argsort(-totals, kind="stable"), conditions, rng)
        more = restricted(more)
        points, rows = np.concatenate([points, more]), np.append(rows, rows[bases])
        totals = np.append(totals, total(more))
    order = np.argsort(-totals, kind="stable")
    return points[order], rows[order]


def _mutants(
    points: np.ndarray, order: np.ndarray, conditions: Conditions, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """New points, by differential evolution's mutation, and the row from which each one steps.

    The points of highest score fill a thin ridge, or a wedge where constraints meet, which few of
    the swarm's moves hit. The best candidates lie along it, and so do their differences.
    """
    bases = rng.choice(order[:BASES], MUTANTS)
    first, second = points[rng.choice(order[:DONORS], (2, MUTANTS))]
    steps = 10 ** rng.uniform(-1.0, 0.3, (MUTANTS, 1)) * (first - second)
    steps[:, conditions.space.categorical] = 0.0
    return (points[bases] + steps).clip(-1, 1), bases
