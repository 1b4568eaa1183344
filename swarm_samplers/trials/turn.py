"""What every step of one proposal needs to know."""

from typing import NamedTuple

from numpy.random import Generator

from ..plan import Stage


class Turn(NamedTuple):
    number: int  # of the trial
    particle: int
    stage: Stage
    progress: float  # t / T
    seed: int
    rng: Generator  # follows from the seed and the number alone
