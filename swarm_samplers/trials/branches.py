"""Which branch gets the trial.

A branch is one choice of a parameter that decides which others are asked for, at any depth. Once
the leader has stopped gaining, all that lies away from it is one more. A share of the trials goes
to the branches that the leader is not in, by a rule after MaxUCB (Balef, Vernade and Eggensperger
2025): few trials, a small gap to the best and many parameters each speak for a branch.
"""

from itertools import compress

import numpy as np

from ..guide.targets import Warp
from ..problem.front import directions
from ..problem.reading import read
from ..problem.trial import Trial, positions_of
from .turn import Branch, Turn


def chosen(turn: Turn, free: np.ndarray) -> Branch:
    """`free`, (axes,), are the axes that the user has not fixed."""
    study, settings = turn.study, turn.settings
    if untried := _untried(turn, free):
        return untried
    if not turn.plan.guided:
        return Branch([study.leader] if study.leader else [])
    results, cells = study.at_hand(), study.space.cells
    whole = Branch([trial for trial in results if trial.may_lead])
    parents = [axis for axis in study.conditions.parents() if cells[axis] <= settings.most_branches]
    parents = [axis for axis in parents if free[axis]]
    if not whole.trials or study.flat or not (parents or len(results) > settings.patience):
        return whole
    losses = _losses(turn, results)
    idle = _idle(turn, results, losses)
    may_leave = idle >= 2 * settings.patience and not study.front.trials
    share = np.interp(idle, (0, settings.patience), settings.branch_shares)
    if turn.number * 2**0.5 % 1 >= share or not (parents or may_leave):  # it fills [0, 1) evenly
        return whole
    field = _Field(turn, results, losses)
    offers = field.behind(parents) if parents else None, field.away() if may_leave else None
    return min(filter(None, offers), key=lambda offer: offer[0], default=(0, whole))[1]


