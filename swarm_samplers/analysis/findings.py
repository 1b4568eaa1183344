"""The answers that `explain` gives: what mattered, what to widen, and which trials are level."""

from functools import cached_property

import numpy as np

from ..guide.regression import points_of
from ..problem.space import Space
from ..problem.trial import Trial
from .effects import Effects
from .model import fitted

LEAST_SKILL = 0.25  # a model that predicts less of the variance gives no advice
LEVEL = 2.0  # noise deviations within which two scores cannot be told apart
DIFFERENT = 0.2  # in half ranges: a tenth of a range, along some axis
SHORTLIST = 5


class Findings:
    """
    Args:
        trials: Feasible, and the best first. There is at least one.

    Attributes:
        model, effects: None if there is nothing to fit.
        trusted: Whether the model predicts left-out trials well enough to advise.
    """

    def __init__(self, trials: list[Trial], space: Space) -> None:
        self.trials, self.space = trials, space
        self.model = fitted(trials, space)
        self.effects = Effects(self.model) if self.model else None
        self.trusted = self.model is not None and self.model.skill >= LEAST_SKILL

    def importances(self, names: list[str]) -> dict[str, float]:
        """Shares, the largest first. They are equal where there is too little to tell."""
        by_axis = self.effects.mean_rises() if self.effects else {}
        by_name = {self.space.names[axis]: rise for axis, rise in by_axis.items()}
        rises = {name: by_name.get(name, 0.0) for name in names}
        total, order = sum(rises.values()), sorted(names, key=lambda name: -rises[name])
        return {n: rises[n] / total if total and self.trusted else 1 / len(names) for n in order}

    def widen(self) -> dict[str, str]:
        ends = self.effects.falling_ends() if self.effects and self.trusted else {}
        return {self.space.names[axis]: side for axis, side in sorted(ends.items())}

    @cached_property
    def noise(self) -> float:
        """What no model predicts is noise, so without one that is the scores' whole spread."""
        if self.model and self.trusted:
            return self.model.noise
        gaps = np.array([trial.rank.loss for trial in self.trials]) - self.trials[0].rank.loss
        return float(gaps[-1] * (gaps / gaps[-1]).std()) if gaps[-1] else 0.0

    def is_level(self, trial: Trial, other: Trial) -> bool:
        return trial.rank.loss - other.rank.loss <= LEVEL * self.noise

    def shortlist(self) -> list[Trial]:
        first, *others = self.model.ranked() if self.model else self.trials
        chosen = [first]
        for trial in self.trials[0], *others:  # the best score is the first that users ask about
            if self.is_level(trial, first) and all(self._differ(trial, one) for one in chosen):
                chosen.append(trial)
            if len(chosen) == SHORTLIST:
                break
        return chosen

    def _differ(self, trial: Trial, other: Trial) -> bool:
        gaps = np.abs(np.subtract(*points_of([trial, other], self.space)))
        return bool((gaps >= DIFFERENT).any() or gaps[self.space.categorical].any())
