"""Whether tuning beat the user's baseline. It rests on folds or repeats, and never on a model."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..problem.folds import Race
from ..problem.space import Space
from ..problem.trial import Trial, points_of
from . import settings
from .scores import student


class Basis(Enum):
    SCORES = auto()  # one of each, so the gain includes luck
    FOLDS = auto()
    REPEATS = auto()


class Verdict(NamedTuple):
    baseline: Trial
    is_recommended: bool  # whether the baseline's own parameters are
    basis: Basis
    gain: float  # the baseline's loss less the tuned one
    margin: float = math.inf  # to either side of the gain
    scores: int = 1  # that it rests on: the folds, or the recommended trial's reruns
    own_gain: float = -math.inf  # of the recommended trial on those folds, luck included
    was_raced: bool = False  # whether a pruner stopped other trials on those very folds

    @property
    def interval(self) -> tuple[float, float] | None:
        """Fewer folds pick a worse trial than all do, so it reaches up from the own gain too."""
        if self.basis is Basis.SCORES:
            return None
        return self.gain - self.margin, max(self.gain, self.own_gain) + self.margin

    @property
    def is_told(self) -> bool:
        """Whether the interval leaves out 0."""
        return self.interval is not None and not self.interval[0] <= 0 <= self.interval[1]

    @property
    def is_close(self) -> bool:
        """A whole trial has survived on the fold that is held out, which puts some luck back."""
        return self.was_raced and self.margin > (1 - settings.CLOSE) * self.gain > 0


def verdict(baseline: Trial, recommended: Trial, finished: list[Trial], space: Space) -> Verdict:
    """Both trials are complete. `finished` are all the study's trials, in their order."""
    complete = [trial for trial in finished if trial.rank.complete]
    runs: dict[bytes, list[Trial]] = {}  # of each distinct point
    for trial, point in zip(complete, points_of(complete, space), strict=True):
        runs.setdefault(point.tobytes(), []).append(trial)
    base, tuned = (runs[point.tobytes()] for point in points_of([baseline, recommended], space))
    base_losses, tuned_losses = (np.array([t.rank.loss for t in some]) for some in (base, tuned))
    are_repeated = min(len(base), len(tuned)) > 1
    # Repeats that differ ran on other seeds or splits, so no trial was picked by them.
    are_fresh = are_repeated and bool(np.ptp(base_losses) or np.ptp(tuned_losses))
    first, picked = baseline.whole_folds, tuned[0].whole_folds
    if first is not None and picked is not None and not are_fresh:
        firsts = (trial.whole_folds for trial, *_ in runs.values() if trial.rank.feasible)
        whole = np.array([losses for losses in firsts if losses is not None] or [picked])
        stopped = sum(t.outcome.pruned and t.outcome.folds is not None for t in finished)
        if base is tuned:
            return Verdict(baseline, True, Basis.FOLDS, 0.0, 0.0)
        gain, margin = _on_folds(first, picked, whole)
        gain, own = gain - _survivors_luck(whole, stopped), float((first - picked).mean())
        return Verdict(baseline, False, Basis.FOLDS, gain, margin, len(first), own, stopped > 0)
    if are_repeated:
        gain, margin = (0.0, 0.0) if base is tuned else _on_repeats(base_losses, tuned_losses)
        return Verdict(baseline, base is tuned, Basis.REPEATS, gain, margin, len(tuned) - 1)
    gain = float(base_losses.mean() - tuned_losses.mean())
    return Verdict(baseline, base is tuned, Basis.SCORES, gain)


def _on_folds(baseline: np.ndarray, picked: np.ndarray, whole: np.ndarray) -> tuple[float, float]:
    """Each fold scores the trial that the other folds would pick, of `whole`, (trials, folds).

    That takes out most of the luck of picking, as in BBC-CV (Tsamardinos et al. 2018).
    """
    # One of many folds hardly ever changes the pick, so they are held out in a few groups.
    groups = np.arange(len(baseline)) % settings.MOST_GROUPS
    on_the_others = whole @ (groups[:, None] != groups)
    # Coarse scores tie, and a tie must not go to the trial that is better on the fold itself.
    picks = on_the_others <= on_the_others.min(axis=0) + 1e-12 * np.abs(on_the_others).max()
    gains = baseline - (picks * whole).sum(axis=0) / picks.sum(axis=0)
    deviation = max(gains.std(ddof=1), (baseline - picked).std(ddof=1))
    return float(gains.mean()), float(student(len(gains) - 1) * deviation / math.sqrt(len(gains)))


def _survivors_luck(whole: np.ndarray, stopped: int) -> float:
    """A raced trial is whole because it did well on its first folds, the held-out one among them.

    On pure noise that is worth about one standard error of a gap between good trials, times the
    share of the trials that were stopped.
    """
    best = whole[whole.mean(axis=1).argsort(kind="stable")[: settings.RIVALS]]
    error = Race.of(best).deviation / math.sqrt(whole.shape[1])
    return settings.SURVIVORS_LUCK * error * stopped / (stopped + len(whole))


def _on_repeats(baseline: np.ndarray, tuned: np.ndarray) -> tuple[float, float]:
    """The tuned trial was picked for its first score, so that one counts only for the noise."""
    squares = sum(((losses - losses.mean()) ** 2).sum() for losses in (baseline, tuned))
    degrees, fresh = len(baseline) + len(tuned) - 2, tuned[1:]
    error = math.sqrt(squares / degrees * (1 / len(baseline) + 1 / len(fresh)))
    return float(baseline.mean() - fresh.mean()), student(degrees) * error
