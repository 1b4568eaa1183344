"""The answers that `explain` gives for one objective: what to ship, and what mattered."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..problem.conditions import Conditions
from ..problem.outcome import Tier
from ..problem.reading import read
from ..problem.space import Axis, Space
from ..problem.trial import Trial, points_of
from .effects import Effects
from .model import BEST_FEW, fitted
from .repeats import Repeats

FEWEST_TRIALS = 8  # with a loss, for a model
CAUTION = 0.5  # standard deviations added to a fitted loss, which favours trials with neighbours
RESOLUTION = 0.05  # of the median gap: with less noise, the model knows no better than the scores
LEVEL = 2.0  # noise deviations within which two scores cannot be told apart
DIFFERENT = 0.2  # in half ranges: a tenth of a range, along some axis
SHORTLIST = 5


class Expectation(NamedTuple):
    """Of the loss on training again, which lies from `low` to `high` about 19 times in 20."""

    loss: float
    low: float
    high: float


class Findings:
    """
    Args:
        finished: All the study's trials, with one objective. At least one is feasible.
        deterministic: The user's word on whether the same parameters give the same score.
        fewest: Trials with a loss, below which no model is fitted.

    Attributes:
        trials: The feasible ones, the best first.
        read, losses: Those, the infeasible ones and the pruned ones that have an estimate, and
            their losses.
        model: None if there is nothing to fit.
        exact: Whether scores repeat, by the user's word or by repeated trials. None if unknown.
    """

    def __init__(
        self,
        finished: list[Trial],
        space: Space,
        deterministic: bool | None = None,
        fewest: int = FEWEST_TRIALS,
    ) -> None:
        self.finished, self.space, self.told = finished, space, deterministic is not None
        ran = [trial for trial in finished if trial.rank.tier <= Tier.PRUNED]
        ran.sort(key=lambda trial: trial.key)
        losses = read(ran).losses[:, 0]
        self.trials = [trial for trial in ran if trial.rank.feasible]
        self.read = [trial for trial, loss in zip(ran, losses, strict=True) if not np.isnan(loss)]
        self.losses = losses[~np.isnan(losses)]
        self.model = fitted(self.read, self.losses, space) if len(self.read) >= fewest else None
        self.trusted = self.model is not None and self.model.trusted
        self.repeats = Repeats(self.trials, space)
        self.exact = deterministic if self.told else self.repeats.are_exact()

    @cached_property
    def conditions(self) -> Conditions:
        conditions = Conditions(self.space)
        for trial in self.finished:
            if not trial.failed:  # one that failed may have had more to ask
                conditions.add(trial)
        return conditions

    def _effects_round(self, centre: Trial) -> Effects | None:
        return Effects(self.model, centre, self.conditions, self.finished) if self.model else None

    @cached_property
    def effects(self) -> Effects | None:
        """Round the recommended trial."""
        return self._effects_round(self.recommended)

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
        """Round the recommended trial, or if that lacks the axis, the best one that has it."""
        centre = next((trial for trial in self.trials if trial.used_mask[axis]), None)
        if centre is None or self.recommended.used_mask[axis]:
            return self.effects
        return self._effects_round(centre)

    def widen(self, ranges: dict[str, Axis]) -> dict[str, str]:
        """`ranges` are the recommended trial's."""
        return self.effects.falling_ends(ranges) if self.effects and self.trusted else {}

    @cached_property
    def noise(self) -> float:
        """What no model predicts is noise, so without one that is the scores' whole spread."""
        if self.exact:
            return 0.0
        if self.model and self.trusted:
            return self.model.noise
        gaps = self.losses[: len(self.trials)] - self.losses[0]
        return float(gaps[-1] * (gaps / gaps[-1]).std()) if gaps[-1] else 0.0

    @cached_property
    def _goes_by_scores(self) -> bool:
        """Whether the scores are exact, or the model finds next to no noise in them."""
        if self.exact is not None:
            return self.exact
        models = [self.model]
        if FEWEST_TRIALS <= (count := sum(t.rank.complete for t in self.read)) < len(self.read):
            # The errors of the pruned trials' estimates would pass for noise.
            models.append(fitted(self.read[:count], self.losses[:count], self.space))
        return any(m and m.trusted and m.noise < RESOLUTION * m.median_gap for m in models)

    @cached_property
    def ranked(self) -> list[Trial]:
        """A feasible trial for each distinct point, the recommended one first.

        A rugged function with exact scores looks like a noisy one. So unless the user has said that
        scores are noisy, the first is among the best few by its own score.
        """
        firsts = self.repeats.firsts
        if self._goes_by_scores:
            return firsts
        if self.model is None:
            return sorted(firsts, key=self.repeats.mean)
        seen = {trial.number for trial in self.model.trials}
        trials = [t for place, t in enumerate(firsts) if place < BEST_FEW or t.number in seen]
        order = self.model.predict(points_of(trials, self.space), CAUTION).argsort(kind="stable")
        first = order[0] if self.told else order[order < BEST_FEW][0]
        return [trials[row] for row in (first, *order[order != first])]

    @property
    def recommended(self) -> Trial:
        return self.ranked[0]

    @cached_property
    def expected(self) -> Expectation:
        """Of the recommended trial. With no model to trust, it is a middling trial's."""
        own = self.recommended.rank.loss
        if self.exact:
            return Expectation(own, own, own)
        if self.model and self.trusted:
            point = points_of([self.recommended], self.space)
            loss, (low, high) = self.model.predict(point).item(), self.model.interval(point)
        else:
            loss, low, high = self._without_a_model()
        loss = own if self._goes_by_scores else max(loss, self.trials[0].rank.loss)
        ends = [low, high, loss] if self.exact is False else [low, high, loss, own]  # it may repeat
        return Expectation(loss, float(min(ends)), float(max(ends)))

    def _without_a_model(self) -> Expectation:
        """A middling score counts as one more beside the recommended trial's repeats."""
        count, repeats = len(self.trials), len(self.repeats.losses(self.recommended))
        loss = float(np.median(self.losses))
        if repeats > 1:
            loss += (self.repeats.mean(self.recommended) - loss) * repeats / (repeats + 1)
        if count == 1:
            return Expectation(loss, -math.inf, math.inf)
        margin = stdtrit(count - 1, 0.975) * self.noise * math.sqrt((count + 1) / (count - 1))
        return Expectation(loss, loss - margin, loss + margin)

    def is_level(self, trial: Trial, other: Trial) -> bool:
        """Whether the noise hides by how much the first is worse. Both are among `ranked`."""
        counts = np.array([len(self.repeats.losses(one)) for one in (trial, other)])
        error = self.noise * math.sqrt(np.mean(1 / counts))
        return self.repeats.mean(trial) - self.repeats.mean(other) <= LEVEL * error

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
        gaps = np.abs(np.subtract(*np.nan_to_num(points_of([trial, other], self.space))))
        return bool((gaps >= DIFFERENT).any() or gaps[self.space.with_choices].any())

    def binding(self) -> dict[str, Trial]:
        """By name, each constraint that better trials break, and the best of those trials.

        A constraint that they break alone goes before those that they break only with others.
        """
        limit = self.trials[0].rank.loss
        better = [t for t in self.read if t.rank.complete and t.rank.loss < limit]
        broken = [[n for n, v in t.outcome.constraints.items() if 0 < v < math.inf] for t in better]
        fewest = min((len(names) for names in broken if names), default=0)
        found: dict[str, Trial] = {}
        for trial, names in sorted(zip(better, broken, strict=True), key=lambda p: p[0].rank.loss):
            if len(names) == fewest:
                found |= {name: trial for name in names if name not in found}
        return found
