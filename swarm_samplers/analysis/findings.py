"""The answers that `explain` gives: what to ship, what mattered, and what to widen."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem.conditions import Conditions
from ..problem.outcome import Tier
from ..problem.reading import read
from ..problem.space import Axis, Space
from ..problem.trial import Trial
from .effects import Effects
from .model import StudyModel, fitted
from .regression import points_of

FEWEST_TRIALS = 8  # with a loss, for a model
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
LEVEL = 2.0  # noise deviations within which two scores cannot be told apart
DIFFERENT = 0.2  # in half ranges: a tenth of a range, along some axis
SHORTLIST = 5


class Expectation(NamedTuple):
    """Of the loss on training again, which lies within `margin` about 19 times in 20."""

    loss: float
    margin: float


class Findings:
    """
    Args:
        finished: All the study's trials, with one objective. At least one is feasible.
        fewest: Trials with a loss, below which no model is fitted.

    Attributes:
        trials: The feasible ones, the best first.
        read, losses: Those and the pruned ones that have an estimate, and their losses.
        model: None if there is nothing to fit.
    """

    def __init__(self, finished: list[Trial], space: Space, fewest: int = FEWEST_TRIALS) -> None:
        self.finished, self.space = finished, space
        ran = [trial for trial in finished if trial.rank.tier in (Tier.FEASIBLE, Tier.PRUNED)]
        ran.sort(key=lambda trial: trial.key)
        losses = read(ran).losses[:, 0]
        self.trials = [trial for trial in ran if trial.rank.feasible]
        self.read = [trial for trial, loss in zip(ran, losses, strict=True) if not np.isnan(loss)]
        self.losses = losses[~np.isnan(losses)]
        self.model = fitted(self.read, self.losses, space) if len(self.read) >= fewest else None
        self.trusted = self.model is not None and self.model.trusted

    @cached_property
    def conditions(self) -> Conditions:
        conditions = Conditions(self.space)
        for trial in self.finished:
            if not trial.failed:  # one that failed may have had more to ask
                conditions.add(trial)
        return conditions

    @cached_property
    def effects(self) -> Effects | None:
        """Round the best trial."""
        return Effects(self.model, self.trials[0], self.conditions) if self.model else None

    def importances(self, names: list[str], at_any_rate: bool = False) -> dict[str, float]:
        """Shares, the largest first. A parameter that did not vary has none.

        Where there is too little to tell, the others' are equal, unless asked for `at_any_rate`.
        """
        axes, rises = {n: self.space.index[n] for n in names if n in self.space.index}, {}
        for name, axis in axes.items():
            if (effects := self._effects_with(axis)) is None:
                rises[name] = 0.0
            elif axis in effects.axes:
                rises[name] = effects.mean_rise(axis)
        order = sorted(names, key=lambda name: -rises.get(name, -1.0))
        if not (sum(rises.values()) and (self.trusted or at_any_rate)):
            rises = dict.fromkeys(rises, 1.0)
        return {name: rises.get(name, 0.0) / (sum(rises.values()) or 1) for name in order}

    def _effects_with(self, axis: int) -> Effects | None:
        """Round the best trial that used the axis."""
        centre = next((trial for trial in self.trials if trial.used_mask[axis]), self.trials[0])
        if centre is self.trials[0] or self.model is None:
            return self.effects
        return Effects(self.model, centre, self.conditions)

    def widen(self, ranges: dict[str, Axis]) -> dict[str, str]:
        """`ranges` are the best trial's."""
        return self.effects.falling_ends(ranges) if self.effects and self.trusted else {}

    @cached_property
    def _measured_model(self) -> StudyModel | None:
        """Without the estimates, whose errors would pass for noise."""
        if not FEWEST_TRIALS <= (count := len(self.trials)) < len(self.read):
            return self.model
        return fitted(self.trials, self.losses[:count], self.space)

    @cached_property
    def repeatable(self) -> bool:
        """Whether the same parameters would give the same score again."""
        if self._measured_model is None:
            return len(self.trials) >= FEWEST_TRIALS and self.losses[0] == self.trials[-1].rank.loss
        return any(model.is_repeatable() for model in {self._measured_model, self.model} if model)

    @cached_property
    def noise(self) -> float:
        """What no model predicts is noise, so without one that is the scores' whole spread."""
        model = self._measured_model if self.repeatable else self.model
        if model and (self.trusted or model.trusted):
            return model.noise
        gaps = self.losses[: len(self.trials)] - self.losses[0]
        return float(gaps[-1] * (gaps / gaps[-1]).std()) if gaps[-1] else 0.0

    @cached_property
    def ranked(self) -> list[Trial]:
        """Feasible trials, the recommended one first. With no noise, that is the best one."""
        if self.model is None or self.repeatable:
            return self.trials
        trials = [trial for trial in self.model.trials if trial.rank.feasible]
        cautious = self.model.predict(points_of(trials, self.space), CAUTION)
        return [trials[row] for row in cautious.argsort(kind="stable")]

    @cached_property
    def expected(self) -> Expectation:
        """Of the recommended trial. With no model to trust, it is a middling trial's."""
        if self.repeatable:
            return Expectation(self.ranked[0].rank.loss, 0.0)
        loss, doubt = float(np.median(self.losses)), 0.0
        if self.model and self.trusted:
            point = points_of(self.ranked[:1], self.space)
            loss, upper = (self.model.predict(point, deviations).item() for deviations in (0, 1))
            doubt = upper - loss
        return Expectation(
            max(loss, self.trials[0].rank.loss), 2 * float(np.hypot(doubt, self.noise))
        )

    def is_level(self, trial: Trial, other: Trial) -> bool:
        return trial.rank.loss - other.rank.loss <= LEVEL * self.noise

    def shortlist(self) -> list[Trial]:
        first, *others = self.ranked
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

    def branches(self) -> tuple[Axis, list[list[Trial]]] | None:
        """The category that decides what else is asked for, and each of its choices' trials."""
        if (index := self.conditions.deciding_category()) is None:
            return None
        axis = self.space.axes[index]
        groups: list[list[Trial]] = [[] for _ in axis.choices]
        for trial in self.finished:
            if trial.used_mask[index]:
                groups[int(self.space.decode(trial.position)[index])].append(trial)
        return axis, groups
