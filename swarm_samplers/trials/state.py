"""What a study's trials amount to. The order of adding them does not matter."""

from bisect import bisect, insort
from math import inf
from operator import attrgetter

from ..algorithms.base import Algorithm
from ..problem.conditions import Conditions
from ..problem.front import Front
from ..problem.history import History
from ..problem.outcome import Rank
from ..problem.reading import read
from ..problem.trial import Trial
from ..settings import DEFAULT
from .swarm import Particles
from .tried import Tried

_number = attrgetter("number")


class StudyState:
    def __init__(self, algorithm: Algorithm, size: int, history: History) -> None:
        self.space, self.particles = history.space, Particles(algorithm, size, history.space)
        self.seed, self.constraints = history.seed, history.constraints
        self.has_folds = bool(history.folds.steps)
        self.conditions, self.front = Conditions(self.space), Front()
        self.tried = Tried(self.space, self.conditions, history.values_at_once)
        self.pending: dict[int, Trial] = {}
        self._ran: list[Trial] = []  # the newest trials that ran, in their order
        self.finished: list[Trial] = []  # the newest that ran or failed
        self.result_count = self.failed_count = 0
        self.user_starts: dict[int, Trial] = {}  # the trials of the first swarm that the user chose
        self.earlier_starts: dict[int, Trial] = {}  # those that took a start from earlier studies
        self._worst: Rank | None = None  # of the trials that ran
        self._checked: dict[int, int] = {}  # from a trial that checks another, to that other
        self._refuted: frozenset[int] = frozenset()
        self._history = history

    def add(self, trial: Trial) -> None:
        """A pending trial may be added again. A finished one is added once."""
        self.particles.add(trial)
        self.pending.pop(trial.number, None)
        self.earlier_starts.pop(trial.number, None)
        if trial.record and trial.record.start >= 0:
            self.earlier_starts[trial.number] = trial
        if trial.chosen and trial.number < self.particles.size:
            self.user_starts[trial.number] = trial
        self._note_check(trial)
        if self._history.remembers:
            self.tried.add(trial)
        if trial.pending:
            self.pending[trial.number] = trial
        elif trial.informative:
            _keep(self.finished, trial)
            if trial.failed:
                self.failed_count += 1
            else:
                _keep(self._ran, trial)
                self.result_count += 1
                self._worst = max(self._worst or trial.rank, trial.rank)
            if trial.outcome.losses or trial.outcome.curve:  # any other may have had more to ask
                self.conditions.add(trial)
            self.front.add(trial)

    def _note_check(self, trial: Trial) -> None:
        self._checked.pop(trial.number, None)
        if not (check := trial.record.check if trial.record else None):
            return
        self._checked[trial.number] = check.trial
        if trial.pending or trial.failed:
            return
        loss = trial.rank.loss
        if not trial.rank.complete:  # it counts by how it stood beside the trial that it checks
            suspect = self._history.trials.get(check.trial)
            loss = read([trial, self._history.place(suspect)]).losses[0, 0] if suspect else -inf
        if loss > check.limit:
            self._refuted |= {check.trial}
            self.particles.leave_out(self._refuted)

    def has_check(self, trial: Trial, asking: int) -> bool:
        """Whether any trial but the one that is `asking` has been sent to check `trial`."""
        return any(n != asking and other == trial.number for n, other in self._checked.items())

    def _standing(self, trials: list[Trial]) -> list[Trial]:
        return [t for t in trials if t.number not in self._refuted] if self._refuted else trials

    @property
    def results(self) -> list[Trial]:
        """The newest trials that ran, in their order, but for any that a check has refuted."""
        return self._standing(self._ran)

    @property
    def leader(self) -> Trial | None:
        return self.particles.leader

    @property
    def user_start(self) -> Trial | None:
        """The top one of the early trials that the user chose."""
        trials = self._standing([t for t in self.user_starts.values() if not t.failed])
        return min(trials, key=lambda trial: trial.key, default=None)

    @property
    def flat(self) -> bool:
        """Whether all its trials came out the same, which leaves nothing to model."""
        if self.leader is None or self.front.trials or self.failed_count:
            return False
        return self.leader.rank == self._worst

    def in_flight(self, number: int, dead_after: int) -> list[Trial]:
        """The pending trials other than trial `number`, in order.

        One that `dead_after` later trials have overtaken was left by a dead worker.
        """
        overtaken = len(self.finished) - dead_after
        return [
            trial
            for other, trial in sorted(self.pending.items())
            if other != number and bisect(self.finished, other, key=_number) > overtaken
        ]

    def at_hand(self) -> list[Trial]:
        """The newest trials that ran and the notable older ones, in their order."""
        first = self._ran[0].number if self._ran else 0
        kept = (*self.particles.notable(), *self.front.sample)
        older = {trial.number: trial for trial in kept if trial.number < first}
        return self._standing(sorted(older.values(), key=_number) + self._ran)


def _keep(newest: list[Trial], trial: Trial) -> None:
    insort(newest, trial, key=_number)
    del newest[: -DEFAULT.at_hand]
