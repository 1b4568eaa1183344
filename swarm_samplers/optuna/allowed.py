"""The user's `allowed`, asked with the objects that the objective would get.

Most points that it is asked about are our guesses, which may lack a value or be impossible. So only
a whole trial's point earns a warning, and only values that were really asked for can raise.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from ..problem.history import History
from ..problem.space import Axis, Space, index_of
from . import storage
from .distributions import axis_of, handed_out
from .warn import Once

AllowedFunc = Callable[[dict[str, Any]], object]
# Of one parameter's value, when the rest of the point is not known yet. Fewer if the point was
# refused without that value too, since another will then seldom help.
DRAWS, FEW_DRAWS = 4096, 256


class Allowed:
    def __init__(self, function: AllowedFunc) -> None:
        self._function = function
        self._offered: dict[str, tuple[Any, ...]] = {}  # each category's choices, as objects

    def note(self, name: str, distribution: BaseDistribution) -> None:
        if isinstance(distribution, CategoricalDistribution):
            self._offered[name] = distribution.choices

    def raise_any_error(self, params: dict[str, Any]) -> None:
        """On values that a trial really has."""
        with suppress(KeyError):  # it cannot tell yet, or the branch lacks that parameter
            self._function(params)

    def accepts(self, params: dict[str, Any]) -> bool:
        """Of a point that may never occur, or that has a stored string for an enum's member."""
        try:
            return bool(self._function(params))
        except Exception:
            return True

    def params_of(self, trial: FrozenTrial) -> dict[str, Any]:
        """A stored trial's values, with the choices as the objective offers them."""
        params = dict(trial.params)
        for name, distribution in trial.distributions.items():
            offered, stored = self._offered.get(name, ()), getattr(distribution, "choices", ())
            if offered and len(offered) == len(stored):
                params[name] = offered[int(index_of(stored, params[name]))]
        return params

    def params_at(
        self, history: History, fixed: Mapping[str, Any], so_far: Mapping[str, Any]
    ) -> Callable[[np.ndarray, np.ndarray], dict[str, Any]]:
        """From the engine's values and the axes in use, to a trial with the values `so_far`."""
        space = history.space
        live = Space([self._as_offered(axis) for axis in space.axes])
        integers = [a.name for a in space.axes if not a.choices and isinstance(a.low, int)]
        fixed = {**history.fixed, **fixed}  # as they are, even outside their ranges

        def params(values: np.ndarray, used: np.ndarray) -> dict[str, Any]:
            named = live.named(values, used)
            named.update({name: round(named[name]) for name in integers if name in named})
            named.update({n: v for n, v in fixed.items() if n in named or n not in space.index})
            return {**named, **so_far}

        return params

    def _as_offered(self, axis: Axis) -> Axis:
        offered = self._offered.get(axis.name, ())
        is_same = offered and len(offered) == len(axis.choices)
        return Axis.categorical(axis.name, offered) if is_same else axis

    def mended(
        self,
        value: Any,
        name: str,
        distribution: BaseDistribution,
        trial: FrozenTrial,
        expected: dict[str, Any],
        seed: list[int],
    ) -> Any:
        """`value`, or a draw in its place if the rule refuses it, as it may a new parameter's.

        The draw is allowed beside the `expected` values, or failing that beside the trial's so far.
        """
        if self.accepts({**expected, **trial.params, name: value}):
            return value
        rng, axis = np.random.default_rng(seed), Space([axis_of(name, distribution)])
        for others in expected | trial.params, dict(trial.params):
            others.pop(name, None)
            count = DRAWS if self.accepts(dict(others)) else FEW_DRAWS
            for number in dict.fromkeys(axis.decode(rng.uniform(-1, 1, (count, 1)))[:, 0].tolist()):
                drawn = handed_out(number, name, distribution)
                if self.accepts({**others, name: drawn}):
                    return drawn
        return value

    def warn_if_refused(
        self, study: Study, trial: FrozenTrial, state: TrialState, warn: Once
    ) -> None:
        """Of the point that a trial ran with, if the rule refuses it or cannot read it."""
        try:
            if self._function(self.params_of(trial)):
                return
            topic = "refused"
            text = (
                f"`allowed` refuses the point that ran in trial {trial.number}: {trial.params}. "
                "Either its values were queued or fixed, or no allowed point was found. It helps "
                "to enqueue one legal trial. Later trials may be refused too; this is said once."
            )
        except KeyError as error:
            topic = f"missing {error}"
            text = (
                f"`allowed` raised KeyError({error}) in trial {trial.number}, so it refused "
                f"nothing there. If {error} is misspelt, the trial has {sorted(trial.params)}. If "
                f"only some branches have it, write `{error} not in params or ...` round that "
                "part of the rule."
            )
        except Exception as error:
            if state != TrialState.COMPLETE:  # it has passed through, and ended the trial
                return
            topic = "error"
            text = f"`allowed` raised {error!r} in trial {trial.number}, and refused nothing there."
        if state == TrialState.COMPLETE or _is_whole(trial, study):
            warn(topic, text)


def _is_whole(trial: FrozenTrial, study: Study) -> bool:
    """A trial that stopped early may have had more to ask for. The complete ones show whether."""
    complete = (other for other in storage.all_trials(study) if other.state == TrialState.COMPLETE)
    return any(other.params.keys() == trial.params.keys() for other in complete)