def _untried(turn: Turn, free: np.ndarray) -> Branch | None:
    """A choice of the topmost deciding category, such as a learner, that lacks its first trials."""
    study, space, settings = turn.study, turn.study.space, turn.settings
    axis = study.conditions.deciding_category()
    if axis is None or not free[axis]:
        return None
    count = int(space.cells[axis])
    quota = min(settings.branch_trials, settings.most_branches // count)
    # A choice may be forbidden or have no point left, so the wait for it ends.
    if study.result_count >= settings.first_starts + (quota + 1) * count:
        return None
    trials = study.finished + turn.in_flight
    choices = space.decode(positions_of(trials, len(space)))[:, axis].astype(int)
    is_all = [trial.rank.complete and trial.used_mask.sum() == 1 for trial in trials]
    counts = np.bincount(choices, np.where(is_all, quota, 1), count)
    if not len(wanting := np.flatnonzero(counts < min(quota, counts.min() + 1))):
        return None
    return Branch([], {space.names[axis]: int(wanting[turn.number % len(wanting)])})


def _losses(turn: Turn, trials: list[Trial]) -> np.ndarray:
    """(trials,): several objectives count along a random ray, and what cannot lead as the worst."""
    losses = read(trials).losses
    leads = np.array([trial.may_lead and not trial.rank.violation for trial in trials])
    leads &= ~np.isnan(losses).any(axis=1)
    if not leads.any():  # the order is all there is
        return np.argsort(sorted(range(len(trials)), key=lambda row: trials[row].key)) + 1.0
    if (front := turn.study.front).trials:
        losses = -front.frame(losses[leads]).reach(losses, directions(1, len(losses.T), turn.rng))
    return np.where(leads, losses[:, 0], losses[leads, 0].max())


def _idle(turn: Turn, trials: list[Trial], losses: np.ndarray) -> int:
    """How many of the trials came after the last gain."""
    if front := turn.study.front.sample:
        return sum(trial.number > front[-1].number for trial in trials)
    least = losses.min()
    tolerance = turn.settings.small_gain * min(np.quantile(losses, 0.95) - least, abs(least))
    return len(losses) - 1 - int(np.argmax(losses <= least + tolerance))


class _Field:
    """The trials by branch. Those that failed or are in flight count, and have the largest gap."""

    def __init__(self, turn: Turn, results: list[Trial], losses: np.ndarray) -> None:
        study, settings = turn.study, turn.settings
        others = [trial for trial in study.finished if trial.failed] + turn.in_flight
        self._conditions, self._space, self._turn = study.conditions, study.space, turn
        self._results, self._trials = results, results + others
        positions = positions_of(self._trials, len(study.space))
        self._points, self._used = study.conditions.canonical(positions)
        targets = Warp(losses, settings.cap).forward(losses)
        self._gaps = np.append(targets / (targets.max() or 1), np.ones(len(others)))
        self._excess = np.append(losses - losses.min(), np.full(len(others), np.inf))
        self._leader = int(losses.argmin())

    def _score(self, trials: np.ndarray, gap: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """The least goes first."""
        return trials * np.sqrt(gap + self._turn.settings.least_gap) / (parameters + 0.5)

    def _leading(self, members: np.ndarray) -> list[Trial]:
        return [trial for trial in compress(self._results, members) if trial.may_lead]

    def _prospects(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By branch: its gap, and how many of its trials do not count against it."""
        excess = np.sort(np.where(members, self._excess[:, None], np.inf), axis=0)
        least, middle = excess[0], excess[members.sum(axis=0) // 2, range(members.shape[1])]
        # A branch whose trials differ by much of its gap may well close it.
        varies = (least < middle) & (middle < np.inf)
        shares = np.divide(least, middle, out=np.ones(len(least)), where=varies)
        gaps = np.minimum(np.where(members, self._gaps[:, None], 1.0).min(axis=0), shares**2)
        # The trials that brought it near its present gap count for little, so it may go on gaining.
        catching_up = self._turn.settings.catching_up
        near = members & (self._excess[:, None] <= (1 + catching_up) * least)
        return gaps, (1 - catching_up) * (members & (near.cumsum(axis=0) == 0)).sum(axis=0)

    def behind(self, parents: list[int]) -> tuple[float, Branch] | None:
        """The next of the choices that the leader does not have."""
        space, used, below = self._space, self._used, self._conditions.below()
        pairs = [(axis, index) for axis in parents for index in range(int(space.cells[axis]))]
        axes, indices = np.transpose(pairs)
        cells = space.indices(self._points)
        members = used[:, axes] & (cells[:, axes] == indices)  # (trials, branches)
        own = below[axes] & (members.T.astype(np.float32) @ used > 0)
        # A trial counts for the branch that it was meant for, since that may have no legal point.
        columns = {(space.names[axis], index): n for n, (axis, index) in enumerate(pairs)}
        counted = members.copy()
        for row, trial in enumerate(self._trials):
            meant = trial.record.branch.items() if trial.record else ()
            counted[row, [columns[choice] for choice in meant if choice in columns]] = True
        gaps, discounts = self._prospects(members)
        scores = self._score(counted.sum(axis=0) - discounts, gaps, own.sum(axis=1))
        scores[members[self._leader]] = np.inf
        if scores[column := scores.argmin()] == np.inf:
            return None
        axis, index = pairs[column]
        # The choices above it are those of its best trial, or of the best that had its parameter.
        example = np.lexsort((self._gaps, ~used[:, axis], ~members[:, column]))[0]
        choices = {space.names[a]: int(cells[example, a]) for a in np.flatnonzero(below[:, axis])}
        trials = self._leading(members[:, column])
        return scores[column], Branch(trials, choices | {space.names[axis]: index}, own[column])

    def away(self) -> tuple[float, Branch]:
        """It forgets its trials at regular times, so that each time it may find another basin."""
        turn, axes = self._turn, self._used[self._leader].sum()
        alike = (self._used == self._used[self._leader]).all(axis=1)
        far = alike & is_away(turn, self._points)
        period = turn.settings.patience + turn.settings.restart_per_axis * axes
        trials = [t for t in self._leading(far) if t.number >= turn.number - turn.number % period]
        score = float(self._score(far.sum(), self._gaps[far].min(initial=1), axes))
        return score, Branch(trials if len(trials) >= turn.settings.first_starts else [], away=True)


def is_away(turn: Turn, points: np.ndarray) -> np.ndarray:
    """Whether each of the snapped points is far from the leader, on the axes that that uses."""
    space, leader = turn.study.space, turn.study.leader
    assert leader
    gaps = space.gaps(points, space.snap(leader.position))[:, leader.used_mask]
    return (gaps**2).mean(axis=1) > turn.settings.away**2
