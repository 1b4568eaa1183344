"""What the steps of one proposal hand to each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..algorithms.base import Move
from ..plan import Plan, Stage
from ..problem.trial import Check, Trial
from ..settings import Settings
from .state import StudyState

GOLDEN = (5**0.5 - 1) / 2


class Branch(NamedTuple):
    """Where a trial searches."""

    trials: list[Trial]  # its results that may lead. With none, the trial is a fresh start.
    choices: dict[str, int] = {}  # noqa: RUF012  by name, the index of each choice that it keeps to
    own: np.ndarray | None = None  # (axes,): those below its choice
    away: bool = False  # whether it is all that lies away from the leader
    barred: Sequence[tuple[int, int]] = ()  # choices that it avoids: an axis, and an index

    @property
    def is_behind(self) -> bool:
        """Whether it is a choice that the leader does not have."""
        return bool(self.choices) and not self.away

    @property
    def head(self) -> Trial:
        """Its top trial, which in the leader's branch is the leader."""
        return min(self.trials, key=lambda trial: trial.key)


class Turn(NamedTuple):
    """The trial to decide, and how far the study has come."""

    study: StudyState
    plan: Plan
    settings: Settings
    number: int  # of the trial
    asked: int  # how many were asked for before it: the same, but for points that were only told
    stage: Stage
    in_flight: list[Trial]
    progress: float  # t / T
    spent: float | None  # the share of the cost budget, if there is one
    rng: Generator  # follows from the seed and the number alone
    branch: Branch = Branch([])

    @property
    def particle(self) -> int:
        return self.asked % self.stage.size

    @property
    def is_constrained(self) -> bool:
        """Whether a recent trial broke a constraint."""
        recent = self.study.finished[-self.settings.recent :] if self.study.constraints else []
        return any(trial.rank.violation for trial in recent)

    @property
    def lot(self) -> float:
        """From 0 to 1, for the kind of trial. The golden ratio spreads the lots evenly."""
        return self.number * GOLDEN % 1

    def is_among(self, share: float) -> bool:
        """Whether it is one of a share of the trials. Its stride is unrelated to that of `lot`."""
        return self.number * 2**0.5 % 1 < share


class Offer(NamedTuple):
    points: np.ndarray  # (m, axes), the most promising first
    rows: np.ndarray  # (m,), the row of `moves` whose velocity and memory go with each point
    moves: Move
    kernels: dict[str, list[float]]  # of the models that were fitted, for the record
    check: Check | None = None  # if the points are to check a surprising leader

    @classmethod
    def of_one(cls, move: Move) -> "Offer":
        return cls(move.position, np.zeros(1, int), move, {})
