"""The part of the box that may be evaluated, and how a stray point is brought into it."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

Test = Callable[[np.ndarray], np.ndarray]  # from values, (m, axes), to whether each row is feasible
SHRINK, MOST_STEPS = 0.7, 60


class Region(Protocol):
    """Its points are rows of the swarm's own values, (m, axes)."""

    @property
    def example(self) -> np.ndarray:
        """A point in it."""

    @property
    def size(self) -> float:
        """How many points it has left."""

    def holds(self, values: np.ndarray) -> np.ndarray: ...

    def leave_out(self, values: np.ndarray) -> None:
        """Note points in it that were evaluated earlier."""

    def take(
        self, values: np.ndarray, towards: Callable[[np.ndarray, float], np.ndarray]
    ) -> np.ndarray:
        """The points, with others in place of those outside it.

        `towards` gives some of their rows, with that share left of the way from a feasible point.
        """


class Continuous:
    """Too many points to list. A stray one moves towards a feasible point until it is inside."""

    size = math.inf

    def __init__(self, holds: Test, example: np.ndarray) -> None:
        self.holds, self.example = holds, example

    def leave_out(self, values: np.ndarray) -> None:
        """It keeps no list."""

    def take(
        self, values: np.ndarray, towards: Callable[[np.ndarray, float], np.ndarray]
    ) -> np.ndarray:
        values, stray = values.copy(), np.flatnonzero(~self.holds(values))
        for step in range(1, MOST_STEPS):
            if not stray.size:
                break
            values[stray] = towards(stray, SHRINK**step)
            stray = stray[~self.holds(values[stray])]
        values[stray] = self.example
        return values


class Listed:
    """A few points of integers, each taken once. A stray one becomes the nearest that is left."""

    def __init__(self, points: np.ndarray) -> None:
        self._points, self._spans = points, np.ptp(points, axis=0).clip(1)
        self._left = {tuple(point): row for row, point in enumerate(points.tolist())}
        self._taken = np.zeros(len(points), bool)

    @property
    def size(self) -> float:
        return len(self._left)

    @property
    def example(self) -> np.ndarray:
        return self._points[self._taken.argmin()]

    def holds(self, values: np.ndarray) -> np.ndarray:
        return np.array([tuple(point) in self._left for point in values.tolist()], bool)

    def leave_out(self, values: np.ndarray) -> None:
        for point in set(map(tuple, values.tolist())):
            self._taken[self._left.pop(point)] = True

    def take(
        self, values: np.ndarray, towards: Callable[[np.ndarray, float], np.ndarray]
    ) -> np.ndarray:
        rows = []
        for point in values[: len(self._left)]:
            if (row := self._left.get(tuple(point.tolist()))) is None:
                apart = np.abs(self._points - point) @ (1 / self._spans)
                row = int(np.where(self._taken, np.inf, apart).argmin())
            self.leave_out(self._points[[row]])
            rows.append(row)
        return self._points[rows]
