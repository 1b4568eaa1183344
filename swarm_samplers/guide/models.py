"""Fit Gaussian processes to one window, carrying their kernel parameters from trial to trial."""

from functools import partial

import numpy as np

from ..problem.trial import positions_of
from .evidence import Evidence
from .gp import GaussianProcess, prior_mean, within_limits
from .parts import Parts
from .window import Window

PENDING = 64  # the newest pending trials that the models keep clear of
FIRST_STEPS, STEPS = 10, 2  # on the marginal likelihood: for a new model, and then for each trial


class Models:
    def __init__(self, evidence: Evidence, parts: Parts) -> None:
        self._evidence, self._parts = evidence, parts
        self.kernels: dict[str, list[float]] = {}  # of the models fitted, by name, for the record
        self.window = Window(evidence, self._last_kernel("loss0")[:-1], parts)
        pending = evidence.pending[::-1][:PENDING] if parts.pending else []
        self.pending_points = positions_of(pending, len(evidence.space))
        self.pending_features = self.window.features_of(self.pending_points)

    def _last_kernel(self, name: str) -> np.ndarray:
        space, previous = self._evidence.space, self._evidence.previous
        prior = prior_mean(len(space))
        if previous is None or name not in previous.kernels:
            return prior
        *lengths, noise = previous.kernels[name]
        return within_limits(np.append(previous.on_axes(lengths, space.names, prior[:-1]), noise))

    def fit(
        self, name: str, targets: np.ndarray, offset: np.ndarray | None = None
    ) -> GaussianProcess:
        """`targets` is (n, k). A row with a NaN teaches nothing, but counts as explored.

        The model that is returned has `offset` added to its kernel parameters.
        """
        window, previous = self.window, self._evidence.previous
        known = ~np.isnan(targets).any(axis=1)
        explored = np.concatenate([window.features[~known], self.pending_features])
        fitted = partial(GaussianProcess, window.features[known], window.owner, targets[known])
        kernel = self._last_kernel(name)
        for _ in range(STEPS if previous and name in previous.kernels else FIRST_STEPS):
            model = fitted(kernel, explored)
            if self._parts.kernel_fit:
                kernel = model.improved_kernel().round(3)
        self.kernels[name] = kernel.tolist()
        return model if offset is None else fitted(within_limits(kernel + offset), explored)
