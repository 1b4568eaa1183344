"""What every step of one proposal needs to know."""

from typing import TYPE_CHECKING, NamedTuple

from numpy.random import Generator

from ..plan import Plan, Stage
from .search import Search
from .searches import Searches

if TYPE_CHECKING:
    from .components import Components


class Turn(NamedTuple):
    plan: Plan
    components: "Components"
    stage: Stage
    searches: Searches
    search: Search  # whose turn it is
    number: int  # of the trial
    asked: int  # how many were asked for before it: the same, but for points that were only told
    age: int  # how many of the search's trials gave a loss or are in flight
    progress: float  # t / T of the search
    spent: float | None  # the share of the cost budget, if there is one
    seed: int
    rng: Generator  # follows from the seed and the number alone

    @property
    def particle(self) -> int:
        return self.asked % self.stage.size
