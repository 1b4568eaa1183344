"""What came of a trial, and the one order in which outcomes are ranked."""

import math
from collections.abc import Mapping, Set
from enum import IntEnum
from typing import NamedTuple

import numpy as np

LARGEST_LOSS = 1e300  # losses are held within this, so that arithmetic on them stays finite


class Tier(IntEnum):
    FEASIBLE = 0
    INFEASIBLE = 1
    PRUNED = 2
    PRUNED_INFEASIBLE = 3
    FAILED = 4


class Rank(NamedTuple):
    """Compared as a tuple; lower is better."""

    tier: Tier
    violation: float = 0.0  # the sum over the constraints
    earliness: int = 0  # of a pruned trial: minus the steps that it ran
    loss: float = 0.0  # the first objective's, or a pruned trial's last report or mean over folds

    @property
    def feasible(self) -> bool:
        return self.tier == Tier.FEASIBLE

    @property
    def complete(self) -> bool:
        return self.tier <= Tier.INFEASIBLE

    @property
    def feasibility_unknown(self) -> bool:
        """A constraint is missing, NaN or infinite."""
        return self.tier == Tier.INFEASIBLE and self.violation >= LARGEST_LOSS


FAILURE = Rank(Tier.FAILED)


def bounded(value: float) -> float:
    """`value` within the largest loss, with NaN as the worst."""
    return max(value, -LARGEST_LOSS) if value < LARGEST_LOSS else LARGEST_LOSS


class Outcome(NamedTuple):
    """A finished trial. Without losses, and not pruned, it failed."""

    losses: tuple[float, ...] = ()
    constraints: Mapping[str, float] = {}  # met at or below 0
    curve: Mapping[int, float] = {}  # losses reported on the way, by step
    pruned: bool = False
    cost: float | None = None  # None if costs are not read, and NaN if this one is unknown
    doubtful_cost: bool = False  # it may include a time in which nothing ran
    unset_are_met: bool = False  # the host's rule: Nevergrad's, and Optuna's from version 5
    # If the study's steps are folds: the loss on each of them, or NaN. `folds.py` fills it in.
    folds: np.ndarray | None = None

    def constraint(self, name: str) -> float:
        """NaN if unknown, and minus infinity if it is met because it was not set."""
        return self.constraints.get(name, -math.inf if self.unset_are_met else math.nan)

    def rank(self, required: Set[str]) -> Rank:
        """`required` names the study's constraints. One that is NaN is not met."""
        values = self.constraints.values()
        if self.pruned:
            if violation := math.fsum(value for value in values if 0 < value < LARGEST_LOSS):
                return Rank(Tier.PRUNED_INFEASIBLE, violation)
            if self.curve and self.folds is not None:  # the last fold says no more than any
                mean = bounded(sum(self.curve.values()) / len(self.curve))
                rank = Rank(Tier.PRUNED, earliness=-len(self.curve), loss=mean)
                return FAILURE if mean == LARGEST_LOSS else rank
            step = max(self.curve, default=-1)
            if (last_report := bounded(self.curve.get(step, math.inf))) == LARGEST_LOSS:
                return FAILURE  # it reported nothing, or had diverged
            return Rank(Tier.PRUNED, earliness=-1 - step, loss=last_report)
        if not self.losses or not all(loss < math.inf for loss in self.losses):
            return FAILURE
        loss = bounded(self.losses[0])
        if not (self.unset_are_met or required <= self.constraints.keys()):
            return Rank(Tier.INFEASIBLE, math.inf, loss=loss)
        if violation := math.fsum(max(bounded(value), 0) for value in values):
            return Rank(Tier.INFEASIBLE, violation, loss=loss)
        return Rank(Tier.FEASIBLE, loss=loss)
