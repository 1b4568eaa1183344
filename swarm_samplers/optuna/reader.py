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
from ..problem.trial import Record, Trial
from . import record as records
from . import storage
from .allowed import Allowed
from .caches import Cursor
from .distributions import is_bounded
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


def outcome_of(trial: FrozenTrial, directions: Sequence[StudyDirection]) -> Outcome:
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
        self.cursor = Cursor()
        self._looks: dict[int, object] = {}  # of each unfinished trial, when it was last read
        self.undecided: set[int] = set()  # running, and with no record yet
        self.dependent: list[str] = []  # parameters whose range depends on others
        self.allowed, self._cost_func, self._warn_once = allowed, cost, warn or Once()
        self._directions = directions
        self._seed_from = math.inf if seed is None else -1  # the earliest record supplies the seed
        self._eras: dict[str, Eras] = {}
        self._ranges_changed = False
        self._fixed: Mapping[str, Any] = {}

    def read(self, trials: list[FrozenTrial]) -> None:
        for trial in self.cursor.open_trials(trials):
            self._read(trial)
        if self._ranges_changed:
            self._reshape()

    def fix(self, values: Mapping[str, Any]) -> None:
        """Take these values as fixed from trial to trial."""
        if values or self._fixed:
            self._fixed = values
            self._reshape()

    def _reshape(self) -> None:
        """A parameter has no axis if its range is one value, or it is fixed outside its range."""
        axes, fixed = [], dict(self._fixed)
        for name, eras in sorted(self._eras.items()):
            axis = eras.axis()
            if axis.low == axis.high:
                fixed.setdefault(name, axis.choices[0] if axis.choices else axis.low)
            elif axis.choices or axis.low <= fixed.get(name, axis.low) <= axis.high:
                axes.append(axis)
        self.history.reshape(axes, fixed)
        self._ranges_changed = False
        self.dependent = [axis.name for axis in axes if self._eras[axis.name].dependent]

    def _read(self, trial: FrozenTrial) -> None:
        number, state, attrs = trial.number, trial.state, trial.system_attrs
        look = state, len(trial.params), len(attrs), attrs.get(records.KEY)
        if state == TrialState.WAITING or self._looks.get(number) == look:
            return
        record, finished = self._record(trial), state.is_finished()
        if record and number < self._seed_from:
            self.history.seed, self._seed_from = record.seed, number
        for name, distribution in trial.distributions.items():
            if not is_bounded(distribution):
                continue
            if name not in self._eras:
                self._eras[name] = Eras(name, distribution, number)
            self._ranges_changed |= self._eras[name].note(distribution, number)
        if record or trial.params or finished:
            outcome = self._outcome(trial) if finished else Outcome()
            given = dict.fromkeys(storage.queued_values(trial), 0.0)
            seen = Trial(number, dict(trial.params), record, not finished, outcome, given)
            if self.allowed and finished and state != TrialState.FAIL:
                seen.may_lead = self.allowed.accepts(self.allowed.params_of(trial))
            self.history.add(seen)
        if record or finished:
            self.undecided.discard(number)
        else:
            self.undecided.add(number)
        self._looks[number] = look
        if finished:
            del self._looks[number]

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
        outcome = outcome_of(trial, self._directions)
        if self._cost_func is None:
            return outcome
        if self._cost_func is seconds:  # a dead worker's trial may be marked as failed days later
            doubtful = trial.state == TrialState.FAIL
            return outcome._replace(cost=seconds(trial), doubtful_cost=doubtful)
        try:
            return outcome._replace(cost=_checks.number("a cost", self._cost_func(trial)))
        except Exception as error:
            self._warn_once(
                "cost",
                "cost_func must return a finite number of at least 0, and failed on trial "
                f"{trial.number} with {error!r}. Such a trial counts as one of average cost.",
            )
            return outcome._replace(cost=math.nan)


def _check_study(study: Study) -> None:
    if not isinstance(study, Study):
        raise TypeError(_checks.refusal("study", "an Optuna study", study))


def trials_of(study: Study) -> list[FrozenTrial]:
    _check_study(study)
    return storage.all_trials(study)


def objective_index(study: Study, objective: object) -> int:
    """Of an objective that is given by its index, or by its metric's name."""
    _check_study(study)
    names, count = study.metric_names or [], len(study.directions)
    if isinstance(objective, str) and objective in names:
        return names.index(objective)
    if isinstance(objective, str) or objective is None:
        named = f"one of the names {names}" if names else "a name from study.set_metric_names"
        allowed = f"an index from 0 to {count - 1}, or {named}"
        raise ValueError(_checks.refusal("objective", allowed, objective))
    return _checks.integer("objective", objective, 0, count - 1)


def feasible_trials(study: Study) -> list[tuple[FrozenTrial, Trial]]:
    """The complete, feasible trials of a study from any sampler, as stored and in our terms."""
    stored, history = trials_of(study), History([], seed=0)
    directions = study.directions
    for trial in stored:
        if trial.state == TrialState.COMPLETE:
            history.add(
                Trial(trial.number, trial.params, None, False, outcome_of(trial, directions))
            )
    by_number = {trial.number: trial for trial in stored}
    return [(by_number[trial.number], trial) for trial in history.finished() if trial.rank.feasible]


def history_of(study: Study) -> History:
    """The trials of a study from any sampler, with their durations as costs."""
    trials = trials_of(study)
    reader = Reader(0, study.directions, seconds)
    reader.read(trials)
    return reader.history
