"""The one reading of finished trials, which the swarm, the guide and the report all use.

A trial *ran* unless it raised an error, gave NaN, an infinitely bad loss or a penalty, or was
pruned with nothing to show. One that ran has a *measured* loss if it is complete, and an estimate
if it was pruned. An estimate never leads a complete trial, and is never recommended.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..settings import DEFAULT
from .folds import Race
from .outcome import FAILURE, LARGEST_LOSS, Outcome, Rank, Tier
from .trial import Trial


class Jump(NamedTuple):
    """A gap in magnitude between penalties and every smaller loss, or 1."""

    powers: int  # of ten
    below_for_each: int  # distinct losses that must lie below it, for each one above


HUGE, LARGE = Jump(6, 1), Jump(2, 8)


class Penalties:
    """Huge losses that stand for a failure, as in `return 1e10`. Their order does not matter.

    They lie above a jump in magnitude, and take few values. So a reading can change: most of a
    study's varied losses are never penalties. With several objectives a trial's least loss counts,
    so it is a penalty only if all of them are huge.

    Attributes:
        limit: The loss from which on one is a penalty.
        constants: Smaller penalties, such as 999. A real loss can be as large, so several trials
            must have returned that very value.
    """

    def __init__(self) -> None:
        self.limit, self.constants = math.inf, frozenset[float]()
        self._by_power: defaultdict[int, Counter[float]] = defaultdict(Counter)

    def add(self, losses: Sequence[float]) -> None:
        if not all(map(math.isfinite, losses)):
            return
        loss = min(losses)
        self._by_power[int(math.log10(max(abs(loss), 1)))][loss] += 1
        self.limit, large = self._above(HUGE), self._above(LARGE)
        groups = (counts for power, counts in self._by_power.items() if 10.0**power >= large)
        repeated = (value for counts in groups for value, count in counts.items() if count > 1)
        self.constants = frozenset(value for value in repeated if value > 0)

    def among(self, losses: Sequence[float]) -> bool:
        loss = min(losses, default=0.0)
        return self.limit <= loss < math.inf or loss in self.constants

    def _above(self, jump: Jump) -> float:
        """The loss from which on one lies above the first such jump."""
        below, total = 0, sum(map(len, self._by_power.values()))
        for low, high in pairwise(sorted(self._by_power)):
            below += len(self._by_power[low])
            if high - low >= jump.powers and below >= jump.below_for_each * (total - below):
                return 10.0 ** min(high, low + HUGE.powers - 1)
        return math.inf


def rank_of(outcome: Outcome, constraints: Set[str], penalties: Penalties) -> Rank:
    """`FAILURE` if the trial did not run. `constraints` names the study's."""
    rank = outcome.rank(constraints)
    shown = (rank.loss,) if rank.tier == Tier.PRUNED else outcome.losses
    return FAILURE if penalties.among(shown) else rank


def best_whole(trials: Iterable[Trial]) -> list[Trial]:
    """The few best of the trials that have a loss on every fold, the best first."""
    whole = (trial for trial in trials if trial.rank.complete and trial.whole_folds is not None)
    return heapq.nsmallest(DEFAULT.race_size, whole, key=lambda trial: trial.key)


def race_of(whole: list[Trial]) -> Race:
    """`whole` is as `best_whole` gives it, and not empty."""
    return Race.of(np.array([trial.outcome.folds for trial in whole]))


class Reading(NamedTuple):
    losses: np.ndarray  # (n, objectives): measured, estimated, or NaN if there is no telling
    errors: np.ndarray  # (n,): the standard error of an estimate from folds, and otherwise 0


def read(trials: Sequence[Trial]) -> Reading:
    """A pruned trial is estimated from the complete ones among `trials`."""
    errors = np.zeros(len(trials))
    if not (complete := [trial for trial in trials if trial.rank.complete]):
        order = sorted(range(len(trials)), key=lambda row: trials[row].key)  # is all there is
        failed = [trial.failed for trial in trials]
        return Reading(np.where(failed, np.nan, np.argsort(order))[:, None], errors)
    missing = (math.nan,) * len(complete[0].outcome.losses)
    losses = np.array([t.outcome.losses if t.rank.complete else missing for t in trials])
    losses = losses.reshape(-1, len(missing)).clip(-LARGEST_LOSS, LARGEST_LOSS)
    pruned = [row for row, t in enumerate(trials) if not (t.rank.complete or t.failed)]
    raced = [row for row in pruned if trials[row].outcome.folds is not None]
    if raced and (whole := best_whole(complete)):
        folds = np.array([trials[row].outcome.folds for row in raced])
        losses[raced, 0], errors[raced] = race_of(whole).estimates(folds)
        return Reading(losses, errors)
    stopped: defaultdict[int, list[int]] = defaultdict(list)
    for row in pruned:
        if curve := trials[row].outcome.curve:
            stopped[max(curve)].append(row)
    for step, rows in stopped.items():
        reached = np.array([trials[row].outcome.curve[step] for row in rows])
        losses[rows, 0] = _final_losses(reached.clip(-LARGEST_LOSS, LARGEST_LOSS), step, complete)
    return Reading(losses, errors)


def _final_losses(reached: np.ndarray, step: int, complete: list[Trial]) -> np.ndarray:
    """Where a trial stood among the complete ones at `step`, it is taken to end among them."""
    pairs = [(t.outcome.curve.get(step, math.nan), t.outcome.losses[0]) for t in complete]
    then, final = np.array(pairs).clip(-LARGEST_LOSS, LARGEST_LOSS).T
    if np.isnan(then).all():
        return np.full(len(reached), final.max())
    then, ranked = np.sort(then[~np.isnan(then)]), np.sort(final[~np.isnan(then)])
    estimate = np.interp(reached, then, ranked) + np.maximum(reached - then[-1], 0)
    # Whatever it reported, a pruned trial was judged no better than a middling complete one.
    estimate = estimate.clip(np.median(final), LARGEST_LOSS)
    # One that was ahead of them all was stopped for some other reason, and its loss is unknown.
    return np.where(reached < then[0], np.nan, estimate)
