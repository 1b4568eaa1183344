"""Rank candidates by the sum of the scoring terms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .evidence import Evidence
from .models import Models
from .terms import Term

MUTANTS = 100  # in a round of refinement
BASES, DONORS = 5, 30  # how many of the best are stepped from, and give the differences


class Ranking(NamedTuple):
    points: np.ndarray  # (m, axes), the most promising first
    rows: np.ndarray  # (m,), the candidate whose velocity and memory go with each point
    kernels: dict[str, list[float]]  # the models' kernel parameters, for the record

    @classmethod
    def in_order(cls, candidates: np.ndarray) -> "Ranking":
        return cls(candidates, np.arange(len(candidates)), {})


def rank(
    candidates: np.ndarray,
    models: Models,
    terms: Sequence[Term],
    rounds: int,
    restricted: Callable[[np.ndarray], np.ndarray],
) -> Ranking:
    """The candidates, and `rounds` of mutants of the best ones, each `restricted` as they were."""
    scores = [score for term in terms if (score := term(models))]

    def total(points: np.ndarray) -> np.ndarray:
        points = models.evidence.conditions.canonical(points)[0]
        return sum((score(points) for score in scores), np.zeros(len(points)))

    points, rows, totals = candidates, np.arange(len(candidates)), total(candidates)
    for _ in range(rounds):
        more, bases = _mutants(points, np.argsort(-totals, kind="stable"), models.evidence)
        more = restricted(more)
        points, rows = np.concatenate([points, more]), np.append(rows, rows[bases])
        totals = np.append(totals, total(more))
    order = np.argsort(-totals, kind="stable")
    return Ranking(points[order], rows[order], models.kernels)


def _mutants(
    points: np.ndarray, order: np.ndarray, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray]:
    """New points, by differential evolution's mutation, and the row from which each one steps.

    The points of highest score fill a thin ridge, or a wedge where constraints meet, which few of
    the swarm's moves hit. The best candidates lie along it, and so do their differences.
    """
    rng = evidence.rng
    bases = rng.choice(order[:BASES], MUTANTS)
    first, second = points[rng.choice(order[:DONORS], (2, MUTANTS))]
    steps = 10 ** rng.uniform(-1.0, 0.3, (MUTANTS, 1)) * (first - second)
    steps[:, evidence.space.categorical] = 0.0
    return (points[bases] + steps).clip(-1, 1), bases
