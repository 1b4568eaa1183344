"""The checked box of `Swarm` and `minimize`: its bounds, its integers and its start."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.optimize
from numpy.typing import ArrayLike

from . import _checks

Bounds: TypeAlias = Sequence[Sequence[float]] | np.ndarray | scipy.optimize.Bounds
PAIRS = "a non-empty list of (low, high) pairs, one for each parameter"


class Box(NamedTuple):
    """Each array has the shape (d,). An integer's bounds and start are whole numbers."""

    low: np.ndarray
    high: np.ndarray
    integers: np.ndarray
    start: np.ndarray | None

    @classmethod
    def checked(cls, bounds: Bounds, integrality: ArrayLike | None, x0: ArrayLike | None) -> "Box":
        start = None if x0 is None else np.atleast_1d(_checks.numbers("x0", x0, "numbers"))
        low, high = _pairs(bounds, 1 if start is None else len(start)).T
        if len(low) == 2 and (low == high).all() and low[0] < low[1]:
            warnings.warn(
                f"bounds {bounds!r} fix every parameter, since each pair is one parameter's "
                f"(low, high). For ranges, write {[tuple(low.tolist())] * 2}.",
                stacklevel=4,
            )
        if start is not None and not (
            start.shape == low.shape and ((low <= start) & (start <= high)).all()
        ):
            raise ValueError(_checks.refusal("x0", f"{len(low)} numbers within the bounds", x0))
        integers = _flags(integrality, len(low))
        first, last = np.where(integers, [np.ceil(low), np.floor(high)], [low, high]) + 0.0
        for index in np.flatnonzero(first > last):
            allowed = "a range that holds an integer, as integrality asks"
            given = low.item(index), high.item(index)
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, given))
        if start is not None:
            start = np.where(integers, start.round(), start).clip(first, last)
        return cls(first, last, integers, start)


def _pairs(bounds: Bounds, dimension: int) -> np.ndarray:
    """(d, 2). SciPy's `Bounds` of two plain numbers hold for each of `dimension` parameters."""
    if isinstance(bounds, scipy.optimize.Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        bounds = bounds.repeat(dimension if len(bounds) == 1 else 1, axis=0)
    pairs = _checks.numbers("bounds", bounds, PAIRS)
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise ValueError(_checks.refusal("bounds", PAIRS, bounds))
    for index, (low, high) in enumerate(pairs.tolist()):
        if not -math.inf < low <= high < math.inf:
            allowed = "finite, with low <= high"
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, (low, high)))
    return pairs


def _flags(integrality: ArrayLike | None, dimension: int) -> np.ndarray:
    allowed = f"True, False or {dimension} such flags, one for each parameter"
    flags = _checks.numbers("integrality", False if integrality is None else integrality, allowed)
    if flags.shape not in ((), (dimension,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(_checks.refusal("integrality", allowed, integrality))
    return np.broadcast_to(flags == 1, dimension)
