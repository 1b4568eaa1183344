"""What every step of one proposal needs to know."""

from typing import NamedTuple

from numpy.random import Generator

from ..plan import Stage


class Turn(NamedTuple):
    number: int  # of the trial
    asked: int  # how many were asked for before it: the same, but for points that were only told
    particle: int
    stage: Stage
    progress: float  # t / T
    spent: float | None  # the share of the cost budget, if there is one
    seed: int
    rng: Generator  # follows from the seed and the number alone
