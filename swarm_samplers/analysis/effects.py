"""What the model predicts when one parameter of a trial is varied, and the others stay."""

import numpy as np

from ..problem.conditions import Conditions
from ..problem.space import Axis, Space
from ..problem.trial import Trial
from .model import StudyModel
from .regression import points_of

POINTS = 40  # along a range
MOST_CHOICES = 200
FEWEST_USES = 4  # trials with a parameter, before anything is said of it
REACH = 0.25  # in half ranges: how far from the nearest trial a prediction still rests on data
NEAR_BOUND = 0.2  # in half ranges: the outer tenth
LAST_STRETCH = 0.5  # in half ranges: the last quarter, over which the fall is measured
CLEAR_FALL = 0.025  # of the gap from the best loss to a random point's median
TURN = 0.02  # of that fall: a greater rise just before the bound means that the optimum is inside


class Effects:
    """Round `centre`, which is the best trial unless a parameter of another branch is asked about.

    Attributes:
        axes: Those that it used, and that varied in enough trials.
    """

    def __init__(self, model: StudyModel, centre: Trial, conditions: Conditions) -> None:
        self._model, self._space, self._conditions = model, model.space, conditions
        self._centre, self._used = centre, centre.used_mask
        self._points = points_of(model.trials, model.space)
        self._uses = np.array([trial.used_mask for trial in model.trials])
        self.axes: list[int] = [
            axis
            for axis in np.flatnonzero(self._used).tolist()
            if len(tried := self._tried(axis)) >= min(FEWEST_USES, len(model.trials))
            and tried.min() < tried.max()
        ]
        # A parameter of another branch takes the value of the best trial that had it.
        others = self._points[self._uses.argmax(axis=0), np.arange(len(model.space))]
        self._point = np.where(self._used, model.space.snap(centre.position), others)

    def _tried(self, axis: int) -> np.ndarray:
        return self._points[self._uses[:, axis], axis]

    def grid(self, axis: int) -> np.ndarray:
        """Coordinates that are spread over an axis as random values would be."""
        cells = self._space.cells[axis]
        count = int(min(cells, MOST_CHOICES)) if axis in self._space.categorical else POINTS
        return (np.arange(count) + 0.5) / count * 2 - 1

    def support(self, axis: int, coordinates: np.ndarray) -> np.ndarray:
        """How many trials have each coordinate's choice, or a number near its own."""
        gaps = np.abs(self._varied(axis, coordinates)[:, [axis]] - self._tried(axis))
        return (gaps <= (1e-9 if axis in self._space.categorical else REACH)).sum(axis=1)

    def _varied(self, axis: int, coordinates: np.ndarray) -> np.ndarray:
        points = np.tile(self._point, (len(coordinates), 1))
        points[:, axis] = coordinates
        return self._space.snap(points)

    def along(self, axis: int, coordinates: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """The predicted loss at each coordinate."""
        points = self._varied(axis, np.append(self._point[axis], coordinates))
        used = self._conditions.used(points)
        used = np.where(used[1:] == used[0], self._used, used[1:])  # the rules give only changes
        return self._model.predict(np.where(used, points[1:], 0.0), deviations)

    def mean_rise(self, axis: int) -> float:
        """How far a random value's loss lies above the centre's, as far as trials show it."""
        grid = self.grid(axis)
        losses = self.along(axis, np.append(self._point[axis], grid[self.support(axis, grid) > 0]))
        return float(np.maximum(losses - losses[0], 0).sum() / max(len(losses) - 1, 1))

    def typical_gap(self) -> float:
        """From the centre's loss to the predicted median of random points."""
        points = np.random.default_rng(0).uniform(-1, 1, (200, len(self._space)))
        losses = self._model.predict(self._conditions.canonical(points)[0])
        return max(float(np.median(losses)) - self._centre.rank.loss, 0.0)

    def falling_ends(self, ranges: dict[str, Axis]) -> dict[str, str]:
        """By name: "low" or "high", if the centre is there and the loss still falls to that bound.

        `ranges` are the centre's own, which may be narrower than the study's axes.
        """
        least_fall, ends = CLEAR_FALL * self.typical_gap(), {}
        for axis in self.axes:
            own = ranges.get(name := self._space.names[axis])
            if own and not own.choices and (end := self._falling_end(axis, own, least_fall)):
                ends[name] = end
        return ends

    def _falling_end(self, axis: int, own: Axis, least_fall: float) -> str | None:
        whole, part = Space([self._space.axes[axis]]), Space([own])
        value = self._centre.values[own.name]
        place = part.encode(np.array([value], float)).item()
        side, bound = (1.0, own.high) if place > 0 else (-1.0, own.low)
        if not own.low <= value <= own.high or (abs(place) < 1 - NEAR_BOUND and value != bound):
            return None
        inner = part.decode(np.array([side * (1 - LAST_STRETCH)])).item()
        inner = side * min(side * inner, side * bound - own.step)  # at least to the next integer
        inner, outer = whole.encode(np.array([[inner], [bound]], float))[:, 0]
        if self._was_tried_beyond(axis, outer, outer - inner):
            return None
        before, at_best, at_bound = self.along(axis, np.array([inner, self._point[axis], outer]))
        fall = before - at_bound
        falls = fall > least_fall and at_bound - at_best <= TURN * fall
        return ("high" if side > 0 else "low") if falls else None

    def _was_tried_beyond(self, axis: int, bound: float, stretch: float) -> bool:
        """With the centre's choices, and either just beyond the bound or after the centre ran."""
        beyond = (self._points[:, axis] - bound) / stretch
        categories = self._space.categorical[self._used[self._space.categorical]]
        alike = (self._points[:, categories] == self._point[categories]).all(axis=1)
        later = np.array([trial.number > self._centre.number for trial in self._model.trials])
        return bool((self._uses[:, axis] & alike & (beyond > 1e-6) & (later | (beyond < 1))).any())
