"""What came of a trial, and the one order in which outcomes are ranked."""

import math
from collections.abc import Mapping, Set
from typing import NamedTuple

from ..algorithms.base import LARGEST_LOSS, UNKNOWN

FEASIBLE, INFEASIBLE, PRUNED, PRUNED_INFEASIBLE, FAILED = range(5)


class Rank(NamedTuple):
    """Lower is better."""

    tier: int
    first: float = 0.0
    second: float = 0.0

    @property
    def feasibility_unknown(self) -> bool:
        """A constraint is missing, NaN or infinite."""
        return self.tier == INFEASIBLE and self.first >= LARGEST_LOSS

    @property
    def loss(self) -> float:
        """A finite number that never contradicts the order: the loss itself where feasible."""
        if self.tier == FEASIBLE:
            return self.first
        if self.tier == FAILED:
            return UNKNOWN
        if self.tier == PRUNED:
            within = 1 - _squashed(1 - self.first - _squashed(self.second))
        else:
            within = _squashed(self.first)
        return (1 + self.tier + within) * LARGEST_LOSS


def _squashed(value: float) -> float:
    """A rising map of all floats into (0, 1)."""
    return 0.5 + math.asinh(bounded(value)) / 1400


def bounded(value: float) -> float:
    """`value` within the largest loss, with NaN as the worst."""
    return max(value, -LARGEST_LOSS) if value < LARGEST_LOSS else LARGEST_LOSS


class Outcome(NamedTuple):
    """A finished trial. Without losses, and not pruned, it failed."""

    losses: tuple[float, ...] = ()
    constraints: Mapping[str, float] = {}  # met at or below 0
    curve: Mapping[int, float] = {}  # losses reported on the way, by step
    pruned: bool = False

    def rank(self, required: Set[str]) -> Rank:
        """`required` names the study's constraints. One that is missing or NaN is not met."""
        values = self.constraints.values()
        if self.pruned:
            if violation := math.fsum(value for value in values if 0 < value < LARGEST_LOSS):
                return Rank(PRUNED_INFEASIBLE, violation)
            step = max(self.curve, default=-1)
            return Rank(PRUNED, -1 - step, bounded(self.curve.get(step, math.inf)))
        if not self.losses or not all(loss < math.inf for loss in self.losses):
            return Rank(FAILED)
        loss = bounded(self.losses[0])
        if not required <= self.constraints.keys():
            return Rank(INFEASIBLE, math.inf, loss)
        if violation := math.fsum(max(bounded(value), 0) for value in values):
            return Rank(INFEASIBLE, violation, loss)
        return Rank(FEASIBLE, loss)
