"""What the guide is told of the study, and of the search whose turn it is."""

from typing import NamedTuple

from numpy.random import Generator

from ..problem.conditions import Conditions
from ..problem.front import Front
from ..problem.space import Space
from ..problem.trial import Record, Trial
from .parts import Parts


class Evidence(NamedTuple):
    space: Space
    conditions: Conditions
    constraints: frozenset[str]
    own: list[Trial]  # the search's finished trials. Losses are learnt from these alone.
    known: list[Trial]  # and other searches' too, which teach failures, constraints and costs
    pending: list[Trial]
    leader: Trial  # the trial that the candidates were drawn round
    rivals: list[Trial]  # the leaders of the searches that are ahead of this one
    front: Front  # the search's own; empty with one objective
    previous: Record | None  # the search's newest record, whose kernel parameters carry on
    progress: float  # of the search, from 0 to 1
    spent: float | None  # the share of the cost budget, if there is one
    rng: Generator
    parts: Parts
    exploration_weight: float  # on the predicted deviation of the loss
    kernel_suffix: str = ""  # a turn that sees the trials at another scale keeps other kernels
