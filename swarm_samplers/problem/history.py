"""A study's trials, placed in its present space. Reading one needs no plan and no algorithm."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .outcome import FAILURE
from .space import Axis, Space, unseen_coordinate
from .trial import Record, Trial


class History:
    """The seed and the axes may change at any time, and every trial is then placed afresh.

    With `remember` off, a trial is dropped once it has been read, and nothing may change.
    """

    def __init__(self, axes: Sequence[Axis], seed: int, remember: bool = True) -> None:
        self.space, self.seed, self.remembers = Space(axes), seed, remember
        self.constraints: frozenset[str] = frozenset()  # the names that any trial has set
        self.trials: dict[int, Trial] = {}  # as the host gave them
        self._unread: dict[int, Trial] = {}

    def reshape(self, axes: Sequence[Axis]) -> None:
        if tuple(axes) != self.space.axes:
            self.space = Space(axes)

    def add(self, trial: Trial) -> None:
        """Note a trial: any number of times while it is pending, and once when it has finished."""
        self._unread[trial.number] = trial
        if self.remembers:
            self.trials[trial.number] = trial
        if trial.outcome.losses and trial.outcome.constraints:
            self.constraints = self.constraints.union(trial.outcome.constraints)

    @property
    def placement(self) -> tuple[object, ...]:
        """All that `place` depends on."""
        return self.space, self.seed, self.constraints

    def read(self, everything: bool) -> Iterator[Trial]:
        """The trials added since the last call, or all of them, placed."""
        unread, self._unread = self._unread, {}
        return map(self.place, (self.trials | unread if everything else unread).values())

    def finished(self) -> list[Trial]:
        return [self.place(trial) for _, trial in sorted(self.trials.items()) if not trial.pending]

    def proposed_values(self, record: Record) -> dict[str, Any]:
        space = self.space
        values = space.named(record.vector("position", space.names, np.zeros(len(space))))
        if record.axes == space.names:
            return values
        return {name: values[name] for name in record.axes if name in values}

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
        return Trial(
            trial.number,
            trial.values,
            record,
            trial.pending,
            trial.outcome,
            position=position,
            used=used,
            inside=inside,
            rank=FAILURE if trial.pending else trial.outcome.rank(self.constraints),
        )
