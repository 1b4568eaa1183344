"""Which search gets the trial.

The newest search goes on while it gains fast enough to catch up with the best one. The best one
goes on while it gains at all, and is given longer as the study grows. Otherwise a new one begins.

A search is judged on its finished moves alone. Starts, failures and trials in flight say nothing of
whether it can still gain.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..plan import Stage
from ..problem.reading import read
from ..settings import Settings
from .branches import Branch, Branches
from .search import Search
from .state import Searches


class Turn(NamedTuple):
    """Whose turn it is, and how far that search has come."""

    number: int  # of the trial
    asked: int  # how many were asked for before it: the same, but for points that were only told
    stage: Stage
    search: Search
    branch: Branch  # that the trial keeps to
    age: int  # how many of the search's trials ran or are in flight
    progress: float  # t / T of the search
    spent: float | None  # the share of the cost budget, if there is one
    rng: Generator  # follows from the seed and the number alone

    @property
    def particle(self) -> int:
        return self.asked % self.stage.size

    @property
    def is_first_try(self) -> bool:
        """Whether the trial is one of the few that each choice of a deciding category gets."""
        return self.branch != self.search.branch


@dataclass
class Scheduler:
    searches: Searches
    settings: Settings
    left: float  # how many more trials are planned
    branches: Branches

    def next_search(self, least_patience: int = 0) -> Search:
        searches, settings = self.searches, self.settings
        best, newest = searches.best, searches.newest
        if best.leader is None or not settings.later_searches:
            return newest
        # A trial leaves its search's branch only if nothing there is untried and allowed.
        last = newest.last_finished
        has_room = not last or searches.space.is_in_branch(last.position, newest.branch)
        patience = max(self._patience(newest), least_patience)
        if newest is not best and has_room and self._gains(newest, patience, settings.small_gain):
            # It gets no more at once than it takes to judge it. The rest go where there is a model.
            in_flight = sum(trial.search == newest.index for trial in searches.pending.values())
            starts = least_patience or settings.first_starts
            return newest if in_flight < (patience if newest.leader else starts) else best
        if searches.finished.trials[-1].failed:  # in an outage, a new search would fail too
            return best
        patience = max(self._patience(best), least_patience)
        share = int(settings.best_share * searches.result_count)
        if self.left < max(patience, share) or self._gains(best, patience, settings.small_gain):
            return best
        branch, waiting = self.branches.for_a_new_search()
        if not waiting:
            if self._gains(
                best, max(settings.best_patience * patience, share), settings.small_gain
            ):
                return best
            may_polish = best.result_count < settings.polishing_share * searches.result_count
            if may_polish and self._gains(best, patience, small=0.0):
                return best
        return searches.new(newest.index + 1, branch)

    def _patience(self, search: Search) -> int:
        return int(self.settings.patience + self.settings.patience_per_axis * search.dimension)

    def _gains(self, search: Search, patience: int, small: float) -> bool:
        """Whether the search's last `patience` moves gained enough, or it has not had so many."""
        searches, leader, best = self.searches, search.leader, self.searches.best.leader
        if leader is None or best is None:  # nothing runs in its branch, so far
            return search.finished_count < self.settings.first_starts
        if only_pruned := best.rank.complete and not leader.rank.complete:
            patience = self.settings.pruned_patience
        if search.flat:  # it makes no moves, only more starts
            return search.proposed_count < patience + self.settings.first_starts
        patience = min(patience, search.moves.size)
        if len(moves := search.moves.trials[-patience:]) < patience:
            return True
        # The moves of a batch know nothing of each other, so a gain anywhere in the batch counts.
        newest_known = max(trial.record.best for trial in moves if trial.record)
        since = min(moves[0].number, newest_known + 1)
        used = searches.conditions.canonical(leader.position[None])[1][0]
        if searches.space.since[used].max(initial=0) > moves[0].number:  # a new range is new ground
            return True
        if searches.front.trials:
            return any(trial.number in searches.front.trials for trial in moves)
        before = search.best_before(since)
        if only_pruned:
            before = search.best_before(moves[0].number) or leader
            then, now = read([before, leader], beside=[*searches.results.trials, best]).losses[:, 0]
            return bool(then - now > self.settings.catching_up * (now - best.rank.loss))
        if before is None or not before.rank.feasible or before is leader:
            return before is not leader
        lowest = best.rank.loss
        losses = [trial.rank.loss for trial in searches.results.trials if trial.rank.feasible]
        spread = min(float(np.median(losses or lowest)) - lowest, abs(lowest))
        gap, gain = leader.rank.loss - lowest, before.rank.loss - leader.rank.loss
        return gain > self.settings.catching_up * gap + small * spread
