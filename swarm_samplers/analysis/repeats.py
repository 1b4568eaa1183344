"""Trials that had the same parameters, and what they show."""

from collections import Counter

import numpy as np

from ..problem.space import Space
from ..problem.trial import Trial, points_of

CHANCE = 0.01  # equal scores that are less likely than this were no coincidence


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
        self._losses = {g[0].number: [trial.rank.loss for trial in g] for g in groups.values()}

    def losses(self, first: Trial) -> list[float]:
        """Of every trial with its parameters, the least first."""
        return self._losses[first.number]

    def mean(self, first: Trial) -> float:
        losses = self.losses(first)
        return losses[0] + float(np.mean(np.subtract(losses, losses[0])))

    def are_exact(self) -> bool | None:
        """Whether the same parameters give the same score, or None if no repeat shows it.

        One learner may be exact where another is not, so only repeats with the best trial's
        parameters count. A coarse score, such as an accuracy, can agree by chance, and needs more.
        """
        uses = self.firsts[0].used_mask
        alike = [trial for trial in self.firsts if (trial.used_mask == uses).all()]
        groups = [self.losses(trial) for trial in alike]
        if any(group[-1] - group[0] > 1e-12 * abs(group[0]) for group in groups):
            return False
        counts = Counter(group[0] for group in groups).values()
        ties = sum(n * (n - 1) for n in counts) / max(len(groups) * (len(groups) - 1), 1)
        repeats = sum(len(group) - 1 for group in groups)
        return True if repeats and ties**repeats < CHANCE else None
