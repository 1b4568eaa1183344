"""What every step of one proposal needs to know."""

from typing import NamedTuple

from numpy.random import Generator

from ..plan import Plan, Stage
from .population import Population
from .searches import Searches


class Turn(NamedTuple):
    plan: Plan
    stage: Stage
    study: Searches
    search: Population  # whose turn it is
    number: int  # of the trial
    asked: int  # how many were asked for before it: the same, but for points that were only told
    age: int  # how many trials the search has had, those in flight included
    progress: float  # t / T of the search
    spent: float | None  # the share of the cost budget, if there is one
    seed: int
    rng: Generator  # follows from the seed and the number alone

    @property
    def particle(self) -> int:
        return self.asked % self.stage.size
