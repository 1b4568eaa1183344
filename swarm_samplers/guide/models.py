"""Fit the model to what a trial needs, and carry its kernel parameters from trial to trial."""

from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..problem.conditions import Conditions
from ..problem.reading import read
from ..problem.trial import Record, Trial, positions_of
from ..settings import Normal, Settings
from .features import Features, LocalFeatures
from .gp import Prior, within_limits
from .regression import Regression
from .targets import Warp


class Evidence(NamedTuple):
    """The trials that one proposal's models learn from."""

    results: list[Trial]  # that ran
    failures: list[Trial]
    pending: list[Trial]
    contenders: list[Trial]  # the results whose head is to be improved on
    noisy: bool  # whether the user has said that scores do not repeat


class Loss(NamedTuple):
    model: Regression
    warp: Warp  # from losses to its targets
    known: list[Trial]  # the results that it was fitted to, in its order
    incumbent: float  # the contenders' lowest fitted target, which unlike a measured one is no luck


class Surprise(NamedTuple):
    """How much better a trial is than the other trials predict."""

    predicted: float  # the loss
    size: float  # in targets
    deviations: float  # in standard deviations of that prediction, noise included


class Models:
    """One Gaussian process each for the losses, the constraints, the failures and the cost.

    Args:
        previous: The newest record, whose kernel parameters carry on.
        local: Whether the results are a branch's top trials, the head first, and are to be seen at
            their own scale.
        whiten: Whether a local model also sees them in their own covariance.
    """

    def __init__(
        self,
        evidence: Evidence,
        conditions: Conditions,
        settings: Settings,
        previous: Record | None,
        *,
        local: bool = False,
        whiten: bool = False,
    ) -> None:
        self.evidence, self.conditions, self.settings = evidence, conditions, settings
        self._previous, self._local, space = previous, local, conditions.space
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        self.points = self.points_of(evidence.results)
        self.pending = self.points_of(evidence.pending[::-1][: settings.most_pending])
        if local:
            self._features: Features = LocalFeatures(self.points, space, whiten)
        else:
            self._features = Features(self.points_of_all, space)

    def points_of(self, trials: list[Trial]) -> np.ndarray:
        return self.conditions.masked(positions_of(trials, len(self.conditions.space)))

    @cached_property
    def points_of_all(self) -> np.ndarray:
        """The points of the results, and then those of the failures."""
        return np.concatenate([self.points, self.points_of(self.evidence.failures)])

    @cached_property
    def loss(self) -> Loss:
        """The model of a study's one objective."""
        trials, settings = self.evidence.results, self.settings
        reading = read(trials)
        losses = reading.losses[:, 0]
        numbers, known = {trial.number for trial in self.evidence.contenders}, ~np.isnan(losses)
        rows = [row for row, trial in enumerate(trials) if trial.number in numbers]
        # The contenders set the scale, so that a branch which is far behind can still be tuned.
        warp = Warp(losses[rows], settings.cap)
        targets = warp.forward(losses)
        # An estimate from a few folds is noisier than a whole trial's loss.
        errors = warp.forward(losses + reading.errors) - targets
        model = self.of_a_loss(0, targets, errors**2 / (np.nanvar(targets) or 1.0))
        fitted = np.full(len(trials), np.inf)
        fitted[known] = model.fitted[:, 0]
        tier = min(trials[row].rank.tier for row in rows)
        lowest = fitted[[row for row in rows if trials[row].rank.tier == tier]].min()
        incumbent = min(lowest, fitted[known].max())  # a branch may have no estimate at all
        return Loss(model, warp, list(compress(trials, known)), incumbent)

    def surprise(self, trial: Trial) -> Surprise:
        """How much better one of the complete results is than the others predict."""
        model, warp, known, _ = self.loss
        row = next(row for row, other in enumerate(known) if other is trial)
        errors, variances = model.process.left_out()
        size, variance = -errors[row, 0], variances[row, 0]
        # The trial's own error is part of the fitted variance, and would hide an outlier.
        variance *= max(len(known) - size**2 / variance, 1e-9) / max(len(known) - 1, 1)
        predicted = warp.backward(warp.forward(np.array(trial.rank.loss)) + size)
        return Surprise(float(predicted), size, size / np.sqrt(variance))

    def length_scales(self) -> np.ndarray:
        """(axes,): of the model of the losses, once that is fitted."""
        return np.exp(self.kernels["loss0"][: len(self.conditions.space)])

    def of_a_loss(
        self, objective: int, targets: np.ndarray, extra_noise: np.ndarray | float = 0.0
    ) -> Regression:
        settings = self.settings
        noise = settings.told_noise if self.evidence.noisy else settings.noise
        rise = 0.0 if self._local else settings.rise
        return self.fit(f"loss{objective}", self.points, targets[:, None], noise, rise, extra_noise)

    def fit(
        self,
        name: str,
        points: np.ndarray,
        targets: np.ndarray,
        noise: Normal,
        rise: float = 0,
        extra_noise: np.ndarray | float = 0.0,
    ) -> Regression:
        """`targets` is (n, k). A row with a NaN teaches nothing, but counts as explored."""
        settings, known = self.settings, ~np.isnan(targets).any(axis=1)
        explored = np.concatenate([points[~known], self.pending])
        extra_noise = np.broadcast_to(extra_noise, len(known))[known]
        model = Regression(
            self._features, points[known], targets[known], rise, explored, extra_noise
        )
        has_few = len(targets) <= settings.few_trials
        spread = settings.early_length_spread if has_few else settings.late_length_spread
        prior = Prior.of(self._features.log_lengths(), spread, noise)
        name += ".local" if self._local else ""
        kernel, steps = prior.mean, settings.first_kernel_steps
        if self._previous and name in self._previous.kernels:
            kernel = within_limits(self._previous.kernel(name, self.conditions.space.names, kernel))
            is_full = len(targets) >= settings.window
            steps = settings.full_kernel_steps if is_full else settings.later_kernel_steps
        self.kernels[name] = model.fit(prior, kernel, steps).tolist()
        return model
