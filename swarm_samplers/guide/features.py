"""Points as a model's features. A point is snapped, and NaN on the axes that it does not use."""

import numpy as np

from ..problem.space import Space
from ..settings import DEFAULT


class Features:
    """The ordered axes, with 0 where one is unused, and then the choices, one-hot.

    A parameter with choices has a feature for each choice in `points`, and one for all others. A
    list of numbers has both kinds of feature, each with its own length scale, so the trials decide
    whether its order means anything.

    Attributes:
        owner: (f,), the length scale of each feature: one for each axis, and then each list.
        used: How many axes a point uses, on average.
    """

    def __init__(self, points: np.ndarray, space: Space) -> None:
        self.space, self.used = space, max(np.isfinite(points).sum() / max(len(points), 1), 1.0)
        ordered = np.sort(points[:, space.with_choices].T, axis=1)  # NaN comes last
        ordered = np.column_stack([np.full(len(ordered), np.inf), ordered])  # inf: the others
        rows, columns = np.nonzero((np.diff(ordered, axis=1, prepend=0) != 0) & ~np.isnan(ordered))
        self._axes, self._choices = space.with_choices[rows], ordered[rows, columns]
        self._others = np.flatnonzero(columns == 0)
        scales = np.arange(len(space))
        scales[space.lists] = len(space) + np.arange(len(space.lists))
        self.owner = np.concatenate([space.numeric, scales[self._axes]])

    def log_lengths(self) -> np.ndarray:
        """The prior's. They grow with the root of the axes in use, as distances do."""
        lengths = np.full(len(self.space) + len(self.space.lists), np.log(self.used / 2) / 2)
        lengths[len(self.space) :] += DEFAULT.list_trust
        return lengths

    def numbers(self, points: np.ndarray) -> np.ndarray:
        numbers = points[:, self.space.numeric]
        return np.where(np.isnan(numbers), 0.0, numbers)

    def of(self, points: np.ndarray) -> np.ndarray:
        """(m, axes) to (m, f)"""
        if not self._axes.size:
            return self.numbers(points)
        chosen = points[:, self._axes] == self._choices
        seen = np.logical_or.reduceat(chosen, self._others, axis=1)
        chosen[:, self._others] = ~seen & ~np.isnan(points[:, self.space.with_choices])
        return np.hstack([self.numbers(points), chosen])


class LocalFeatures(Features):
    """Measured from the first of `points`, which come best first, and in their own spread.

    So length scales hold as the swarm closes in. With `whiten`, floats are measured by the
    covariance of the better half, which makes a slanted valley look round.
    """

    def __init__(self, points: np.ndarray, space: Space, whiten: bool) -> None:
        super().__init__(points, space)
        numbers = super().numbers(points)
        self._centre, numbers = numbers[0], numbers - numbers[0]
        self._unit = max(float(np.sqrt((numbers**2).sum() / max(numbers.size, 1))), 1e-100)
        self._floats = np.flatnonzero((space.continuous & ~np.isnan(points[0]))[space.numeric])
        self._matrix: np.ndarray | None = None
        if whiten and 1 < len(self._floats) < len(points) / DEFAULT.whitening_trials:
            floats = numbers[:, self._floats] / self._unit
            values, vectors = np.linalg.eigh(np.cov(floats[: len(points) // 2].T))
            if values[-1] > 1e-100:
                # The symmetric root (ZCA) turns the axes least, so each keeps a use for its length.
                matrix = vectors / np.sqrt(np.maximum(values, 1e-10 * values[-1])) @ vectors.T
                self._matrix = matrix / np.sqrt(((floats @ matrix) ** 2).mean())

    def log_lengths(self) -> np.ndarray:
        return super().log_lengths() + np.log(2) / 2  # these have twice the variance of the box's

    def numbers(self, points: np.ndarray) -> np.ndarray:
        numbers = ((super().numbers(points) - self._centre) / self._unit).clip(-1e4, 1e4)
        if self._matrix is not None:
            numbers[:, self._floats] = numbers[:, self._floats] @ self._matrix
        return numbers
