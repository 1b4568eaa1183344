"""Parameters whose range differs from trial to trial: the user changed it, or it is dependent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

from ..problem.space import Axis, Space
from ..trials.restrictions import Range
from .distributions import axis_of

MAX_ERAS = 8  # a parameter with more ranges than this has one that depends on other parameters
LOOK_BACK = 200  # trials from which a dependent range is learnt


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
    alternate, or last a trial each, depend on other parameters, and the axis spans them all.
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
        if len(self._eras) > MAX_ERAS or sum(era.first == era.last for era in self._eras) > 1:
            return None
        latest = max(self._eras, key=lambda era: era.last)
        alone = all(era.last < latest.first for era in self._eras if era is not latest)
        return latest if alone else None

    @property
    def dependent(self) -> bool:
        return not self._replacement() and not isinstance(self._newest, CategoricalDistribution)

    def axis(self) -> Axis:
        newest = axis_of(self._name, self._newest)
        if era := self._replacement():
            return newest._replace(since=era.first)
        return (newest if newest.choices else self._hull or newest)._replace(since=self._first)


def known(name: str, distribution: Any) -> Range:
    """The range that the objective has just asked with."""
    return Range(
        name, name, np.zeros(1), np.array([distribution.low]), np.array([distribution.high])
    )


def expected(names: Sequence[str], earlier: Sequence[FrozenTrial], space: Space) -> list[Range]:
    """How the ranges of `names` follow from other parameters, with parents before children.

    A range's parent is the parameter along which its bounds vary least. Where that is the trial's
    number, the user has been changing the range, and the newest one holds.
    """
    if not names:
        return []
    trials, origin = earlier[-LOOK_BACK:], np.zeros(len(space))
    values = np.array([space.numbers(trial.params, origin) for trial in trials])
    rules = {}
    for name in names:
        rows = [row for row, t in enumerate(trials) if hasattr(t.distributions.get(name), "low")]
        if not rows:
            continue
        asked: list[Any] = [trials[row].distributions[name] for row in rows]
        bounds = np.array([(distribution.low, distribution.high) for distribution in asked], float)
        variation = _variation(bounds, values[rows], space.categorical)
        variation[space.index[name]] = np.inf
        parent = int(variation.argmin())
        in_time = np.abs(np.diff(bounds, axis=0)).sum()
        if in_time < variation[parent] and asked[-3:] == asked[-1:] * 3:
            rules[name] = known(name, asked[-1])
        elif variation[parent] < np.inf:
            at, first = np.unique(values[rows, parent], return_index=True)
            rules[name] = Range(name, space.names[parent], at, *bounds[first].T)

    def depth(rule: Range) -> int:
        chain = {rule.name}
        while rule.parent in rules and rule.parent not in chain:
            chain.add((rule := rules[rule.parent]).name)
        return len(chain)

    return sorted(rules.values(), key=depth)


def _variation(bounds: np.ndarray, values: np.ndarray, categorical: np.ndarray) -> np.ndarray:
    """(axes,): the total variation of `bounds`, (trials, 2), in the order of each axis's values."""
    order = values.argsort(axis=0, kind="stable")
    jumps = np.abs(np.diff(bounds[order], axis=0)).sum(axis=2)
    ordered = np.take_along_axis(values, order, axis=0)
    weights = np.ones(jumps.shape)
    weights[:, categorical] = 0  # choices have no order
    weights[ordered[1:] == ordered[:-1]] = 1e3  # one value with two ranges is hardly their parent
    return np.where(np.isfinite(values).all(axis=0), (weights * jumps).sum(axis=0), np.inf)
