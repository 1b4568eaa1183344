"""The checked box of `Swarm` and `minimize`: its bounds, scales, integers and given points."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy.optimize
from numpy.typing import ArrayLike

from .. import _checks
from ..problem.space import Axis
from .evaluation import checked_losses

Bounds: TypeAlias = Sequence[Sequence[float]] | np.ndarray | scipy.optimize.Bounds
PAIRS = "a non-empty list of finite (low, high) pairs, one for each parameter"


@dataclass(frozen=True)
class Box:
    """An integer's bounds and given values are whole numbers."""

    low: np.ndarray  # (d,), as are the next three
    high: np.ndarray
    integers: np.ndarray
    log: np.ndarray
    given: np.ndarray  # (any, d): the points of `x0`
    known: np.ndarray | None  # (any,): their losses, if `y0` gave them
    bits: bool  # whether each parameter takes only its two bounds

    @classmethod
    def checked(
        cls,
        bounds: Bounds,
        integrality: ArrayLike | None,
        log: ArrayLike | None,
        x0: ArrayLike | None,
        y0: ArrayLike | None,
        bits: bool,
    ) -> "Box":
        given = None if x0 is None else np.atleast_2d(_checks.numbers("x0", x0, "numbers"))
        low, high = pairs_of(bounds, 1 if given is None else max(given.shape[-1], 1)).T
        if len(low) == 2 and (low == high).all() and low[0] < low[1]:
            warnings.warn(
                f"bounds {bounds!r} fix every parameter, since each pair is one parameter's "
                f"(low, high). For ranges, write {[tuple(low.tolist())] * 2}.",
                stacklevel=3,
            )
        if given is None:
            given = np.empty((0, len(low)))
        elif not (len(given) and given.shape[1:] == low.shape and _within(given, low, high)):
            allowed = f"{len(low)} numbers within the bounds, or rows of such"
            raise ValueError(_checks.refusal("x0", allowed, x0))
        integers = _flags("integrality", integrality, len(low), (), (1,))  # as SciPy takes it
        logs = _flags("log", log, len(low), ())
        for index in np.flatnonzero(logs & (low <= 0)):
            allowed, pair = "above 0, as log asks", (low.item(index), high.item(index))
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, pair))
        first, last = np.where(integers, [np.ceil(low), np.floor(high)], [low, high]) + 0.0
        for index in np.flatnonzero(first > last):
            allowed = "a range that holds an integer, as integrality asks"
            pair = low.item(index), high.item(index)
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, pair))
        rounded = np.where(integers, given.round(), given).clip(first, last)
        if bits:
            _check_bits("x0", x0, rounded, first, last)
        known = None if y0 is None else _known_losses(y0, len(given))
        if known is not None and (rounded != given).any():  # a loss belongs to its very point
            raise ValueError(_checks.refusal("x0", "whole where integrality asks, with y0", x0))
        return cls(first, last, integers, logs, rounded, known, bits)

    def checked_point(self, name: str, x: ArrayLike) -> np.ndarray:
        """A point that was really run."""
        allowed = f"{len(self.low)} numbers within the bounds"
        point = np.atleast_1d(_checks.numbers(name, x, allowed))
        if point.shape != self.low.shape or not _within(point, self.low, self.high):
            raise ValueError(_checks.refusal(name, allowed, x))
        if (point != point.round())[self.integers].any():
            raise ValueError(_checks.refusal(name, "whole where integrality asks", x))
        if self.bits:
            _check_bits(name, x, point, self.low, self.high)
        return point

    @cached_property
    def free(self) -> np.ndarray:
        """The parameters that the swarm sees. Equal bounds fix the others."""
        return np.flatnonzero(self.low < self.high)

    def axes(self) -> list[Axis]:
        if self.bits:
            return [Axis(str(index), 0, 1, step=1) for index in self.free]
        columns = self.low, self.high, self.integers.astype(float), self.log
        return [Axis(str(index), *(column[index] for column in columns)) for index in self.free]

    def whole(self, values: np.ndarray) -> np.ndarray:
        """The user's parameters for the values of the swarm's axes."""
        if self.bits:
            values = np.where(values, self.high[self.free], self.low[self.free])
        if len(self.free) == len(self.low):
            return values
        whole = np.tile(self.low, (*values.shape[:-1], 1))
        whole[..., self.free] = values
        return whole

    def values(self, x: np.ndarray) -> np.ndarray:
        """The inverse of `whole`."""
        return ((x > self.low).astype(float) if self.bits else x)[..., self.free]


def _within(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    return bool(((low <= points) & (points <= high)).all())


def _check_bits(
    name: str, given: object, points: np.ndarray, low: np.ndarray, high: np.ndarray
) -> None:
    if ((low < points) & (points < high)).any():
        raise ValueError(_checks.refusal(name, "on the bounds, which are the two bits", given))


def _known_losses(y0: ArrayLike, count: int) -> np.ndarray:
    if not count:
        raise ValueError(_checks.refusal("x0", "given along with y0", None))
    return checked_losses("y0", y0, count).copy()


def pairs_of(bounds: Bounds, dimension: int) -> np.ndarray:
    """(d, 2). As in SciPy, one pair holds for each of `dimension` parameters."""
    if isinstance(bounds, scipy.optimize.Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _checks.numbers("bounds", bounds, PAIRS)
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise ValueError(_checks.refusal("bounds", PAIRS, bounds))
    for index, (low, high) in enumerate(pairs.tolist()):
        if not -math.inf < low <= high < math.inf:
            allowed = "finite, with low <= high"
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, (low, high)))
    return pairs.repeat(dimension, axis=0) if len(pairs) == 1 else pairs


def _flags(
    name: str, given: ArrayLike | None, dimension: int, *once: tuple[int, ...]
) -> np.ndarray:
    """`once` are the shapes in which one flag holds for all parameters."""
    allowed = f"True, False or {dimension} such flags, one for each parameter"
    flags = _checks.numbers(name, False if given is None else given, allowed)
    if flags.shape not in (*once, (dimension,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(_checks.refusal(name, allowed, given))
    return np.broadcast_to(flags == 1, dimension)
