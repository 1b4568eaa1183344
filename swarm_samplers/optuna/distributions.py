"""Optuna's distributions as axes, and our numbers as their values."""

import math
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution

from ..problem.space import Axis, Space, reflected


def is_bounded(distribution: Any) -> bool:
    """An added trial may have a range with no end."""
    return (
        -math.inf < getattr(distribution, "low", 0) <= getattr(distribution, "high", 0) < math.inf
    )


def axis_of(name: str, distribution: Any) -> Axis:
    if isinstance(distribution, CategoricalDistribution):
        return Axis.categorical(name, distribution.choices)
    if not is_bounded(distribution):
        raise ValueError(f"parameter {name!r} must have finite bounds, got {distribution}")
    return Axis(name, distribution.low, distribution.high, distribution.step or 0, distribution.log)


def holds(distribution: Any, number: float) -> bool:
    """Whether a number, or the index of a choice, is within the distribution's range."""
    if isinstance(distribution, CategoricalDistribution):
        return 0 <= number < len(distribution.choices)
    return bool(distribution.low <= number <= distribution.high)


def handed_out(number: float, name: str, distribution: Any) -> Any:
    """The value for the objective: within its range, on its steps, and of its type.

    A choice comes from the list that the objective offers now. A storage may have turned the
    choices of earlier trials into other objects.
    """
    if isinstance(distribution, CategoricalDistribution):
        return axis_of(name, distribution).choices[int(number) % len(distribution.choices)]
    low, high, step = distribution.low, distribution.high, distribution.step
    if low == high:
        number = low
    elif not low <= number <= high:
        space = Space([axis_of(name, distribution)])
        outside = space.encode(np.array([number])).clip(-1e9, 1e9)
        number = space.decode(reflected(outside, -1.0, 1.0)).item()
    if step is None:
        return float(number)
    return min(low + max(round((number - low) / step), 0) * step, high)


def strictly_inside(value: Any, distribution: Any) -> Any:
    """The engine keeps floats off the bounds that it knows. This covers rounding, and new ones."""
    if getattr(distribution, "step", 1) is None and value in (distribution.low, distribution.high):
        return math.nextafter(value, distribution.low / 2 + distribution.high / 2)
    return value
