"""Parameters, and their map to and from the box [-1, 1]."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from itertools import chain, compress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

MAX_PARAMETERS = 10_000
MAX_CHOICES = 100_000
LARGEST_EXPONENT = 709.78  # whose exponential is finite
_CONTAINERS = list, tuple, dict


class Axis(NamedTuple):
    """One parameter. A category is an axis over the indices of its choices."""

    name: str
    low: float
    high: float
    step: float = 0.0  # 0 if continuous
    log: bool = False
    choices: tuple[Any, ...] = ()
    since: int = 0  # the first trial with this range: particles have not seen it before that
    ordered: bool = False  # whether its choices are a list of numbers, from the least up

    @classmethod
    def categorical(cls, name: str, choices: Sequence[Any]) -> "Axis":
        if len(choices) > MAX_CHOICES:
            raise ValueError(
                f"parameter {name!r} may have at most {MAX_CHOICES} choices, got {len(choices)}"
            )
        order = numeric_order(choices)
        listed = tuple(choices if order is None else (choices[index] for index in order))
        return cls(name, 0, len(choices) - 1, 1, choices=listed, ordered=order is not None)


def numeric_order(choices: Sequence[Any]) -> list[int] | None:
    """The indices from the least choice up, if they are three or more numbers and nothing else."""
    is_number = (isinstance(c, Real) and not isinstance(c, bool) and c == c for c in choices)
    if len(choices) < 3 or not all(is_number):
        return None
    return sorted(range(len(choices)), key=choices.__getitem__)


def check_dimension(dimension: int) -> None:
    if dimension > MAX_PARAMETERS:
        raise ValueError(f"there may be at most {MAX_PARAMETERS} parameters, got {dimension}")


def unseen_coordinate(seed: int, number: int, name: str) -> float:
    """A uniform coordinate for an axis that trial `number` knew nothing of."""
    digest = hashlib.blake2b(ascii((seed, number, name)).encode(), digest_size=6).digest()
    return int.from_bytes(digest, "big") / 2**47 - 1


def reflected(points: np.ndarray, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    """Into [low, high]. That keeps a near miss near, and does not pile far ones up on a bound."""
    width = np.maximum(high - low, 1e-300)
    folded = high - np.abs((points - low) % (2 * width) - width)
    return np.where((low <= points) & (points <= high), points, folded)


class Space:
    """Log axes are linear in the logarithm. Each value of a stepped axis owns a cell round it.

    Points are coordinates, and values are numbers in the user's units or indices of choices. Both
    have the shape (..., axes).
    """

    def __init__(self, axes: Sequence[Axis]) -> None:
        check_dimension(len(axes))
        self.axes = tuple(axes)
        self.names = [axis.name for axis in axes]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.low = np.array([axis.low for axis in axes], float)
        self.high = np.array([axis.high for axis in axes], float)
        self.step = np.array([axis.step for axis in axes], float)
        self.since = np.array([axis.since for axis in axes], int)
        self.continuous = self.step == 0
        self.stepped = np.flatnonzero(self.step)
        has_choices = np.array([bool(axis.choices) for axis in axes], bool)
        has_order = np.array([axis.ordered or not axis.choices for axis in axes], bool)
        self.with_choices = np.flatnonzero(has_choices)
        self.categorical, self.numeric = np.flatnonzero(~has_order), np.flatnonzero(has_order)
        self.lists = np.flatnonzero(has_choices & has_order)
        self.ordinal = np.flatnonzero(has_order & ~self.continuous)
        self._log = np.flatnonzero([axis.log for axis in axes])
        self.cells = np.full(len(axes), np.inf)
        self.cells[self.stepped] = 1 + self._steps(self.high)

        start, end = self._scaled(self.low - self.step / 2), self._scaled(self.high + self.step / 2)
        self._centre, self._half = start / 2 + end / 2, end / 2 - start / 2
        # Most boxes of floats have one width and need no shift or clip. A fast objective notices.
        self._factor = self._half[0] if len(set(self._half.tolist())) == 1 else self._half
        self._shifts = bool(self._centre.any())
        self._clips = bool(
            self._log.size
            or (self._centre + self._half > self.high).any()
            or (self._centre - self._half < self.low).any()
        )

    def __len__(self) -> int:
        return len(self.axes)

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        if self._log.size:
            values = values.copy()
            values[..., self._log] = np.log(np.maximum(values[..., self._log], 5e-324))
        return values

    def _steps(self, values: np.ndarray) -> np.ndarray:
        stepped = self.stepped
        return np.rint((values[..., stepped] - self.low[stepped]) / self.step[stepped])

    def encode(self, values: np.ndarray) -> np.ndarray:
        return (self._scaled(values) - self._centre) / np.maximum(self._half, 5e-324)

    def stretch(self, points: np.ndarray) -> np.ndarray:
        """The part of `decode` that also holds outside the box."""
        values = points * self._factor
        if self._shifts:
            values += self._centre
        if self._log.size:
            values[..., self._log] = np.exp(np.minimum(values[..., self._log], LARGEST_EXPONENT))
        return values

    def decode(self, points: np.ndarray) -> np.ndarray:
        """Legal values, and indices of choices, for points in the box."""
        values = self.stretch(points)
        if self.stepped.size:
            stepped = self.stepped
            values[..., stepped] = self.low[stepped] + self._steps(values) * self.step[stepped]
        if self._clips:
            values.clip(self.low, self.high, out=values)
        return values

    def snap(self, points: np.ndarray) -> np.ndarray:
        """Move each stepped coordinate to its value's own place in the cell."""
        if not self.stepped.size:
            return points
        return np.where(self.continuous, points, self.encode(self.decode(points)))

    def in_branch(self, points: np.ndarray, branch: Mapping[str, int]) -> np.ndarray:
        """The points, with each axis that `branch` names moved to its value of that index."""
        if not branch:
            return points
        wanted = np.array([branch.get(name, np.nan) for name in self.names])
        chosen = (wanted < self.cells) & ~self.continuous
        values = self.low + np.where(chosen, wanted, 0) * self.step
        return np.where(chosen, self.encode(values), points)

    def indices(self, points: np.ndarray) -> np.ndarray:
        """Of each stepped coordinate's value among its axis's values, and 0 for a float."""
        indices = np.zeros(points.shape)
        indices[..., self.stepped] = self._steps(self.decode(points))
        return indices

    def gaps(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """From a snapped `centre` to snapped points, by axis. Another choice is 1 away."""
        gaps = points - centre
        gaps[..., self.categorical] = gaps[..., self.categorical] != 0
        return gaps

    def cell_width(self, point: np.ndarray) -> np.ndarray:
        return self.encode(self.decode(point) + self.step) - self.snap(point)

    def named(self, values: np.ndarray, used: np.ndarray | None = None) -> dict[str, Any]:
        """Each parameter's value or choice, for one row of values."""
        row = values.tolist()
        for index in self.with_choices.tolist():
            row[index] = self.axes[index].choices[int(row[index])]
        pairs = zip(self.names, row, strict=True)
        return dict(pairs if used is None else compress(pairs, used.tolist()))

    def numbers(self, named: Mapping[str, Any], expected: np.ndarray) -> np.ndarray:
        """The inverse of `named`, with NaN where a parameter is missing."""
        values = [named.get(name, math.nan) for name in self.names]
        for index in self.with_choices.tolist():
            axis = self.axes[index]
            if axis.name in named:
                values[index] = index_of(axis.choices, values[index], int(expected[index]))
        try:
            return np.array(values, float)
        except (TypeError, ValueError):  # the name was once a category
            return np.array([v if isinstance(v, float | int) else math.nan for v in values])

    def locate(self, named: Mapping[str, Any], proposed: np.ndarray) -> np.ndarray:
        """The point with these values, NaN where one is missing.

        A stepped coordinate keeps its `proposed` place if that is in the right cell, so that slow
        particles still cross cells.
        """
        if not self.stepped.size:
            return self.encode(self.numbers(named, proposed))
        expected = self.decode(proposed)
        numbers = self.numbers(named, expected)
        return np.where(np.abs(numbers - expected) < self.step / 4, proposed, self.encode(numbers))


def same(first: Any, second: Any) -> bool:
    """Whether two values of a parameter are the same, even after a storage's JSON.

    That makes lists of tuples, and strings of a dict's keys. A choice may be NaN, or any object.
    """
    if isinstance(first, _CONTAINERS):
        first, second = _as_stored(first), _as_stored(second)
    try:
        return first is second or bool(first == second or (first != first and second != second))
    except ValueError:  # arrays
        return False


def _as_stored(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            json.dumps(key) if isinstance(key, int | float | None) else key: _as_stored(member)
            for key, member in value.items()
        }
    return [*map(_as_stored, value)] if isinstance(value, _CONTAINERS) else value


def index_of(choices: tuple[Any, ...], value: Any, expected: int = 0) -> float:
    # The expected choice comes first because equal choices, such as 1 and True, read back alike.
    for index in chain([expected] if choices else [], range(len(choices))):
        if same(choices[index], value):
            return index
    return math.inf  # no longer a choice: outside the box
