"""What the guide is told of the study."""

from typing import NamedTuple

from ..problem.conditions import Conditions
from ..problem.front import Front
from ..problem.outcome import Tier
from ..problem.space import Space
from ..problem.trial import Record, Trial


class Evidence(NamedTuple):
    number: int  # of the trial being decided
    progress: float  # the share of the budget spent
    spent: float | None  # the share of the cost budget, if there is one
    space: Space
    conditions: Conditions
    finished: list[Trial]
    pending: list[Trial]
    leader: Trial  # the trial that the candidates were drawn round
    start: Trial | None  # a point that the user gave at the start
    front: Front  # empty with one objective
    constraints: frozenset[str]
    previous: Record | None  # the newest record, whose kernel parameters carry on

    def constraints_bind(self) -> bool:
        return bool(self.constraints) and any(t.rank.tier == Tier.INFEASIBLE for t in self.finished)
