"""Optuna's distributions as axes, also where a parameter's range differs from trial to trial."""

import math
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution

from ..problem.space import Axis, Space

MAX_ERAS = 8  # a parameter with more ranges than this has one that depends on other parameters


def axis_of(name: str, distribution: Any) -> Axis:
    if isinstance(distribution, CategoricalDistribution):
        return Axis.categorical(name, distribution.choices)
    if not math.isfinite(distribution.low) or not math.isfinite(distribution.high):
        raise ValueError(f"parameter {name!r} must have finite bounds, got {distribution}")
    return Axis(name, distribution.low, distribution.high, distribution.step or 0, distribution.log)


def _hull(first: Axis, second: Axis) -> Axis:
    aligned = (
        first.step == second.step and first.step and (first.low - second.low) % first.step == 0
    )
    low, high = min(first.low, second.low), max(first.high, second.high)
    return Axis(first.name, low, high, first.step if aligned else 0, first.log and second.log)


class Ranges:
    """The ranges that one parameter has had. The order of noting trials does not matter.

    A range that replaced all others is the user's new choice, and is the axis. Ranges that
    alternate depend on other parameters, and the axis spans them all.
    """

    def __init__(self, name: str, distribution: BaseDistribution, number: int) -> None:
        self._name, self._first = name, number
        self._newest, self._newest_number = distribution, number
        self._eras: list[list[Any]] = []  # distribution, first trial, last trial
        self._hull: Axis | None = None

    def note(self, distribution: BaseDistribution, number: int) -> bool:
        """Returns whether the axis may have changed."""
        if number >= self._newest_number:
            self._newest, self._newest_number = distribution, number
        self._first = min(self._first, number)
        for era in self._eras:
            if era[0] == distribution:
                changes = number < era[1] or len(self._eras) > 1
                era[1], era[2] = min(era[1], number), max(era[2], number)
                return changes
        if len(self._eras) <= MAX_ERAS:
            self._eras.append([distribution, number, number])
        if not (axis := axis_of(self._name, distribution)).choices:
            self._hull = _hull(self._hull or axis, axis)
        return True

    def axis(self) -> Axis:
        newest = axis_of(self._name, self._newest)
        if len(self._eras) <= MAX_ERAS:
            _, first, _ = latest = max(self._eras, key=lambda era: era[2])
            if all(era[2] < first for era in self._eras if era is not latest):
                return newest._replace(since=first)
        return (newest if newest.choices else self._hull or newest)._replace(since=self._first)


def value_at(coordinate: float, axis: Axis) -> Any:
    return Space([axis]).named(np.array([coordinate]))[axis.name]


def legal(value: float, name: str, distribution: Any) -> float:
    """A proposed number within this trial's own range, on its steps, and of its type."""
    low, high, step = distribution.low, distribution.high, distribution.step
    if low == high:
        value = low
    elif not low <= value <= high:
        # Reflecting keeps a near miss near, and does not pile far ones up on the bound.
        axis = axis_of(name, distribution)
        outside = Space([axis]).encode(np.array([value])).clip(-1e9, 1e9).item()
        value = value_at(1 - abs((outside + 1) % 4 - 2), axis)
    if step is None:
        return float(value)
    stepped: float = min(low + max(round((value - low) / step), 0) * step, high)
    return stepped
