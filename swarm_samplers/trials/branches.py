"""How trials are shared among the choices of a category that decides what else is asked for."""

from collections import Counter

import numpy as np

from ..guide.targets import Warp
from ..problem.reading import read
from ..problem.trial import Trial, positions_of
from ..settings import Settings
from .state import Searches

Branch = dict[str, int]  # the category's name and the index of a choice, or nothing


class Branches:
    """`free`, (axes,), are the axes that the user has not fixed."""

    def __init__(self, searches: Searches, free: np.ndarray, settings: Settings) -> None:
        self._searches, self._settings, self._count = searches, settings, 0
        axis = searches.conditions.deciding_category()
        if axis is not None and free[axis]:
            self._axis, self._name = axis, searches.space.names[axis]
            self._count = int(searches.space.cells[axis])

    def _choices(self, trials: list[Trial]) -> np.ndarray:
        space = self._searches.space
        return space.decode(positions_of(trials, len(space)))[:, self._axis].astype(int)

    def untried(self, number: int) -> Branch:
        """A choice that trial `number` should try, since it has not had its first trials."""
        searches, settings = self._searches, self._settings
        quota = min(settings.branch_trials, settings.all_branch_trials // max(self._count, 1))
        # A choice may be forbidden or have no point left, so the wait for it ends.
        if searches.result_count >= settings.first_starts + (quota + 1) * self._count:
            return {}
        if not self._count * quota:
            return {}
        trials = searches.finished.trials + searches.in_flight(number)
        is_all = [trial.rank.complete and trial.used_mask.sum() == 1 for trial in trials]
        counts = np.bincount(self._choices(trials), np.where(is_all, quota, 1), self._count)
        wanting = np.flatnonzero(counts < min(quota, counts.min() + 1))
        return {self._name: int(wanting[number % len(wanting)])} if len(wanting) else {}

    def shunned(self, points: np.ndarray, leader: Trial) -> np.ndarray:
        """Which points are in another branch than the leader's, whose last trials did not complete.

        Once a search has refined its best, any gamble would look better to its model. Such a branch
        still gets a search of its own.
        """
        if not self._count:
            return np.zeros(len(points), bool)
        trials, misses = self._searches.finished.trials, np.zeros(self._count, int)
        for choice, trial in zip(self._choices(trials).tolist(), trials, strict=True):
            misses[choice] = 0 if trial.rank.complete else misses[choice] + 1
        misses[self._choices([leader])] = 0
        choices = self._searches.space.decode(points)[:, self._axis].astype(int)
        return misses[choices] >= self._settings.branch_misses

    def for_a_new_search(self) -> tuple[Branch, bool]:
        """The branch, and whether it is waiting for its first search.

        Those that no search has had come first. After them, the more promising come more often. A
        search that completed no trial counts as several, and a promising branch follows it.
        """
        searches, settings = self._searches, self._settings
        if not 0 < self._count <= settings.most_branches:
            return {}, False
        visits, in_vain = Counter[int](), False
        for _, search in sorted(searches.by_index.items()):
            led = self._choices([search.leader])[0] if search.leader else -1
            in_vain = not (search.leader and search.leader.rank.complete)
            visits[search.branch.get(self._name, led)] += settings.vain_visits if in_vain else 1
        order = np.argsort(self._reach(), kind="stable").tolist()
        offered = order[: self._count // 2] if in_vain else order
        choice = min(offered, key=lambda choice: visits[choice] * (1 + order.index(choice)))
        return {self._name: choice}, not visits[choice]

    def _reach(self) -> np.ndarray:
        """By choice, an optimistic guess of its lowest target. The study's best is at 0.

        It is below the choice's best by more where its trials are few or varied. Pruned trials
        count by their estimates, and failed or infeasible ones as the worst.
        """
        trials = self._searches.finished.trials + self._searches.leaders()
        losses = read(trials).losses[:, 0]
        targets = Warp(losses, self._settings.cap).forward(losses)
        targets[np.isnan(targets) | [t.rank.violation > 0 for t in trials]] = np.nanmax(targets)
        choices, reach = self._choices(trials), np.full(self._count, -np.inf)
        for choice in set(choices.tolist()):
            own = targets[choices == choice]
            spread = np.sqrt(own.var() + targets.var() / len(own))
            reach[choice] = own.min() - self._settings.optimism * spread / np.sqrt(len(own))
        return reach
