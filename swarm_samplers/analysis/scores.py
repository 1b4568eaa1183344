"""How noisy a study's scores are, and what score to expect of one trial."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..problem.space import Space
from ..problem.trial import Trial, points_of
from . import settings
from .model import fitted


class Expectation(NamedTuple):
    """Of the loss on training again, which lies from `low` to `high` about 19 times in 20."""

    loss: float
    low: float
    high: float

    def within(self, low: float, high: float) -> "Expectation":
        return Expectation(*np.clip(self, low, high).tolist())


def student(degrees: float) -> float:
    """The standard errors to either side of a mean that make its interval."""
    return float(stdtrit(degrees, (1 + settings.CONFIDENCE) / 2))


def stuck_from(losses: np.ndarray) -> float:
    """The loss from which on trials sit at one worst value, far from all others, or infinity.

    The accuracy of guessing, or a 0 for a crash, is neither noise nor a middling score.
    """
    ordered = np.sort(losses)
    gaps = np.diff(ordered)
    if len(ordered) <= settings.FEWEST_STUCK or not gaps.any():
        return math.inf
    is_tight = ordered[-1] - ordered[1:] <= settings.STUCK_WIDTH * gaps
    first = 1 + int(np.argmax(is_tight & (gaps > 0)))  # the worst value alone is always tight
    others, gap = np.unique(ordered[:first]), gaps[first - 1]
    usual = max(np.median(np.diff(others)), others.std() / 2) if len(others) > 1 else 0.0
    is_stuck = len(ordered) - first >= settings.FEWEST_STUCK and gap > settings.STUCK_GAP * usual
    return float(ordered[first]) if is_stuck else math.inf


def diverged_from(losses: np.ndarray) -> float:
    """The loss from which on trials have blown up, over many powers of ten, or infinity.

    `losses` are sorted. The two least must be alike, or else the least may be the odd one.
    """
    gaps, size = losses - losses[0], max(abs(losses[0]), 1.0)
    has_blown_up = gaps[-1] / size >= settings.BLOWN_UP and gaps[1] < size
    return float(losses[0] + settings.DIVERGED * size) if has_blown_up else math.inf


class Scores:
    """Some trials' losses, and a model of them if there is one.

    Args:
        trials: The best first, which is feasible.
        losses: (trials,), measured or estimated.
        fewest: Trials, below which no model is fitted.
    """

    def __init__(self, trials: list[Trial], losses: np.ndarray, space: Space, fewest: int) -> None:
        self.trials, self.losses, self._space, self._fewest = trials, losses, space, fewest
        self.model = fitted(trials, losses, space) if len(trials) >= fewest else None
        self.trusted = self.model is not None and self.model.trusted
        self._feasible = losses[[trial.rank.feasible for trial in trials]]

    def only(self, rows: np.ndarray) -> "Scores":
        """Of the trials that `rows`, (trials,), marks."""
        if rows.all():
            return self
        trials = [trial for trial, kept in zip(self.trials, rows, strict=True) if kept]
        return Scores(trials, self.losses[rows], self._space, self._fewest)

    @cached_property
    def noise(self) -> float:
        """What no model predicts is noise, so without one that is the scores' whole spread."""
        if self.model and self.trusted:
            return min(self.model.noise, float(np.ptp(self._near(self.trials[0]))))
        gaps = self._feasible - self._feasible[0]
        return float(gaps[-1] * (gaps / gaps[-1]).std()) if gaps[-1] else 0.0

    @cached_property
    def show_no_noise(self) -> bool:
        """Whether the model finds next to none."""
        # The errors of the pruned trials' estimates would pass for noise.
        complete = self.only(np.array([trial.rank.complete for trial in self.trials]))
        models = [scores.model for scores in (self, complete) if scores.model and scores.trusted]
        return any(model.noise < settings.RESOLUTION * model.median_gap for model in models)

    def _near(self, trial: Trial) -> np.ndarray:
        """The losses of the complete trials nearest `trial`, and of all its repeats."""
        complete = [other for other in self.trials if other.rank.complete]
        centre, *_ = points = points_of([trial, *complete], self._space)
        gaps = np.nan_to_num(self._space.gaps(points[1:], centre))
        apart = np.where(np.isnan(points[1:]) == np.isnan(centre), gaps**2, 1).sum(axis=1)
        farthest = np.sort(apart)[: settings.NEIGHBOURS][-1]
        return np.array([other.rank.loss for other in complete])[apart <= farthest]

    def expected(self, trial: Trial, repeats: list[float]) -> Expectation:
        """If scores are noisy. `repeats` are the losses of every trial with its parameters."""
        if not (self.model and self.trusted):
            return self._without_a_model(repeats)
        point, near = points_of([trial], self._space), self._near(trial)
        low, high = self.model.interval(point)
        # The model may doubt a score only as far as the trials near it do.
        least, worst, spread = near.min(), near.max(), np.ptp(near)
        loss = min(self.model.predict(point).item(), worst)
        return Expectation(loss, low, high).within(least - spread, worst + spread)

    def _without_a_model(self, repeats: list[float]) -> Expectation:
        """A middling score counts as one more beside the trial's repeats."""
        count, loss = len(self._feasible), float(np.median(self.losses))
        if len(repeats) > 1:
            loss += float(np.mean(np.subtract(repeats, loss))) * len(repeats) / (len(repeats) + 1)
        if count == 1:
            return Expectation(loss, -math.inf, math.inf)
        margin = student(count - 1) * self.noise * math.sqrt((count + 1) / (count - 1))
        return Expectation(loss, loss - margin, loss + margin)
