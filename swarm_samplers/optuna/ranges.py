"""Parameters whose range differs from trial to trial: the user changed it, or it is dependent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

from ..problem.earlier import new_choices
from ..problem.space import Axis, Space
from ..trials.restrictions import Range
from .distributions import axis_of, is_bounded

MAX_ERAS = 8  # a parameter with more ranges than this has one that depends on other parameters
LOOK_BACK = 200  # trials from which a dependent range is learnt
SUSPECTS = 24  # its parent is among this many parameters that correlate most with its bounds


@dataclass
class _Era:
    distribution: BaseDistribution
    first: int  # trial
    last: int


def _hull(first: Axis, second: Axis) -> Axis:
    aligned = (
        first.step == second.step and first.step and (first.low - second.low) % first.step == 0
    )
    low, high = min(first.low, second.low), max(first.high, second.high)
    return Axis(first.name, low, high, first.step if aligned else 0, first.log and second.log)


class Eras:
    """The ranges that one parameter has had. The order of noting trials does not matter.

    A range that replaced all others is the user's new choice, and is the axis. Ranges that
    alternate, or last a trial or two each, depend on other parameters, and the axis spans them all.
    """

    def __init__(self, name: str, distribution: BaseDistribution, number: int) -> None:
        self._name, self._first = name, number
        self._newest, self._newest_number = distribution, number
        self._eras: list[_Era] = []
        self._hull: Axis | None = None

    def note(self, distribution: BaseDistribution, number: int) -> bool:
        """Returns whether the axis may have changed."""
        if number >= self._newest_number:
            self._newest, self._newest_number = distribution, number
        changes, self._first = number < self._first, min(self._first, number)
        for era in self._eras:
            if era.distribution == distribution:
                era.first, era.last = min(era.first, number), max(era.last, number)
                return changes or len(self._eras) > 1
        if len(self._eras) <= MAX_ERAS:
            self._eras.append(_Era(distribution, number, number))
        if not (axis := axis_of(self._name, distribution)).choices:
            self._hull = _hull(self._hull or axis, axis)
        return True

    def _replacement(self) -> _Era | None:
        if len(self._eras) > MAX_ERAS or sum(era.last - era.first < 2 for era in self._eras) > 1:
            return None
        eras = sorted(self._eras, key=lambda era: era.first)
        in_turn = all(before.last < after.first for before, after in pairwise(eras))
        return eras[-1] if in_turn else None

    @property
    def dependent(self) -> bool:
        return not self._replacement() and not isinstance(self._newest, CategoricalDistribution)

    def axis(self) -> Axis:
        newest = axis_of(self._name, self._newest)
        if era := self._replacement():
            return newest._replace(since=era.first)
        return (newest if newest.choices else self._hull or newest)._replace(since=self._first)


def spanning(trials: Sequence[FrozenTrial]) -> list[Axis]:
    """Axes that hold every range and every value of the trials, which may be of several studies."""
    axes: dict[str, Axis] = {}
    last: dict[str, Any] = {}
    for trial in trials:
        for name, kind in trial.distributions.items():
            if kind != last.get(name) and is_bounded(kind):
                last[name] = kind
                axes[name] = _joined(axes.get(name), axis_of(name, kind))
            value = trial.params[name]
            if hasattr(kind, "low") and math.isfinite(value):
                axis = axes.get(name)
                if not axis or not axis.low <= value <= axis.high:  # queued, fixed or added there
                    log = value > 0 and getattr(kind, "log", False)
                    axes[name] = _joined(axis, Axis(name, value, value, log=log))
    return [axis for _, axis in sorted(axes.items()) if axis.low < axis.high]


def _joined(axis: Axis | None, new: Axis) -> Axis:
    """A name that has been both a number and a category stays what it was first."""
    if axis is None or bool(axis.choices) != bool(new.choices):
        return axis or new
    if not axis.choices:
        return _hull(axis, new)
    return Axis.categorical(new.name, [*axis.choices, *new_choices(new.choices, axis.choices)])


def known(name: str, distribution: Any) -> Range:
    """The range that the objective has just asked with."""
    return Range(
        name, name, np.zeros(1), np.array([distribution.low]), np.array([distribution.high])
    )


def expected(names: Sequence[str], earlier: Sequence[FrozenTrial], space: Space) -> list[Range]:
    """How the ranges of `names` follow from other parameters, with parents before children.

    A range's parent is the parameter along which its bounds vary least. Where that is the trial's
    number, the user has been changing the range, and the newest one holds. The order of a trial's
    `params` is not read, since some storages do not keep it.
    """
    if not names:
        return []
    values = np.array([space.numbers(trial.params, np.zeros(len(space))) for trial in earlier])
    is_category, found = np.isin(np.arange(len(space)), space.with_choices), {}
    for name in names:
        rows = [row for row, t in enumerate(earlier) if hasattr(t.distributions.get(name), "low")]
        if not rows:
            continue
        asked: list[Any] = [earlier[row].distributions[name] for row in rows]
        bounds = np.array([(distribution.low, distribution.high) for distribution in asked], float)
        suspects = (-_likeness(bounds, values[rows])).argsort(kind="stable")[:SUSPECTS]
        suspects = np.sort(suspects[suspects != space.index[name]])
        variation = _variation(bounds, values[:, suspects][rows], is_category[suspects])
        least, in_time = variation.min(initial=np.inf), np.abs(np.diff(bounds, axis=0)).sum()
        if in_time < least and asked[-3:] == asked[-1:] * 3:
            found[name] = known(name, asked[-1])
        elif least < np.inf:
            parent = suspects[variation.argmin()]
            at, first = np.unique(values[rows, parent], return_index=True)
            found[name] = Range(name, space.names[parent], at, *bounds[first].T)
    return sorted(found.values(), key=lambda dependent: _depth(dependent.name, found))


def _depth(name: str, found: dict[str, Range]) -> int:
    """How many dependent ranges lead to this one. From a few trials they may form a circle."""
    chain = set()
    while name in found and name not in chain:
        chain.add(name)
        name = found[name].parent
    return len(chain)


@np.errstate(all="ignore")
def _likeness(bounds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(axes,): in proportion to the correlation. NaN for an axis that a trial lacks."""
    values = values - values.mean(axis=0)
    return np.abs((bounds - bounds.mean(axis=0)).T @ values).sum(axis=0) / values.std(axis=0)


def _variation(bounds: np.ndarray, values: np.ndarray, categorical: np.ndarray) -> np.ndarray:
    """(axes,): the total variation of `bounds`, (trials, 2), in the order of each axis's values."""
    order = values.argsort(axis=0, kind="stable")
    jumps = np.abs(np.diff(bounds[order], axis=0)).sum(axis=2)
    ordered = np.take_along_axis(values, order, axis=0)
    weights = np.ones(jumps.shape)
    weights[:, categorical] = 0  # choices have no order
    weights[ordered[1:] == ordered[:-1]] = 1e3  # one value with two ranges is hardly their parent
    return np.where(np.isfinite(values).all(axis=0), (weights * jumps).sum(axis=0), np.inf)
