"""The one reading of folds, which the pruner, the sampler and the report all use.

A *fold* is one split of a cross-validation, one seed, or one question of a test set. Each gives one
score, a trial's value is their mean, and a step names the same fold in every trial. Folds differ
far more than trials do, so trials are only ever compared on the same folds.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..settings import DEFAULT
from .outcome import LARGEST_LOSS, Outcome

FEWEST_FOLDS = 3
ROUNDING = 1e-5  # of the largest report: a mean that was taken in float32 is no farther off
LARGEST_FOLD = math.sqrt(LARGEST_LOSS)  # so that squares stay finite


class Folds:
    """Finds out whether a study's steps are folds, and which. The order of adding does not matter.

    They are folds if most complete trials have three or more reports that vary, and a value that is
    their mean. A trial with fewer reports or equal ones says nothing, unless its value is another.

    Attributes:
        steps: The study's folds, in order: the longest set that two complete trials share, or else
            the first one's. There are none if its steps are not folds.
    """

    def __init__(self) -> None:
        self.steps: tuple[int, ...] = ()
        self._means = self._others = self._silent = 0  # counts of trials
        self._counts = Counter[tuple[int, ...]]()
        self._shared: tuple[int, ...] = ()
        self._first: tuple[float, tuple[int, ...]] = math.inf, ()  # its number, and its steps

    def add(self, number: int, outcome: Outcome) -> None:
        """Note a complete trial, once."""
        says_folds = _says_folds(outcome)
        if says_folds is None:
            self._silent += 1
        elif not says_folds:
            self._others += 1
        else:
            self._means += 1
            steps = tuple(sorted(outcome.curve))
            self._counts[steps] += 1
            self._first = min(self._first, (number, steps))
            if self._counts[steps] == 2:
                self._shared = max(self._shared, steps, key=lambda steps: (len(steps), steps))
        is_one_odd_trial = self._means == 1 and self._silent
        are_folds = self._means > self._others and not is_one_odd_trial
        self.steps = (self._shared or self._first[1]) if are_folds else ()

    def read(self, outcome: Outcome) -> Outcome:
        """The outcome with its `folds`. A trial that has them all is *whole*.

        One that reported on only some counts as pruned, even if it returned their mean.
        """
        if not outcome.curve:
            return outcome
        losses = np.array([outcome.curve.get(step, math.nan) for step in self.steps])
        outcome = outcome._replace(folds=np.where(np.abs(losses) < LARGEST_FOLD, losses, np.nan))
        is_whole = all(map(outcome.curve.__contains__, self.steps))
        if is_whole or not all(loss < math.inf for loss in outcome.losses):
            return outcome
        return outcome._replace(losses=(), pruned=True)


def _says_folds(outcome: Outcome) -> bool | None:
    """Whether a complete trial's reports are folds, or None if it does not show."""
    if not outcome.curve:
        return None
    reports = np.fromiter(outcome.curve.values(), float)
    if not (largest := np.abs(reports).max()) < LARGEST_FOLD:
        return None
    if not abs(outcome.losses[0] - reports.mean()) <= ROUNDING * largest:
        return False
    vary = np.ptp(reports) > 4 * ROUNDING * largest  # or the last report would pass for their mean
    return True if len(reports) >= FEWEST_FOLDS and vary else None


class Race(NamedTuple):
    """What the best whole trials say of a trial that has only some of its folds."""

    par: np.ndarray  # (folds,): what a trial as good as the best scores on each
    deviation: float  # of a good trial's gap to par on one fold

    @classmethod
    def of(cls, whole: np.ndarray) -> "Race":
        """`whole` has the losses of the best whole trials, (trials, folds), the best first."""
        best, count = whole[0], len(whole)
        # Trials that all but tie would leave no room for chance.
        floor = DEFAULT.least_fold_deviation * float(best.std(ddof=1))
        if count == 1:
            return cls(best, floor)
        if len(best) < DEFAULT.many_folds:  # a new best is most like the present one
            return cls(best, max(_deviation(whole[1:] - best), floor))
        # One question's score is mostly chance, so the mean of several trials is the better par.
        par = whole.mean(axis=0) - whole.mean() + best.mean()
        # Each trial is part of that mean, which hides some of how it differs from the others.
        return cls(par, max(_deviation(whole - par) * math.sqrt((count + 1) / (count - 1)), floor))

    def error(self, counts: np.ndarray | int) -> np.ndarray:
        """The standard error of the mean gap on so many folds, as a guess at the gap on all."""
        return self.deviation * np.sqrt(1 / counts - 1 / len(self.par))

    def is_lost(self, folds: list[int], losses: np.ndarray) -> bool:
        """Whether a trial with these losses on these folds will hardly beat the best.

        The bar rises with the number of folds, since each is one more chance to be stopped by bad
        luck. A NaN is lost, as the trial's mean would be NaN too.
        """
        with np.errstate(all="ignore"):
            gap = (losses - self.par[folds]).mean()
        bar = DEFAULT.race_bar * len(self.par) ** DEFAULT.race_bar_power
        return not gap <= bar * self.error(len(folds)) + ROUNDING * self.deviation

    def estimates(self, losses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean losses of stopped trials, and their standard errors.

        `losses` is (trials, folds), with NaN where a trial did not run. A stopped trial is never
        taken to be ahead of the best, and one with no fold has NaN.
        """
        counts = np.count_nonzero(~np.isnan(losses), axis=1)
        gaps = np.nansum(losses - self.par, axis=1) / np.where(counts, counts, np.nan)
        errors = self.error(np.maximum(counts, 1))
        return self.par.mean() + np.maximum(gaps, 0), errors


def _deviation(gaps: np.ndarray) -> float:
    """Over the folds, for the middling one of some trials. `gaps` is (trials, folds)."""
    return float(np.median(gaps.std(axis=1, ddof=1)))
