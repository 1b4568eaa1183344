"""Fit Gaussian processes to one window, carrying their kernel parameters from trial to trial."""

from functools import partial

import numpy as np

from ..problem.trial import positions_of
from .evidence import Evidence
from .focus import Focus
from .gp import GaussianProcess, Prior, within_limits
from .parts import Parts
from .window import SIZE, Window

PENDING = 64  # the newest pending trials that the models keep clear of
FIRST_STEPS, STEPS = 10, 2  # on the marginal likelihood: for a new model, and then for each use
LENGTH_SPREAD, LOG_NOISE = 1.7, -7.0  # of the prior


class Models:
    def __init__(self, evidence: Evidence, focus: Focus, parts: Parts) -> None:
        self._evidence, self._parts, self._focus = evidence, parts, focus
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        self._fitted: dict[str, GaussianProcess] = {}
        axes = len(evidence.space)
        log_lengths = self._last_kernel("loss0", Prior.of(axes, axes).mean)[:-2]
        self.window = Window(evidence, log_lengths, parts)
        self._prior = Prior.of(axes, self.window.dimension, LENGTH_SPREAD, LOG_NOISE)
        pending = evidence.pending[::-1][:PENDING] if parts.pending else []
        self.pending_points = positions_of(pending, axes)
        self.pending_features = self.window.features_of(self.pending_points)

    def _last_kernel(self, name: str, default: np.ndarray) -> np.ndarray:
        previous, names = self._evidence.previous, self._evidence.space.names
        if previous is None or name not in previous.kernels:
            return default
        kernel = previous.kernels[name]
        lengths = previous.on_axes(kernel[:-2], names, default[:-2])
        return within_limits(np.append(lengths, kernel[-2:]))

    def fit(self, name: str, targets: np.ndarray, hope: float = 1.0) -> GaussianProcess:
        """`targets` is (n, k). A row with a NaN teaches nothing, but counts as explored.

        A name is fitted once, so asking for it again is free.
        """
        if self._focus is Focus.CLOSE:  # its window has other units, and so other kernels
            name += ".close"
        if name in self._fitted:
            return self._fitted[name]
        window, previous = self.window, self._evidence.previous
        known = ~np.isnan(targets).any(axis=1)
        explored = np.concatenate([window.features[~known], self.pending_features])
        data = window.features[known], window.owner, targets[known]
        fitted = partial(
            GaussianProcess, *data, explored=explored, hope=hope, additive=self._parts.additive
        )
        kernel = self._last_kernel(name, self._prior.mean)
        steps = FIRST_STEPS
        if previous and name in previous.kernels:
            steps = STEPS if len(targets) < SIZE else 1  # a trial changes a full window little
        for _ in range(steps):
            model = fitted(kernel)
            if self._parts.kernel_fit:
                kernel = model.improved_kernel(self._prior).round(2)
        self.kernels[name], self._fitted[name] = kernel.tolist(), model
        return model
