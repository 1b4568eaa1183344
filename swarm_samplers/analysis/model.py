"""One model of a whole study, which serves `recommend`, `explain` and the plot of effects."""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial.distance import pdist

from ..guide.targets import Warp
from ..problem.space import Space
from ..problem.trial import Trial
from .regression import Regression

MOST_TRIALS = 300  # of a longer study: its best ones, and as many from all the rest
LOG_FROM = (0.1, 1.0, 10.0)  # candidates for the gap at which the log scale sets in, in median gaps
CAP = 500.0  # median gaps, beyond which losses level off
ESTIMATE_DOUBT = 0.01  # a pruned trial's extra noise, as a share of the variance
LEAST_SKILL = 0.25  # a model that predicts less of the variance is not trusted
# The scores are taken to be repeatable if the fitted noise is tiny, both as a share of the median
# gap and as a share of the variance. So they are if the nearest pairs of trials differ by only a
# small share of it: then it was roughness.
LEAST_NOISE, LEAST_NOISE_SHARE = 0.035, 3e-4
PAIRS, LEAST_DIFFERENCE = 9, 0.25


class StudyModel:
    """Raises `LinAlgError` if there is nothing to fit; see `fitted`.

    Args:
        losses: (trials,), measured or estimated. The lowest is first.

    Attributes:
        trials: Those that it was fitted to, in that order.
        trusted: Whether it predicts trials that are left out in turn well enough to advise.
        noise: The standard deviation of a good trial's loss, roughness included.
    """

    def __init__(self, trials: list[Trial], losses: np.ndarray, space: Space) -> None:
        if len(trials) > MOST_TRIALS:
            half = MOST_TRIALS // 2
            rest = np.linspace(0, 1, half) ** 0.5 * (len(trials) - 1 - half)  # more of the worst
            rows = np.append(np.arange(half), half + np.unique(rest.astype(int)))
            trials, losses = [trials[row] for row in rows], losses[rows]
        self.trials, self.space = trials, space
        if not len(space) or losses[0] == losses[-1]:
            raise np.linalg.LinAlgError("there is nothing to learn from")

        # Noise is even on a straight scale, and a cliff or a bowl is smooth on a log scale.
        doubts = ESTIMATE_DOUBT * np.array([not trial.rank.complete for trial in trials])
        warps = {share: Warp(losses, CAP, share) for share in LOG_FROM}
        fits = {
            s: Regression(trials, w.forward(losses), space, doubts=doubts) for s, w in warps.items()
        }
        log_from = max(LOG_FROM, key=lambda share: _log_density(fits[share], share))
        self._warp, self._regression = warps[log_from], fits[log_from]

        process, targets = self._regression.process, self._regression.targets
        self.trusted = bool(1 - np.mean(process.left_out()[0] ** 2) / targets.var() >= LEAST_SKILL)
        slope = (
            log_from * self._warp.median_gap * math.exp(max(np.quantile(process.fitted, 0.25), 0))
        )
        self.noise = process.noise_deviation.item() * slope

    def predict(self, points: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """(m,): the loss at points in the form of `points_of`, or so many deviations above it."""
        mean, deviation = self._regression.predict(points)
        targets = np.minimum(mean + deviations * deviation, self._regression.targets.max())
        return self._warp.backward(targets)

    def is_repeatable(self) -> bool:
        """Whether the same parameters would give the same loss again."""
        is_tiny = self._regression.process.noise_share < LEAST_NOISE_SHARE
        if self.trusted and is_tiny and self.noise < LEAST_NOISE * self._warp.median_gap:
            return True
        # Poor trials often share one score, as a constant predictor's, so each pair has a good one.
        # Another learner may be exact where the best one is not, so that one is of the best's kind.
        regression, best = self._regression, self.trials[0].used_mask
        alike = np.flatnonzero([(trial.used_mask == best).all() for trial in self.trials])
        rows = np.triu_indices(len(self.trials), 1)[0]
        with_a_good_one = np.isin(rows, alike[: len(alike) // 2 + 1])
        nearest = pdist(regression.features)[with_a_good_one].argsort(kind="stable")[:PAIRS]
        difference = np.median(pdist(regression.targets[:, None])[with_a_good_one][nearest])
        return bool(difference < LEAST_DIFFERENCE * regression.process.noise_deviation.item())


def _log_density(regression: Regression, log_from: float) -> float:
    """Of each loss, as the other trials predict it: in the losses' units, so scales compare."""
    errors, variances = regression.process.left_out()
    log_slopes = -regression.targets - math.log(log_from)
    return float(log_slopes.sum() - (errors**2 / variances + np.log(variances)).sum() / 2)


def fitted(trials: list[Trial], losses: np.ndarray, space: Space) -> StudyModel | None:
    """None with no parameter, or equal scores."""
    order = losses.argsort(kind="stable")
    with suppress(np.linalg.LinAlgError):
        return StudyModel([trials[row] for row in order], losses[order], space)
    return None
