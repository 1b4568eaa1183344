"""What the model predicts when one parameter of a trial is varied, and the others stay."""

from collections.abc import Mapping

import numpy as np

from ..problem.conditions import Conditions
from ..problem.space import Axis, Space, index_of
from ..problem.trial import Trial, points_of
from . import settings
from .model import StudyModel
from .words import counted, value


class Effects:
    """Round `centre`: the recommended trial, unless a parameter of another branch is asked about.

    Args:
        finished: All the study's trials, since a failed one has explored too.

    Attributes:
        axes: Those that it used, and that varied in enough trials.
    """

    def __init__(
        self, model: StudyModel, centre: Trial, conditions: Conditions, finished: list[Trial]
    ) -> None:
        self._model, self._space, self._conditions = model, model.space, conditions
        self._centre, self._used = centre, centre.used_mask
        self._points = points_of(model.trials, model.space)
        self._all_points = points_of(finished, model.space)
        self._uses, self._learner = ~np.isnan(self._points), conditions.deciding_category()
        # A parameter of another branch takes the value of the best trial that had it.
        others = self._points[self._uses.argmax(axis=0), np.arange(len(model.space))]
        self._point = np.where(self._used, model.space.snap(centre.position), np.nan_to_num(others))
        self.axes: list[int] = [a for a in np.flatnonzero(self._used).tolist() if self._varies(a)]

    def _varies(self, axis: int) -> bool:
        tried = self._points[self._uses[:, axis], axis]
        is_enough = len(tried) >= min(settings.FEWEST_USES, len(self._points))
        return is_enough and tried.min() < tried.max()

    def _tried(self, axis: int, points: np.ndarray) -> np.ndarray:
        """Its coordinates among the points with the centre's learner, if there are learners."""
        rows = ~np.isnan(points[:, axis])
        if self._learner not in (None, axis):
            rows &= points[:, self._learner] == self._point[self._learner]
        return points[rows, axis]

    def grid(self, axis: int) -> np.ndarray:
        """Coordinates that are spread over an axis as random values would be."""
        count = settings.GRID
        if axis in self._space.with_choices:
            count = int(min(self._space.cells[axis], settings.MOST_CHOICES))
        return (np.arange(count) + 0.5) / count * 2 - 1

    def support(self, axis: int, coordinates: np.ndarray) -> np.ndarray:
        """How many trials have each coordinate's choice, or a number near its own."""
        gaps = np.abs(self._varied(axis, coordinates)[:, [axis]] - self._tried(axis, self._points))
        return (gaps <= (1e-9 if axis in self._space.with_choices else settings.REACH)).sum(axis=1)

    def _varied(self, axis: int, coordinates: np.ndarray) -> np.ndarray:
        points = np.tile(self._point, (len(coordinates), 1))
        points[:, axis] = coordinates
        return self._space.snap(points)

    def along(self, axis: int, coordinates: np.ndarray, deviations: float = 0.0) -> np.ndarray:
        """The predicted loss at each coordinate."""
        points = self._varied(axis, np.append(self._point[axis], coordinates))
        used = self._conditions.used(points)
        used = np.where(used[1:] == used[0], self._used, used[1:])  # they give only changes
        return self._model.predict(np.where(used, points[1:], np.nan), deviations)

    def mean_rise(self, axis: int) -> float:
        """How far a random value's loss lies above the centre's, as far as trials show it."""
        grid = self.grid(axis)
        least = settings.LEAST_SUPPORT if axis in self._space.categorical else 1
        supported = grid[self.support(axis, grid) >= least]
        losses = self.along(axis, np.append(self._point[axis], supported))
        return float(np.maximum(losses - losses[0], 0).sum() / max(len(losses) - 1, 1))

    def unexplored(self, axis: int, ranges: Mapping[str, Axis]) -> str:
        """In words, the large part of a range or of the choices that trials hardly touched.

        `ranges` are the centre's own: another branch may give the same name a wider one.
        """
        own = self._space.axes[axis]
        tried = Space([own]).decode(self._tried(axis, self._all_points)[:, None])
        if axis in self._space.categorical:
            counts = np.bincount(tried[:, 0].astype(int), minlength=len(own.choices))
            rare = np.flatnonzero(counts < settings.LEAST_SUPPORT)
            if len(rare) < settings.UNTRIED * len(counts):
                return ""
            if len(rare) > 1:
                return f"{len(rare)} of {len(counts)} choices had one trial or none"
            return f"{counted(counts[rare[0]], 'trial')} with {own.choices[rare[0]]}"
        own = own if own.choices else ranges.get(own.name, own)
        if own.low == own.high:
            return ""
        alone = Space([own])
        ends = np.concatenate([[-1], np.unique(alone.encode(tried.clip(own.low, own.high))), [1]])
        # A stepped value has explored its whole cell.
        cells = alone.cell_width(ends[1:-1, None])[:, 0] / 2
        widths = np.diff(ends) - np.append(0, cells) - np.append(cells, 0)
        widths[1:-1] *= settings.BETWEEN_TRIALS
        if widths[widest := int(widths.argmax())] < 2 * settings.UNTRIED:
            return ""
        rows = alone.decode(ends[widest : widest + 2, None])
        low, high = (value(alone.named(row)[own.name]) for row in rows)
        if widest in (0, len(widths) - 1):
            return f"no trial above {low}" if widest else f"no trial below {high}"
        return f"no trial between {low} and {high}"

    def typical_gap(self) -> float:
        """From the centre's loss to the predicted median of random points."""
        points = np.random.default_rng(0).uniform(-1, 1, (settings.RANDOM_POINTS, len(self._space)))
        losses = self._model.predict(self._conditions.masked(points))
        return max(float(np.median(losses)) - self._centre.rank.loss, 0.0)

    def falling_ends(self, ranges: dict[str, Axis]) -> dict[str, str]:
        """By name: "low" or "high", if the centre is there and the loss still falls to that bound.

        `ranges` are the centre's own, which may be narrower than the study's axes.
        """
        least_fall, ends = settings.CLEAR_FALL * self.typical_gap(), {}
        for axis in self.axes:
            whole = self._space.axes[axis]
            own = ranges.get(whole.name)
            if own and own.choices and not (own.ordered and own.choices == whole.choices):
                continue
            if own and (end := self._falling_end(axis, own, least_fall)):
                ends[whole.name] = end
        return ends

    def _falling_end(self, axis: int, own: Axis, least_fall: float) -> str | None:
        whole, part = Space([self._space.axes[axis]]), Space([own])
        given = self._centre.values[own.name]
        if own.choices:  # a list of numbers is a range of its indices
            given = index_of(own.choices, given)
        place = part.encode(np.array([given], float)).item()
        side, bound = (1.0, own.high) if place > 0 else (-1.0, own.low)
        is_at_the_end = abs(place) >= 1 - settings.NEAR_BOUND or given == bound
        if not (is_at_the_end and own.low <= given <= own.high):
            return None
        depths = np.array([[settings.INSIDE], [settings.NEAR_BOUND]])
        inside = part.decode(side * (1 - depths))[:, 0]
        inside = side * np.minimum(side * inside, side * bound - own.step)  # a step, at least
        inner, near, outer = whole.encode(np.append(inside, bound)[:, None])[:, 0]
        supported = self.support(axis, np.array([inner]))
        if not supported or self._was_tried_beyond(axis, outer, outer - inner):
            return None
        # A loss that levels off may fall far on its way to the bound, and gain nothing beyond it.
        before, at_best, at_bound = self.along(axis, np.array([near, self._point[axis], outer]))
        fall = before - at_bound
        # A few trials near the bound cannot show a fall that is within their noise.
        error = self._model.noise / max(self.support(axis, np.array([outer])).item(), 1) ** 0.5
        falls = fall > max(least_fall, error) and at_bound - at_best <= settings.TURN * fall
        return ("high" if side > 0 else "low") if falls else None

    def _was_tried_beyond(self, axis: int, bound: float, stretch: float) -> bool:
        """With the centre's choices, and either just beyond the bound or after the centre ran."""
        beyond = (self._points[:, axis] - bound) / stretch
        categories = self._space.categorical[self._used[self._space.categorical]]
        alike = (self._points[:, categories] == self._point[categories]).all(axis=1)
        later = np.array([trial.number > self._centre.number for trial in self._model.trials])
        return bool((self._uses[:, axis] & alike & (beyond > 1e-6) & (later | (beyond < 1))).any())
