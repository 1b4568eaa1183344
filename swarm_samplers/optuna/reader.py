"""Reads a study's stored trials into a `History`, each finished one only once."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optuna import Study
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..plan import fresh_seed
from ..problem.history import History
from ..problem.outcome import Outcome
from ..problem.space import Axis
from ..problem.trial import Record, Trial
from . import record as records
from . import storage
from .allowed import Allowed
from .distributions import holds, is_bounded
from .ranges import Eras
from .warn import Once

CostFunc = Callable[[FrozenTrial], float]


def seconds(trial: FrozenTrial) -> float:
    """NaN if unknown: an added trial takes no time, and a clock that was set back even less.

    MySQL stores whole seconds, so a trial that really ran can last 0, which is right on average.
    """
    start, end = trial.datetime_start, trial.datetime_complete
    if start is None or end is None:
        return math.nan
    ran_here = records.KEY in trial.system_attrs or storage.queued_values(trial)
    truncated = start == end and not start.microsecond and ran_here
    return (end - start).total_seconds() if start < end or truncated else math.nan


def sign_of(direction: StudyDirection) -> int:
    """Turns a score into a loss, and back."""
    return -1 if direction == StudyDirection.MAXIMIZE else 1


def _outcome(trial: FrozenTrial, directions: Sequence[StudyDirection]) -> Outcome:
    if trial.state == TrialState.FAIL:
        return Outcome()
    signs = [sign_of(direction) for direction in directions]
    curve = {step: signs[0] * value for step, value in trial.intermediate_values.items()}
    if trial.state == TrialState.PRUNED:
        return Outcome((), storage.constraints(trial), curve, pruned=True)
    losses = tuple(sign * value for sign, value in zip(signs, trial.values, strict=True))
    return Outcome(
        losses, storage.constraints(trial), curve, unset_are_met=storage.HAS_SET_CONSTRAINT
    )


class Reader:
    def __init__(
        self,
        seed: int | None,
        directions: Sequence[StudyDirection],
        cost: CostFunc | None = None,
        allowed: Allowed | None = None,
        warn: Once | None = None,
    ) -> None:
        self.history = History([], fresh_seed() if seed is None else seed)
        self.unfinished: dict[int, object] = {}  # what each looked like when it was last read
        self.undecided: set[int] = set()  # running, and with no record yet
        self.dependent: set[str] = set()  # parameters whose range depends on others
        self._adopts_seed, self._seed_from = seed is None, math.inf
        self._directions, self._warn_once = directions, warn or Once()
        self.allowed, self._cost_func, self._cursor = allowed, cost, 0
        self._eras: dict[str, Eras] = {}
        self._axes: dict[str, Axis] = {}
        self._pinned: Mapping[str, Any] = {}
        self._landmark: FrozenTrial | None = None  # a finished trial, by which we know the study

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
                self._axes.update({name: self._eras[name].axis() for name in changed})
                self.dependent -= changed
                self.dependent |= {name for name in changed if self._eras[name].dependent}
                self._reshape()

    def pin(self, values: Mapping[str, Any]) -> None:
        """Take these values as fixed from trial to trial."""
        if values or self._pinned:
            self._pinned = values
            self._reshape()

    def _reshape(self) -> None:
        """A parameter has no axis if its range is one value, or it is fixed outside its range."""
        axes, pinned = [], dict(self._pinned)
        for name, axis in sorted(self._axes.items()):
            if axis.low == axis.high:
                pinned.setdefault(name, axis.choices[0] if axis.choices else axis.low)
            elif axis.choices or axis.low <= pinned.get(name, axis.low) <= axis.high:
                axes.append(axis)
        self.history.reshape(axes, pinned)

    def _read(self, trial: FrozenTrial, changed: set[str]) -> None:
        number, state, attrs = trial.number, trial.state, trial.system_attrs
        look = state, len(trial.params), len(attrs), attrs.get(records.KEY)
        if state == TrialState.WAITING or self.unfinished[number] == look:
            return
        record, finished = self._record(trial), state.is_finished()
        if record and self._adopts_seed and number < self._seed_from:
            self.history.seed, self._seed_from = record.seed, number
        for name, distribution in trial.distributions.items():
            if not is_bounded(distribution):
                continue
            if name not in self._eras:
                self._eras[name] = Eras(name, distribution, number)
            if self._eras[name].note(distribution, number):
                changed.add(name)
        if record or trial.params or finished:
            outcome = self._outcome(trial) if finished else Outcome()
            given = dict.fromkeys(storage.queued_values(trial), 0.0)
            seen = Trial(number, dict(trial.params), record, not finished, outcome, given)
            if self.allowed and finished and state != TrialState.FAIL:
                seen.repeatable = self.allowed.accepts_guess(self.allowed.params_of(trial))
            self.history.add(seen)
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
            if trial.state.is_finished():  # a running trial's may be half written
                self._warn_once(
                    "record",
                    f"The swarm-samplers record of trial {trial.number} is damaged. A trial with a "
                    "damaged record counts as one from another sampler.",
                )
            return None

    def _outcome(self, trial: FrozenTrial) -> Outcome:
        outcome = _outcome(trial, self._directions)
        if self._cost_func is None:
            return outcome
        # A dead worker's trial may be marked as failed days later.
        doubtful = self._cost_func is seconds and trial.state == TrialState.FAIL
        return outcome._replace(cost=self._cost(trial, self._cost_func), doubtful_cost=doubtful)

    def _cost(self, trial: FrozenTrial, cost_func: CostFunc) -> float:
        if cost_func is seconds:
            return seconds(trial)
        try:
            return _checks.number("a cost", cost_func(trial))
        except Exception as error:
            self._warn_once(
                "cost",
                "cost_func must return a finite number of at least 0, and failed on trial "
                f"{trial.number} with {error!r}. Such a trial counts as one of average cost.",
            )
            return math.nan


def _trials_of(study: Study) -> list[FrozenTrial]:
    if not isinstance(study, Study):
        raise TypeError(_checks.refusal("study", "an Optuna study", study))
    return storage.all_trials(study)


def feasible_trials(study: Study) -> list[tuple[FrozenTrial, Trial]]:
    """The complete, feasible trials of a study from any sampler, as stored and in our terms."""
    complete = [trial for trial in _trials_of(study) if trial.state == TrialState.COMPLETE]
    directions = study.directions
    outcomes = [_outcome(trial, directions) for trial in complete]
    names = {name for outcome in outcomes for name in outcome.constraints}
    return [
        (stored, Trial(stored.number, stored.params, None, False, outcome, rank=rank))
        for stored, outcome in zip(complete, outcomes, strict=True)
        if (rank := outcome.rank(names)).feasible
    ]


def history_of(study: Study) -> History:
    """The trials of a study from any sampler, with their durations as costs."""
    trials = _trials_of(study)
    reader = Reader(0, study.directions, seconds)
    reader.read(trials)
    if trials:  # a value that stays fixed outside its range must not hide the trials that have it
        last = trials[-1]
        numeric = {name: kind for name, kind in last.distributions.items() if hasattr(kind, "low")}
        outside = {
            n: last.params[n] for n, kind in numeric.items() if not holds(kind, last.params[n])
        }
        reader.pin({n: v for n, v in outside.items() if trials[-2:][0].params.get(n) == v})
    return reader.history
