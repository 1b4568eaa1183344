"""What a study's trials amount to. The order of adding them does not matter."""

from bisect import bisect, insort
from operator import attrgetter

from ..algorithms.base import Algorithm
from ..problem.conditions import Conditions
from ..problem.front import Front
from ..problem.history import History
from ..problem.outcome import Rank
from ..problem.trial import Trial
from .swarm import Particles
from .tried import Tried

RECENT = 300  # trials that stay at hand beside the bests, which keeps the cost of an ask flat
_number = attrgetter("number")


class StudyState:
    def __init__(self, algorithm: Algorithm, size: int, history: History) -> None:
        self.space, self.particles = history.space, Particles(algorithm, size, history.space)
        self.seed, self.constraints = history.seed, history.constraints
        self.conditions, self.front = Conditions(self.space), Front()
        self.tried = Tried(self.space, self.conditions, history.values_at_once)
        self.pending: dict[int, Trial] = {}
        self.results: list[Trial] = []  # the newest trials that ran, in their order
        self.finished: list[Trial] = []  # the newest that ran or failed
        self.result_count = self.failed_count = 0
        self.user_starts: dict[int, Trial] = {}  # the trials of the first swarm that the user chose
        self.earlier_starts: dict[int, Trial] = {}  # those that took a start from earlier studies
        self._worst: Rank | None = None  # of the trials that ran
        self._remembers = history.remembers

    def add(self, trial: Trial) -> None:
        """A pending trial may be added again. A finished one is added once."""
        self.particles.add(trial)
        self.pending.pop(trial.number, None)
        self.earlier_starts.pop(trial.number, None)
        if trial.record and trial.record.start >= 0:
            self.earlier_starts[trial.number] = trial
        if trial.chosen and trial.number < self.particles.size:
            self.user_starts[trial.number] = trial
        if self._remembers:
            self.tried.add(trial)
        if trial.pending:
            self.pending[trial.number] = trial
        elif trial.informative:
            _keep(self.finished, trial)
            if trial.failed:
                self.failed_count += 1
            else:
                _keep(self.results, trial)
                self.result_count += 1
                self._worst = max(self._worst or trial.rank, trial.rank)
            if trial.outcome.losses or trial.outcome.curve:  # any other may have had more to ask
                self.conditions.add(trial)
            self.front.add(trial)

    @property
    def leader(self) -> Trial | None:
        return self.particles.leader

    @property
    def users_best(self) -> Trial | None:
        trials = (trial for trial in self.user_starts.values() if not trial.failed)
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
        """The newest trials that ran and the best older ones, in their order."""
        first = self.results[0].number if self.results else 0
        kept = (*self.particles.notable(), *self.front.sample)
        older = {trial.number: trial for trial in kept if trial.number < first}
        return sorted(older.values(), key=_number) + self.results


def _keep(newest: list[Trial], trial: Trial) -> None:
    insort(newest, trial, key=_number)
    del newest[:-RECENT]
