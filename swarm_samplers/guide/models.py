"""Fit Gaussian processes to one turn's evidence, carrying kernel parameters from trial to trial."""

from functools import cached_property, partial

import numpy as np

from ..problem.trial import Trial, positions_of
from .evidence import Evidence
from .gp import GaussianProcess, Prior, within_limits
from .window import SIZE, Window

PENDING = 64  # the newest pending trials that the models keep clear of
FIRST_STEPS, STEPS = 10, 2  # on the marginal likelihood: for a new model, and then for each use
LOG_NOISE = -7.0  # of the prior


class Models:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        self.pending = positions_of(evidence.pending[::-1][:PENDING], len(evidence.space))

    @cached_property
    def own(self) -> Window:
        """On the search's own trials, for the losses."""
        window = self._window(self.evidence.own)
        window.whiten()
        return window

    @cached_property
    def known(self) -> Window:
        """On every search's trials, for all else. Those models do better on the plain axes."""
        return self._window(self.evidence.known)

    def _window(self, trials: list[Trial]) -> Window:
        axes = len(self.evidence.space)
        log_lengths = self._last_kernel("loss0", Prior.of(axes, axes).mean)[:-2]
        return Window(trials, self.evidence, log_lengths)

    def _last_kernel(self, name: str, default: np.ndarray) -> np.ndarray:
        previous, names = self.evidence.previous, self.evidence.space.names
        if previous is None or name not in previous.kernels:
            return default
        kernel = previous.kernels[name]
        lengths = previous.on_axes(kernel[:-2], names, default[:-2])
        return within_limits(np.append(lengths, kernel[-2:]))

    def fit(
        self, name: str, window: Window, targets: np.ndarray, prior_mean_quantile: float = 1.0
    ) -> GaussianProcess:
        """`targets` is (n, k). A row with a NaN teaches nothing, but counts as explored."""
        name, previous = name + self.evidence.kernel_suffix, self.evidence.previous
        known, explored = ~np.isnan(targets).any(axis=1), window.features_of(self.pending)
        fitted = partial(
            GaussianProcess,
            window.features[known],
            window.owner,
            targets[known],
            explored=np.concatenate([window.features[~known], explored]),
            prior_mean_quantile=prior_mean_quantile,
        )
        spread = 1.0 if len(targets) <= 30 else 1.7  # a few trials would overfit the lengths
        prior = Prior.of(len(self.evidence.space), window.dimension, spread, LOG_NOISE)
        kernel, steps = self._last_kernel(name, prior.mean), FIRST_STEPS
        if previous and name in previous.kernels:
            steps = STEPS if len(targets) < SIZE else 1  # a trial changes a full window little
        for _ in range(steps):
            model = fitted(kernel)
            kernel = model.improved_kernel(prior).round(2)
        self.kernels[name] = kernel.tolist()
        return model
