"""SciPy's constraints, as one measure of how far a point is from meeting them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .. import _checks
from .box import Box

Constraint: TypeAlias = LinearConstraint | NonlinearConstraint | Bounds | Mapping[str, Any]
KINDS = "LinearConstraint, NonlinearConstraint or {'type': 'ineq', 'fun': ...}, alone or in a list"
NO_EQUALITY = (
    "constraints must be inequalities, or involve only integers, since a swarm never lands on an "
    "equality of floats. Solve it for one parameter inside fun, or allow a tolerance: "
    "NonlinearConstraint(f, -0.01, 0.01)"
)
ROUNDING = 1e-9  # by which an equality may be missed


class _Limits(NamedTuple):
    function: Callable[[np.ndarray], Any]  # of points, (m, d)
    low: np.ndarray
    high: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        """(m, limits)"""
        name = "the result of constraints"
        values = _checks.numbers(name, self.function(points), "numbers").reshape(len(points), -1)
        if self.low.size not in (1, values.shape[1]):
            allowed = f"{self.low.size} numbers, one for each limit"
            raise ValueError(_checks.refusal(name, allowed, values[0]))
        return values


class Violation:
    """Maps points, (m, d), to the sum by which each misses the constraints: 0 if feasible."""

    def __init__(self, constraints: Constraint | Sequence[Constraint] | None, box: Box) -> None:
        if not isinstance(constraints, list | tuple):
            constraints = [] if constraints is None else [constraints]
        self._limits, self.has_equality = [], False
        for limits in (_limits(constraint, len(box.low)) for constraint in constraints):
            if (equal := limits.low == limits.high).any():
                if _reads_floats(limits, box):
                    raise ValueError(NO_EQUALITY)
                low, high = limits.low - ROUNDING * equal, limits.high + ROUNDING * equal
                limits, self.has_equality = limits._replace(low=low, high=high), True
            self._limits.append(limits)

    def __bool__(self) -> bool:
        return bool(self._limits)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        total = np.zeros(len(points))
        for limits in self._limits:
            values, (_, low, high) = limits.values(points), limits
            if not (met := (low <= values) & (values <= high)).all():  # so NaN misses
                missed = np.subtract(values, values.clip(low, high), where=~met, out=0.0 * met)
                total += np.abs(missed).sum(axis=1)
        return np.where(np.isnan(total), np.inf, total)


def _reads_floats(limits: _Limits, box: Box) -> bool:
    """Whether its equalities change among a few points that differ only in their floats."""
    points = np.random.default_rng(0).uniform(box.low, box.high, (8, len(box.low)))
    values = limits.values(np.where(box.integers, points[0].round(), points))
    return bool(((values != values[0]) & (limits.low == limits.high)).any())


def _limits(constraint: Any, dimension: int) -> _Limits:
    function: Callable[[np.ndarray], Any]
    if isinstance(constraint, Mapping) and callable(constraint.get("fun")):
        kind = str(constraint.get("type")).lower()
        _checks.one_of("the 'type' of constraints", kind, ("ineq", "eq"))
        function = _row_by_row(constraint["fun"], *constraint.get("args", ()))
        return _Limits(function, np.zeros(1), np.array([np.inf if kind == "ineq" else 0.0]))
    if isinstance(constraint, Bounds):
        function = np.asarray
    elif isinstance(constraint, LinearConstraint):
        if (shape := constraint.A.shape)[1] != dimension:
            allowed = f"a matrix of {dimension} columns, one for each parameter"
            raise ValueError(_checks.refusal("A in constraints", allowed, shape))
        function = partial(_times, constraint.A)
    elif isinstance(constraint, NonlinearConstraint):
        function = _row_by_row(constraint.fun)
    else:
        raise TypeError(_checks.refusal("constraints", KINDS, constraint))
    return _Limits(function, *np.broadcast_arrays(np.ravel(constraint.lb), np.ravel(constraint.ub)))


def _row_by_row(function: Callable[..., Any], *args: Any) -> Callable[[np.ndarray], Any]:
    return lambda points: [function(x, *args) for x in points.copy()]


def _times(matrix: Any, points: np.ndarray) -> np.ndarray:
    return (matrix @ points.T).T  # it may be sparse
