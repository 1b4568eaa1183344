"""What the model predicts when one parameter of the best trial is varied, and the others stay."""

import numpy as np

from ..problem.conditions import Conditions
from .model import StudyModel

POINTS = 40  # along a range
MOST_CHOICES = 200
NEAR_BOUND = 0.2  # in half ranges: the outer tenth
LAST_STRETCH = 0.5  # in half ranges: the last quarter, over which the fall is measured
CLEAR_FALL = 0.02  # of the gap from the best loss to a random point's median


class Effects:
    """
    Attributes:
        axes: Those that the best trial used.
    """

    def __init__(self, model: StudyModel) -> None:
        self._model, self._space = model, model.space
        self._conditions, best = Conditions(model.space), model.trials[0]
        self._used = best.used_mask
        self.axes: list[int] = np.flatnonzero(self._used).tolist()
        # A parameter of another branch takes the value of the best trial that had it.
        point = best.position
        for trial in reversed(model.trials):
            self._conditions.add(trial)
            point = np.where(trial.used_mask, trial.position, point)
        self._point = model.space.snap(point)

    def grid(self, axis: int) -> np.ndarray:
        """Coordinates that are spread over an axis as random values would be."""
        cells = self._space.cells[axis]
        count = int(min(cells, MOST_CHOICES)) if axis in self._space.categorical else POINTS
        return (np.arange(count) + 0.5) / count * 2 - 1

    def along(self, axis: int, coordinates: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """The predicted loss at each coordinate."""
        points = np.tile(self._point, (len(coordinates) + 1, 1))
        points[1:, axis] = coordinates
        points = self._space.snap(points)
        used = self._conditions.used(points)
        used = np.where(used[1:] == used[0], self._used, used[1:])  # the rules give only changes
        return self._model.predict(np.where(used, points[1:], 0.0), deviations)

    def mean_rises(self) -> dict[int, float]:
        """By axis: how far a random value's loss lies above the best trial's, on average."""
        rises = {}
        for axis in self.axes:
            losses = self.along(axis, np.append(self._point[axis], self.grid(axis)))
            rises[axis] = float(np.maximum(losses[1:] - losses[0], 0).mean())
        return rises

    def typical_gap(self) -> float:
        """From the best loss to the predicted median of random points."""
        points = np.random.default_rng(0).uniform(-1, 1, (200, len(self._space)))
        losses = self._model.predict(self._conditions.canonical(points)[0])
        return max(float(np.median(losses)) - self._model.trials[0].rank.loss, 0.0)

    def falling_ends(self) -> dict[int, str]:
        """By axis: "low" or "high", if the best trial is there and the loss still falls to it."""
        ends, least_fall = {}, CLEAR_FALL * self.typical_gap()
        for axis in set(self.axes) & set(self._space.numeric.tolist()):
            side = 1.0 if self._point[axis] > 0 else -1.0
            half_cell = 1 / self._space.cells[axis]
            if abs(self._point[axis]) < 1 - max(NEAR_BOUND, 1.5 * half_cell):
                continue
            stretch = max(LAST_STRETCH, 3 * half_cell)  # at least to the next integer
            inner, outer = self.along(axis, side * np.array([1 - stretch, 1]))
            if inner - outer > least_fall:
                ends[axis] = "high" if side > 0 else "low"
        return ends
