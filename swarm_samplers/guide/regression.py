"""The Gaussian process on the points of a space. The search, the report and the sources use it."""

import numpy as np

from .features import Features
from .gp import GaussianProcess, Prior


class Regression:
    """Its prior mean rises towards the bounds. Without that it is least sure there, and the search
    would go there for that alone. Real models often fail there.

    Args:
        points: (n, axes), as `Features` takes them.
        targets: (n, k).
        rise: Of the prior mean, in standard deviations of the targets.
        explored, extra_noise: As `GaussianProcess` takes them, but as points.
    """

    def __init__(
        self,
        features: Features,
        points: np.ndarray,
        targets: np.ndarray,
        rise: float = 0.0,
        explored: np.ndarray | None = None,
        extra_noise: np.ndarray | float = 0.0,
    ) -> None:
        self.features, self._extra_noise = features, extra_noise
        self._rise = rise * (targets.std() or 1.0) / np.sqrt(features.used)
        self._inputs = features.of(points)
        self._prior_means = self._prior_mean(self._inputs)
        self._targets = targets - self._prior_means
        self._explored = self._inputs[:0] if explored is None else features.of(explored)

    def _prior_mean(self, inputs: np.ndarray) -> np.ndarray:
        squares = inputs[:, : len(self.features.space.numeric)] ** 2
        return self._rise * np.einsum("ij,ij->i", squares, squares)[:, None]

    def use(self, kernel: np.ndarray) -> "Regression":
        """Condition on the targets, under these kernel parameters."""
        owner, noise = self.features.owner, self._extra_noise
        self.process = GaussianProcess(
            self._inputs, owner, self._targets, kernel, self._explored, noise
        )
        return self

    def fit(self, prior: Prior, kernel: np.ndarray, steps: int) -> np.ndarray:
        """Climb the kernel's posterior from `kernel`. Returns where the next step would begin."""
        for _ in range(steps):
            kernel = self.use(kernel).process.improved_kernel(prior).round(2)
        return kernel

    @property
    def fitted(self) -> np.ndarray:
        """(n, k): the posterior mean at the trials."""
        return self.process.fitted + self._prior_means

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations, each (m, k), without the noise."""
        mean, deviation = self.process.predict(inputs := self.features.of(points))
        return mean + self._prior_mean(inputs), deviation
