"""SciPy's constraints, as one measure of how far a point is from meeting them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from . import _checks

Constraint: TypeAlias = LinearConstraint | NonlinearConstraint | Bounds | Mapping[str, Any]
KINDS = "LinearConstraint, NonlinearConstraint or {'type': 'ineq', 'fun': ...}, alone or in a list"
NO_EQUALITY = (
    "constraints must be inequalities, since a swarm never lands on an equality. Solve it for one "
    "parameter inside fun, or allow a tolerance: NonlinearConstraint(f, -0.01, 0.01)"
)


class _Limits(NamedTuple):
    function: Callable[[np.ndarray], Any]
    low: np.ndarray
    high: np.ndarray


class Violation:
    """Maps a point to the sum by which it misses the constraints: 0 if feasible, or infinity."""

    def __init__(self, constraints: Constraint | Sequence[Constraint] | None, dimension: int):
        if not isinstance(constraints, list | tuple):
            constraints = [] if constraints is None else [constraints]
        self._limits = [_limits(constraint, dimension) for constraint in constraints]

    def __bool__(self) -> bool:
        return bool(self._limits)

    def __call__(self, x: np.ndarray) -> float:
        total = 0.0
        for function, low, high in self._limits:
            values = _checks.numbers("the result of constraints", function(x.copy()), "numbers")
            if low.size not in (1, values.size):
                allowed = f"{low.size} numbers, one for each limit"
                raise ValueError(_checks.refusal("the result of constraints", allowed, values))
            values = values.ravel()
            missed = ~((low <= values) & (values <= high))  # so NaN misses
            if missed.any():
                total += np.abs(values - values.clip(low, high))[missed].sum()
        return math.inf if math.isnan(total) else total


def _limits(constraint: Any, dimension: int) -> _Limits:
    if isinstance(constraint, Mapping) and callable(constraint.get("fun")):
        kind, function, args = constraint.get("type"), constraint["fun"], constraint.get("args", ())
        _checks.one_of("the 'type' of constraints", str(kind).lower(), ("ineq", "eq"))
        limit = math.inf if str(kind).lower() == "ineq" else 0.0
        constraint = NonlinearConstraint(lambda x: function(x, *args), 0.0, limit)
    elif isinstance(constraint, Bounds):
        constraint = NonlinearConstraint(np.asarray, constraint.lb, constraint.ub)
    elif isinstance(constraint, LinearConstraint):
        if (shape := constraint.A.shape)[1] != dimension:
            allowed = f"a matrix of {dimension} columns, one for each parameter"
            raise ValueError(_checks.refusal("A in constraints", allowed, shape))
        constraint = NonlinearConstraint(constraint.A.dot, constraint.lb, constraint.ub)
    if not isinstance(constraint, NonlinearConstraint):
        raise TypeError(_checks.refusal("constraints", KINDS, constraint))
    low, high = np.broadcast_arrays(np.ravel(constraint.lb), np.ravel(constraint.ub))
    if (low == high).any():
        raise ValueError(NO_EQUALITY)
    return _Limits(constraint.fun, low, high)
