"""One study as the swarm sees it: a cache of the stored trials, which reads each of them once."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ..core.plan import Plan, fresh_seed
from ..core.stream import Stream
from ..problem.outcome import Outcome
from ..problem.space import Axis, Space, check_dimension, unseen_coordinate
from ..problem.trial import Entry, Record, Trial
from . import record as records
from . import storage
from .distributions import History, axis_of, legal, value_at


class StudyView:
    def __init__(self, plan: Plan, seed: int | None, directions: Sequence[StudyDirection]) -> None:
        self.stream = Stream(plan, [], fresh_seed() if seed is None else seed)
        self._adopts_seed, self._seed_from = seed is None, float("inf")
        self._signs = [-1 if way == StudyDirection.MAXIMIZE else 1 for way in directions]
        self._cursor = 0
        self._unfinished: dict[int, object] = {}  # what each looked like when it was last read
        self._undecided: set[int] = set()  # running, and with no record yet
        self._histories: dict[str, History] = {}
        self._axes: dict[str, Axis] = {}
        self._proposals: dict[int, tuple[object, dict[str, Any]]] = {}  # by number, with its start
        self._landmark: FrozenTrial | None = None  # a finished trial, by which we know the study
        self._warned = False

    def outdated(self, trials: list[FrozenTrial]) -> bool:
        """Whether the study was deleted, and another now has its id."""
        if len(trials) < self._cursor - len(self._unfinished):
            return True
        if (old := self._landmark) is None or old.number >= len(trials):
            return False
        new = trials[old.number]
        return new.number == old.number and new.datetime_complete != old.datetime_complete

    def proposal(self, trial: FrozenTrial) -> dict[str, Any] | None:
        started, values = self._proposals.get(trial.number, (None, None))
        return values if started == trial.datetime_start else None

    def propose(
        self, study: Study, trial: FrozenTrial, trials: list[FrozenTrial]
    ) -> dict[str, Any]:
        """Decide the trial and store its record, unless another sampler object already has."""
        self.read(trials)
        record = self.stream.record_of(trial.number)
        if record is None:
            record = self.stream.propose(trial.number, bool(self._undecided - {trial.number}))
            storage.write(study, trial, records.KEY, records.dump(record, trial.number))
        values = self.stream.values(record)
        self._proposals[trial.number] = trial.datetime_start, values
        return values

    def value(
        self, proposal: dict[str, Any], number: int, name: str, distribution: BaseDistribution
    ) -> Any:
        """The proposed value, fitted to the distribution that the objective now asks with."""
        if name in proposal:
            value = proposal[name]
            if isinstance(distribution, CategoricalDistribution):
                with suppress(ValueError):  # imported trials may have had other choices
                    distribution.to_internal_repr(value)
                    return value
            elif isinstance(value, float | int):
                return legal(value, name, distribution)
        axis = axis_of(name, distribution)
        check_dimension(len(proposal) + (name not in proposal))
        value = value_at(unseen_coordinate(self.stream.seed, number, name), axis)
        proposal[name] = value if axis.choices else legal(value, name, distribution)
        return proposal[name]

    def read(self, trials: list[FrozenTrial]) -> None:
        end = trials[-1].number + 1 if trials else 0
        # A cached storage can lag behind other workers and show gaps.
        by_number: Any = trials if len(trials) == end else {t.number: t for t in trials}
        self._unfinished.update(dict.fromkeys(range(self._cursor, end)))
        self._cursor = max(self._cursor, end)
        changed: set[str] = set()
        try:
            for number in list(self._unfinished):
                if number < end and (by_number is trials or number in by_number):
                    self._read(by_number[number], changed)
        finally:
            if changed:
                self._axes.update({name: self._histories[name].axis() for name in changed})
                axes = [self._axes[name] for name in sorted(self._axes)]
                self.stream.reshape([axis for axis in axes if axis.low < axis.high])

    def _read(self, trial: FrozenTrial, changed: set[str]) -> None:
        number, state = trial.number, trial.state
        look = (
            state,
            len(trial.params),
            len(trial.system_attrs),
            trial.system_attrs.get(records.KEY),
        )
        if state == TrialState.WAITING or self._unfinished[number] == look:
            return
        record, finished = self._record(trial), state.is_finished()
        if record and self._adopts_seed and number < self._seed_from:
            self.stream.seed, self._seed_from = record.seed, number
        for name, distribution in trial.distributions.items():
            if name not in self._histories:
                self._histories[name] = History(name, distribution, number)
            if self._histories[name].note(distribution, number):
                changed.add(name)
        if record or trial.params or finished:
            outcome = self._outcome(trial) if finished else None
            self.stream.observe(Trial(number, dict(trial.params), record, outcome))
        if record or finished:
            self._undecided.discard(number)
        else:
            self._undecided.add(number)
        self._unfinished[number] = look
        if finished:
            del self._unfinished[number]
            self._proposals.pop(number, None)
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


def placed(study: Study) -> tuple[Space, list[Entry]]:
    """The finished trials of a study from any sampler, in order."""
    view = StudyView(Plan.checked("QPSO", None, None, False), None, study.directions)  # never asked
    view.read(storage.all_trials(study))
    return view.stream.space, view.stream.finished()
