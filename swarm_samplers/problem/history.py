"""A study's trials, placed in its present space. Reading one needs no plan and no algorithm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .folds import Folds
from .outcome import FAILURE, Outcome
from .reading import Penalties, rank_of
from .space import Axis, Space, same, unseen_coordinate
from .trial import Record, Trial

CREDIBLE = 10  # times the dearest trial: a failed one that lasted longer was not running all along


class History:
    """The seed and the axes may change at any time, and every trial is then placed afresh.

    With `remember` off, a trial is dropped once it has been read, and nothing may change. With
    `values_at_once`, the host gives all of a trial's values together, so an axis that it lacks is
    unused.
    """

    def __init__(
        self, axes: Sequence[Axis], seed: int, remember: bool = True, values_at_once: bool = False
    ) -> None:
        self.space, self.seed = Space(axes), seed
        self.remembers, self.values_at_once = remember, values_at_once
        self.constraints: frozenset[str] = frozenset()  # the names that any trial has set
        self.trials: dict[int, Trial] = {}  # as the host gave them
        self.fixed: Mapping[str, Any] = {}  # values that every new trial will have
        self.folds = Folds()
        self._unread: dict[int, Trial] = {}
        self._penalties = Penalties()
        self._cost = Fraction()  # exact, so that the order of adding does not matter
        self._costs_read = self._costs_known = 0
        self._dearest = 0.0
        self._doubtful: list[Outcome] = []

    def reshape(self, axes: Sequence[Axis], fixed: Mapping[str, Any] | None = None) -> None:
        self.fixed = fixed or {}
        if tuple(axes) != self.space.axes:
            self.space = Space(axes)

    def add(self, trial: Trial) -> None:
        """Note a trial: any number of times while it is pending, and once when it has finished."""
        self._unread[trial.number] = trial
        if self.remembers:
            self.trials[trial.number] = trial
            if trial.outcome.losses:
                self._penalties.add(trial.outcome.losses)
                self.folds.add(trial.number, trial.outcome)
        if trial.outcome.losses and trial.outcome.constraints:
            self.constraints = self.constraints.union(trial.outcome.constraints)
        if trial.outcome.doubtful_cost:
            self._doubtful.append(trial.outcome)
        elif (cost := trial.outcome.cost) is not None:
            self._costs_read += 1
            if not math.isnan(cost):
                self._cost, self._costs_known = self._cost + Fraction(cost), self._costs_known + 1
                self._dearest = max(self._dearest, cost)

    def cost_of(self, outcome: Outcome) -> float:
        """An unknown cost counts as an average one, and so does a doubtful one far above all."""
        cost = math.nan if outcome.cost is None else outcome.cost
        credible = cost <= CREDIBLE * self._dearest
        return cost if credible else float(self._cost / max(self._costs_known, 1))

    def spent(self, budget: float) -> float:
        """The finished trials' share of a cost budget."""
        total = self._cost * self._costs_read / max(self._costs_known, 1)
        total += Fraction(math.fsum(map(self.cost_of, self._doubtful)))
        return float(min(total / Fraction(budget), Fraction(2)))

    @property
    def placement(self) -> tuple[object, ...]:
        """All that `place` depends on."""
        penalties = self._penalties.limit, self._penalties.constants
        return self.space, self.seed, self.constraints, self.fixed, penalties, self.folds.steps

    def read(self, everything: bool) -> Iterator[Trial]:
        """The trials added since the last call, or all of them, placed."""
        unread, self._unread = self._unread, {}
        return map(self.place, (self.trials | unread if everything else unread).values())

    def finished(self) -> list[Trial]:
        return [self.place(trial) for _, trial in sorted(self.trials.items()) if not trial.pending]

    def proposed_numbers(self, record: Record) -> dict[str, float]:
        """The value, or the index of the choice, that a record proposes for each of its axes."""
        space = self.space
        point = record.vector("position", space.names, np.zeros(len(space)))
        numbers = dict(zip(space.names, space.decode(point).tolist(), strict=True))
        if record.axes == space.names:
            return numbers
        return {name: numbers[name] for name in record.axes if name in numbers}

    def place(self, trial: Trial) -> Trial:
        """A copy with its position and rank. On an unused axis it is where it was proposed."""
        space, record = self.space, trial.record
        if record and record.axes == space.names:
            proposed = np.array(record.vectors["position"], float)
        else:
            proposed = np.array(
                [unseen_coordinate(self.seed, trial.number, n) for n in space.names]
            )
            if record:
                proposed = record.vector("position", space.names, proposed)
        position, used = space.locate(trial.values, proposed), None
        # One test serves the usual trial, which has every axis and is within the box.
        inside = bool(np.abs(position).max(initial=0) <= 1)
        if not inside:
            missing = np.isnan(position)
            if missing.any():
                position, used = np.where(missing, proposed, position), ~missing
            inside = bool(np.abs(position).max() <= 1 + 1e-6)
            position = position.clip(-1, 1)
        values, outcome = trial.values, trial.outcome
        if self.folds.steps and not self._penalties.among(outcome.losses):
            outcome = self.folds.read(outcome)
        differing = [n for n, v in self.fixed.items() if n in values and not same(values[n], v)]
        return Trial(
            trial.number,
            trial.values,
            record,
            trial.pending,
            outcome,
            trial.chosen,
            position=position,
            used=used,
            # A fixed parameter without an axis cannot take another value.
            in_range=inside and all(name in space.index for name in differing),
            may_lead=trial.may_lead and not differing,
            rank=FAILURE if trial.pending else rank_of(outcome, self.constraints, self._penalties),
        )
