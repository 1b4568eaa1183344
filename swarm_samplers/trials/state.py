"""A study's trials, dealt to its searches. The order of adding them does not matter.

A search is a swarm with its own leader, which climbs as a new study would. A trial's record names
its search, and a trial with no record belongs to the first.
"""

import heapq
from collections import Counter
from itertools import takewhile

from ..algorithms.base import Algorithm
from ..problem.conditions import Conditions
from ..problem.front import Front
from ..problem.history import History
from ..problem.trial import Trial
from .search import Recent, Search
from .tried import Tried

RIVALS = 4  # the best searches, whose places the others keep clear of


class Searches:
    def __init__(self, algorithm: Algorithm, size: int, history: History) -> None:
        self.size, self.space, self._algorithm = size, history.space, algorithm
        self.conditions = Conditions(self.space)
        self.tried = Tried(self.space, self.conditions, history.values_at_once)
        self.pending: dict[int, Trial] = {}
        self.results = Recent()  # the trials that ran
        self.finished = Recent()  # the trials that ran or failed
        self.result_count = 0
        self.front = Front()
        self.user_starts: dict[int, Trial] = {}  # the trials of the first swarm that the user chose
        self.earlier_starts: dict[int, Trial] = {}  # those that took a start from earlier studies
        self.last_recorded: Trial | None = None  # the newest trial that a swarm proposed
        self.by_index = {0: self.new(0, {})}
        self._leading = self.newest = self.by_index[0]
        self._remembers = history.remembers

    def new(self, index: int, branch: dict[str, int]) -> Search:
        """A search that joins the study once a record names it."""
        return Search(self._algorithm, self.size, self.space, index, branch)

    def add(self, trial: Trial) -> None:
        """A pending trial may be added again. A finished one is added once."""
        search = self.by_index.get(trial.search) or self._open(trial.search)
        search.add(trial)
        if search.leader and search.leader.key <= (self._leading.leader or search.leader).key:
            self._leading = search
        self.pending.pop(trial.number, None)
        self.earlier_starts.pop(trial.number, None)
        if trial.record and trial.record.start >= 0:
            self.earlier_starts[trial.number] = trial
        if trial.record and trial.number >= (self.last_recorded or trial).number:
            self.last_recorded = trial
        if trial.chosen and trial.number < self.size:
            self.user_starts[trial.number] = trial
        if self._remembers:
            self.tried.add(trial)
        if trial.pending:
            self.pending[trial.number] = trial
        elif trial.informative:
            self.finished.add(trial)
            if not trial.failed:
                self.results.add(trial)
                self.result_count += 1
            if trial.outcome.losses or trial.outcome.curve:  # any other may have had more to ask
                self.conditions.add(trial)
            self.front.add(trial)

    def _open(self, index: int) -> Search:
        if not self._remembers:  # so that memory does not grow with the budget
            self.by_index = {t.search: self.by_index[t.search] for t in self.leaders()}
        search = self.by_index[index] = self.new(index, {})
        self.newest = max(self.newest, search, key=lambda other: other.index)
        return search

    def in_flight(self, number: int) -> list[Trial]:
        """The pending trials other than trial `number`, in order."""
        return [trial for other, trial in sorted(self.pending.items()) if other != number]

    @property
    def failures_in_a_row(self) -> int:
        """Among the newest finished trials."""
        return sum(1 for _ in takewhile(lambda trial: trial.failed, reversed(self.finished.trials)))

    @property
    def best(self) -> Search:
        """The search with the best trial, or with the most trials on the front."""
        if not self.front.trials:
            return self._leading
        counts = Counter(trial.search for trial in self.front.sample)
        return self.by_index[max(sorted(counts), key=counts.__getitem__)]

    def leaders(self) -> list[Trial]:
        """Of the few best searches, the best first."""
        leaders = (search.leader for search in self.by_index.values() if search.leader)
        return heapq.nsmallest(RIVALS, leaders, key=lambda trial: trial.key)
