"""The user's `allowed` rule, asked with the objects that the objective would get."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial

from ..problem.history import History
from ..problem.space import Axis, Space, index_of
from ..trials import restrictions
from .distributions import handed_out, numbers_at

Allowed = Callable[[dict[str, Any]], object]
DRAWS = 4096  # of one parameter's value, when the rest of the point is not known yet


class Rule:
    def __init__(self, allowed: Allowed) -> None:
        self._allowed = allowed
        self._offered: dict[str, tuple[Any, ...]] = {}  # each category's choices, as objects

    def note(self, name: str, distribution: BaseDistribution) -> None:
        if isinstance(distribution, CategoricalDistribution):
            self._offered[name] = distribution.choices

    def allows(self, params: dict[str, Any]) -> bool:
        try:
            return bool(self._allowed(params))
        except KeyError:  # it cannot tell yet, or the branch lacks that parameter
            return True

    def allows_stored(self, trial: FrozenTrial) -> bool:
        """A trial from before the rule, or from before the space was known, may break it."""
        params = dict(trial.params)
        for name, distribution in trial.distributions.items():
            offered, stored = self._offered.get(name, ()), getattr(distribution, "choices", ())
            if offered and len(offered) == len(stored):
                params[name] = offered[int(index_of(stored, params[name]))]
        return self._allows_as_stored(params)

    def _allows_as_stored(self, params: dict[str, Any]) -> bool:
        try:
            return self.allows(params)
        except (AttributeError, TypeError):
            # Until the objective offers them, an enum's member may be a string and a tuple a list.
            # The rule is asked again as each value is handed out.
            return True

    def on_points(self, history: History, settled: Mapping[str, Any]) -> restrictions.Allowed:
        """The rule for the engine, for a trial that has the values `settled` so far."""
        space = history.space
        constant = {
            name: value for name, value in history.pinned.items() if name not in space.index
        }
        live = Space([self._as_offered(axis) for axis in space.axes])
        as_stored = any(axis.choices and axis.name not in self._offered for axis in space.axes)
        integers = [
            axis.name for axis in space.axes if isinstance(axis.low, int) and not axis.choices
        ]

        ask = self._allows_as_stored if as_stored else self.allows

        def allows(values: np.ndarray, used: np.ndarray) -> bool:
            params = live.named(values, used)
            params.update({name: round(params[name]) for name in integers if name in params})
            return ask({**constant, **params, **settled})

        return allows

    def _as_offered(self, axis: Axis) -> Axis:
        offered = self._offered.get(axis.name, ())
        return axis._replace(choices=offered) if len(offered) == len(axis.choices) else axis

    def mended(
        self,
        value: Any,
        name: str,
        distribution: BaseDistribution,
        settled: Mapping[str, Any],
        rng: np.random.Generator,
    ) -> tuple[Any, bool]:
        """An allowed value of one parameter, or else `value`, and whether one was found."""
        for number in dict.fromkeys(numbers_at(rng.uniform(-1, 1, DRAWS), name, distribution)):
            other = handed_out(number, name, distribution)
            if self.allows({**settled, name: other}):
                return other, True
        return value, False
