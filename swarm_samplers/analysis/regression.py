"""A Gaussian process of a whole study, in the box's own units and fitted from nothing."""

import numpy as np

from ..guide.features import Features
from ..guide.gp import GaussianProcess, Prior
from ..problem.space import Space
from ..problem.trial import Trial, positions_of


def points_of(trials: list[Trial], space: Space) -> np.ndarray:
    """(trials, axes): snapped, and with unused axes at 0."""
    used = np.array([trial.used_mask for trial in trials])
    return np.where(used, space.snap(positions_of(trials, len(space))), 0.0)


class Regression:
    """
    Args:
        targets, doubts: (trials,), as `GaussianProcess` takes them.
        steps: On the marginal likelihood.
        length_spread: Of the prior on the log length scales.
    """

    def __init__(
        self,
        trials: list[Trial],
        targets: np.ndarray,
        space: Space,
        *,
        doubts: np.ndarray | float = 0.0,
        steps: int = 30,
        length_spread: float = 1.0,
    ) -> None:
        self.targets = targets
        points = points_of(trials, space)
        self._encoding = Features(points, space)
        self.features, owner = self._encoding.of(points), self._encoding.owner
        used = np.mean([trial.used_mask.sum() for trial in trials])
        prior = Prior.of(len(space), max(float(used), 1), length_spread)
        kernel, none = prior.mean, self.features[:0]
        for _ in range(steps):
            self.process = GaussianProcess(
                self.features, owner, targets[:, None], kernel, none, doubts=doubts
            )
            kernel = self.process.improved_kernel(prior)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Means and standard deviations, each (m,), for points in the form of `points_of`."""
        mean, deviation = self.process.predict(self._encoding.of(points))
        return mean[:, 0], deviation[:, 0]
