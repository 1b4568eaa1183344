"""Starts that come from earlier studies, whose spaces may have been different."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

from .space import Axis, index_of


class Earlier(NamedTuple):
    starts: Sequence[Mapping[str, Any]] = ()  # the most promising first
    choices: Mapping[str, tuple[Any, ...]] = {}  # of each category, all that any study offered

    def number(self, start: int, axis: Axis, drawn: float) -> float:
        """A start's value on `axis`, or the index of its choice.

        Where it has none, that is `drawn`, as at any start. So it is, but for the first start, if
        `drawn` is a choice that no earlier study had: that choice keeps its usual chance.
        """
        if axis.name not in self.starts[start]:
            return drawn
        value = self.starts[start][axis.name]
        if axis.choices:
            choices, known = axis.choices, self.choices.get(axis.name)
            if start and known and index_of(known, choices[int(drawn)]) == math.inf:
                return drawn
            index = index_of(choices, value)
            return drawn if index == math.inf else index
        if not isinstance(value, Real) or math.isnan(value):
            return drawn
        return min(max(float(value), axis.low), axis.high)


def new_choices(offered: Sequence[Any], had: Sequence[Any]) -> list[Any]:
    """Those of `offered` that are not among `had`, in time that is linear in their number."""
    hashed = {choice for choice in had if isinstance(choice, str | Real)}
    unsure = (c for c in offered if not (isinstance(c, str | Real) and c in hashed))
    others = tuple(c for c in had if not isinstance(c, str | Real) or c != c)
    return [choice for choice in unsure if index_of(others, choice) == math.inf]
