"""Reads a study's stored trials into a `History`, each finished one only once."""

import warnings
from collections.abc import Sequence
from typing import Any

from optuna import Study
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ..plan import fresh_seed
from ..problem.history import History
from ..problem.outcome import Outcome
from ..problem.space import Axis
from ..problem.trial import Record, Trial
from . import record as records
from . import storage
from .distributions import Ranges


class Reader:
    def __init__(self, seed: int | None, directions: Sequence[StudyDirection]) -> None:
        self.history = History([], fresh_seed() if seed is None else seed)
        self._adopts_seed, self._seed_from = seed is None, float("inf")
        self._signs = [-1 if way == StudyDirection.MAXIMIZE else 1 for way in directions]
        self._cursor = 0
        self.unfinished: dict[int, object] = {}  # what each looked like when it was last read
        self.undecided: set[int] = set()  # running, and with no record yet
        self._ranges: dict[str, Ranges] = {}
        self._axes: dict[str, Axis] = {}
        self._landmark: FrozenTrial | None = None  # a finished trial, by which we know the study
        self._warned = False

    def outdated(self, trials: list[FrozenTrial]) -> bool:
        """Whether the study was deleted, and another now has its id."""
        if len(trials) < self._cursor - len(self.unfinished):
            return True
        if (old := self._landmark) is None or old.number >= len(trials):
            return False
        new = trials[old.number]
        return new.number == old.number and new.datetime_complete != old.datetime_complete

    def read(self, trials: list[FrozenTrial]) -> None:
        end = trials[-1].number + 1 if trials else 0
        # A cached storage can lag behind other workers and show gaps.
        by_number: Any = trials if len(trials) == end else {t.number: t for t in trials}
        self.unfinished.update(dict.fromkeys(range(self._cursor, end)))
        self._cursor = max(self._cursor, end)
        changed: set[str] = set()
        try:
            for number in list(self.unfinished):
                if number < end and (by_number is trials or number in by_number):
                    self._read(by_number[number], changed)
        finally:
            if changed:
                self._axes.update({name: self._ranges[name].axis() for name in changed})
                axes = [self._axes[name] for name in sorted(self._axes)]
                self.history.reshape([axis for axis in axes if axis.low < axis.high])

    def _read(self, trial: FrozenTrial, changed: set[str]) -> None:
        number, state = trial.number, trial.state
        look = (
            state,
            len(trial.params),
            len(trial.system_attrs),
            trial.system_attrs.get(records.KEY),
        )
        if state == TrialState.WAITING or self.unfinished[number] == look:
            return
        record, finished = self._record(trial), state.is_finished()
        if record and self._adopts_seed and number < self._seed_from:
            self.history.seed, self._seed_from = record.seed, number
        for name, distribution in trial.distributions.items():
            if name not in self._ranges:
                self._ranges[name] = Ranges(name, distribution, number)
            if self._ranges[name].note(distribution, number):
                changed.add(name)
        if record or trial.params or finished:
            outcome = self._outcome(trial) if finished else Outcome()
            self.history.add(Trial(number, dict(trial.params), record, not finished, outcome))
        if record or finished:
            self.undecided.discard(number)
        else:
            self.undecided.add(number)
        self.unfinished[number] = look
        if finished:
            del self.unfinished[number]
            self._landmark = trial

    def _record(self, trial: FrozenTrial) -> Record | None:
        try:
            return records.load(trial)
        except records.DamagedRecordError:
            if not self._warned:
                self._warned = True
                warnings.warn(
                    f"The swarm-samplers record of trial {trial.number} is damaged. A trial with a "
                    "damaged record counts as one from another sampler.",
                    stacklevel=2,
                )
            return None

    def _outcome(self, trial: FrozenTrial) -> Outcome:
        if trial.state == TrialState.FAIL:
            return Outcome()
        curve = {step: self._signs[0] * value for step, value in trial.intermediate_values.items()}
        if trial.state == TrialState.PRUNED:
            return Outcome((), storage.constraints(trial), curve, pruned=True)
        losses = tuple(sign * value for sign, value in zip(self._signs, trial.values, strict=True))
        return Outcome(losses, storage.constraints(trial), curve)


def history_of(study: Study) -> History:
    """The trials of a study from any sampler."""
    reader = Reader(0, study.directions)
    reader.read(storage.all_trials(study))
    return reader.history
