"""Trials that had the same parameters, and what they show."""

from collections import Counter
from itertools import pairwise

import numpy as np

from ..problem.space import Space
from ..problem.trial import Trial, points_of
from . import settings


class Repeats:
    """
    Args:
        trials: Complete ones, the best first.

    Attributes:
        firsts: The best trial of each distinct point, the best first.
    """

    def __init__(self, trials: list[Trial], space: Space) -> None:
        groups: dict[bytes, list[Trial]] = {}
        for trial, point in zip(trials, points_of(trials, space), strict=True):
            groups.setdefault(point.tobytes(), []).append(trial)
        self.firsts = [group[0] for group in groups.values()]
        self._losses: dict[int, list[float]] = {}
        for group in groups.values():
            losses = [trial.rank.loss for trial in group]
            self._losses.update((trial.number, losses) for trial in group)

    def losses(self, trial: Trial) -> list[float]:
        """The losses of every trial with its parameters, the least first."""
        return self._losses[trial.number]

    def mean(self, trial: Trial) -> float:
        losses = self.losses(trial)
        return losses[0] + float(np.mean(np.subtract(losses, losses[0])))

    def are_exact(self) -> bool | None:
        """Whether the same parameters give the same score, or None if no repeat shows it.

        One learner may be exact where another is not, so only repeats with the best trial's
        parameters count. A coarse score, such as an accuracy, can agree by chance, and needs more.
        """
        uses = self.firsts[0].used_mask
        alike = [trial for trial in self.firsts if (trial.used_mask == uses).all()]
        return _agree([self.losses(trial) for trial in alike])


def _agree(groups: list[list[float]]) -> bool | None:
    """Whether each group's losses are equal, or None if chance could explain that."""
    if any(max(group) - min(group) > 1e-12 * abs(group[0]) for group in groups):
        return False
    counts = Counter(group[0] for group in groups).values()
    ties = sum(n * (n - 1) for n in counts) / max(len(groups) * (len(groups) - 1), 1)
    repeats = sum(len(group) - 1 for group in groups)
    return True if repeats and ties**repeats < settings.CHANCE else None


def is_fixed_by_some_parameters(trials: list[Trial], space: Space) -> bool:
    """Whether trials score alike whenever they share those, as a count of weights does.

    The parameters are those that trials with equal scores share. `trials` come best first.
    """
    points = np.nan_to_num(points_of(trials, space), nan=2.0)
    rows = [n for n, pair in enumerate(pairwise(trials)) if pair[0].rank.loss == pair[1].rank.loss]
    if len(rows) < settings.FEWEST_TIES:
        return False
    shared = (points[rows] == points[1:][rows]).mean(axis=0) >= settings.AGREEMENT
    groups: dict[bytes, list[float]] = {}
    for trial, point in zip(trials, points[:, shared], strict=True):
        groups.setdefault(point.tobytes(), []).append(trial.rank.loss)
    return len(groups) > 1 and bool(_agree(list(groups.values())))
