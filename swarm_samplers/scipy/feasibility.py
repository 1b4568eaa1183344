"""From `minimize`'s constraints to a region, before the first evaluation."""

import math
from dataclasses import replace

import numpy as np

from ..plan import WITHIN_THE_BOX, Plan
from .box import Box
from .constraints import Violation
from .regions import Continuous, Listed, Region
from .swarm import BaseSwarm

SCOUTING = 30_000  # calls of the constraints, in the search for a first feasible point
MOST_LISTED = 20_000  # points of integers
MOST_SIFTED = 250_000  # of them for an equality, which a swarm's moves seldom meet


class InfeasibleError(Exception):
    def __init__(self, nearest: np.ndarray) -> None:
        self.nearest = nearest


def region_of(violation: Violation, box: Box, plan: Plan, seed: int) -> Region | None:
    """None if the swarm may go anywhere, and has more points there than it can try."""
    is_whole = box.integers[box.free].all()
    counts = [int(axis.high) - int(axis.low) + 1 for axis in box.axes()] if is_whole else []
    most = MOST_SIFTED if violation.has_equality else MOST_LISTED
    if not violation:
        known = 0 if box.known is None else len(box.known)
        most = min(most, (plan.budget or 0) + known) if plan.boundary in WITHIN_THE_BOX else 0
    if counts and math.prod(counts) <= most:
        indices = np.column_stack(np.unravel_index(np.arange(math.prod(counts)), counts))
        values = box.values(box.low) + indices
        if (missed := violation(box.whole(values))).min():
            raise InfeasibleError(box.whole(values[missed.argmin()]))
        if np.count_nonzero(missed == 0) <= MOST_LISTED:
            return Listed(values[missed == 0])
    if not violation:
        return None
    example = box.values(_feasible_point(violation, box, seed))
    return Continuous(lambda values: violation(box.whole(values)) == 0, example)


def _feasible_point(violation: Violation, box: Box, seed: int) -> np.ndarray:
    """A given point, or else what a plain swarm finds by minimising the violation."""
    if len(box.given) and len(feasible := box.given[violation(box.given) == 0]):
        return feasible[0]
    budget = SCOUTING // 7  # and then two longer stages, which start afresh
    plan = Plan.checked("BinaryPSO" if box.bits else "AQPSO", budget, None, False)
    scout, calls = BaseSwarm(replace(box, given=box.given[:0], known=None), plan, seed), 0
    while scout.best_loss and calls < SCOUTING:
        scout.tell_generation(violation(points := scout.ask_generation()))
        calls += len(points)
    nearest = np.full(len(box.low), math.nan) if scout.best_x is None else scout.best_x
    if scout.best_loss:
        raise InfeasibleError(nearest)
    return nearest
