"""Fit Gaussian processes to one turn's evidence, carrying kernel parameters from trial to trial."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..problem.trial import Trial, positions_of
from . import targets, warp
from .evidence import Evidence
from .gp import GaussianProcess, Prior, within_limits
from .window import SIZE, Window

PENDING = 64  # the newest pending trials that the models keep clear of
FIRST_STEPS, STEPS = 10, 2  # on the marginal likelihood: for a new model, and then for each use
LOG_NOISE = -5.5  # of the prior
CLEARLY_WORSE = 0.1  # a difference of fitted targets, about a tenth of a good trial's gap


class LossModel(NamedTuple):
    process: GaussianProcess
    best: float  # the lowest fitted target, which unlike the measured one is no lucky draw
    leader: Trial  # the best trial, unless its neighbours show that it was one


class Models:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        pending = evidence.pending[::-1][:PENDING] if evidence.parts.pending_trials else []
        self.pending = positions_of(pending, len(evidence.space))

    @cached_property
    def own(self) -> Window:
        """On the search's own trials, for the losses."""
        window = self._window(self.evidence.own)
        if self.evidence.parts.whitening:
            window.whiten()
        return window

    @cached_property
    def known(self) -> Window:
        """On every search's trials, for all else. Those models do better on the plain axes."""
        return self._window(self.evidence.known)

    @property
    def has_loss(self) -> bool:
        return not (self.evidence.front.trials or self.evidence.leader.rank.violation)

    @cached_property
    def loss(self) -> LossModel:
        """Of the search's one objective."""
        trials, parts = self.own.trials, self.evidence.parts
        losses = targets.losses(trials, parts.pruned_estimates)[:, 0]
        known = ~np.isnan(losses)
        may_lead = known & [trial.repeatable and trial.rank.feasible for trial in trials]
        may_lead = may_lead if may_lead.any() else known
        # What cannot run again must not set the scale, nor may a freak.
        lowest = losses[known & [trial.repeatable for trial in trials]].min(initial=np.inf)
        lowest = lowest if lowest < np.inf else -np.inf
        if parts.loss_floor:
            lowest = max(lowest, warp.floor(losses[known]))
        if parts.log_scale:
            losses = warp.Warp(losses[known], lowest).forward(losses)
        process = self.fit("loss0", self.own, losses[:, None], robust=parts.outlier_resistance)

        fitted = dict(
            zip(np.flatnonzero(known).tolist(), process.fitted[:, 0].tolist(), strict=True)
        )
        rows = np.flatnonzero(may_lead).tolist()
        measured, best = (
            min(rows, key=lambda row: trials[row].key),
            min(rows, key=fitted.__getitem__),
        )
        was_lucky = fitted[measured] > fitted[best] + CLEARLY_WORSE and trials[best].rank.feasible
        return LossModel(process, fitted[best], trials[best] if was_lucky else self.evidence.leader)

    def _window(self, trials: list[Trial]) -> Window:
        axes = len(self.evidence.space)
        log_lengths = self._last_kernel("loss0", Prior.of(axes, axes).mean)[:-1]
        return Window(trials, self.evidence, log_lengths)

    def _last_kernel(self, name: str, default: np.ndarray) -> np.ndarray:
        previous, names = self.evidence.previous, self.evidence.space.names
        if previous is None or name not in previous.kernels:
            return default
        kernel = previous.kernels[name]
        lengths = previous.on_axes(kernel[:-2], names, default[:-1])
        return within_limits(np.append(lengths, kernel[-1]))

    def fit(
        self, name: str, window: Window, values: np.ndarray, robust: bool = False
    ) -> GaussianProcess:
        """`values` is (n, k). A row with a NaN teaches nothing, but counts as explored."""
        name, previous = name + self.evidence.kernel_suffix, self.evidence.previous
        known, explored = ~np.isnan(values).any(axis=1), window.features_of(self.pending)
        fitted = partial(
            GaussianProcess,
            window.features[known],
            window.owner,
            values[known],
            explored=np.concatenate([window.features[~known], explored]),
            robust=robust,
        )
        spread = 1.0 if len(values) <= 30 else 1.7  # a few trials would overfit the lengths
        prior = Prior.of(len(self.evidence.space), window.dimension, spread, LOG_NOISE)
        if not self.evidence.parts.fitted_kernel:
            return fitted(prior.mean)
        kernel, steps = self._last_kernel(name, prior.mean), FIRST_STEPS
        if previous and name in previous.kernels:
            steps = STEPS if len(values) < SIZE else 1  # a trial changes a full window little
        for _ in range(steps):
            model = fitted(kernel)
            kernel = model.improved_kernel(prior).round(2)
        self.kernels[name] = np.insert(kernel, -1, 0.0).tolist()  # a record has an unused slot
        return model
