"""An optimiser's trials as an Optuna study, with the user's names and values."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import nevergrad as ng
import numpy as np
import optuna
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container
from nevergrad.parametrization.core import Constant
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from ..optuna import record as records
from ..optuna import storage
from ..problem.history import History
from ..problem.trial import Trial
from .layers import Numbers
from .parameters import Parameters, leaves


def study_of(
    parametrization: ng.p.Parameter, parameters: Parameters, history: History, objectives: int
) -> optuna.Study:
    translator = _Translator(parametrization.copy(), parameters)
    trials = [history.place(trial) for _, trial in sorted(history.trials.items())]
    rows = [translator.params(trial.values) for trial in trials]
    distributions = translator.distributions(rows)
    study = optuna.create_study(directions=["minimize"] * objectives)
    for trial, params in zip(trials, rows, strict=True):
        frozen = _frozen(trial, params, {name: distributions[name] for name in params})
        if history.constraints and trial.rank.complete:
            frozen.system_attrs[storage.CONSTRAINTS_KEY] = _violations(trial, history.constraints)
        if trial.chosen:  # as a queued trial, so that a start is the baseline
            frozen.system_attrs[storage.QUEUED_KEY] = params
        if record := trial.record:  # which particle it was, for the plots
            axes = [translator.names[axis] for axis in record.axes]
            branch = {translator.names[axis]: index for axis, index in record.branch.items()}
            record = record._replace(axes=axes, branch=branch, imposed=[])
            frozen.system_attrs.update(records.attributes(trial.number, record))
        study.add_trial(frozen)
    return study


def _frozen(
    trial: Trial, params: dict[str, Any], distributions: dict[str, BaseDistribution]
) -> FrozenTrial:
    state = TrialState.COMPLETE if trial.rank.complete else TrialState.FAIL
    return optuna.trial.create_trial(
        state=TrialState.RUNNING if trial.pending else state,
        values=trial.outcome.losses if trial.rank.complete else None,
        params=params,
        distributions=distributions,
    )


def _violations(trial: Trial, names: frozenset[str]) -> list[float]:
    """So that every Optuna reads them as Nevergrad does: one not told is met, and NaN is not."""
    in_order = sorted(names, key=lambda name: (len(name), name))
    values = (trial.outcome.constraints.get(name, 0.0) for name in in_order)
    return [math.inf if math.isnan(value) else value for value in values]


class _Translator:
    """From the numbers that the swarm searches to what the user's function was given.

    Attributes:
        names: The user's name for each axis.
    """

    def __init__(self, scratch: ng.p.Parameter, parameters: Parameters) -> None:
        self._scratch, self._parameters, self.names = scratch, parameters, {}
        self._leaves = dict(leaves(scratch))
        self._options = {
            path: _options(leaf)
            for path, leaf in self._leaves.items()
            if isinstance(leaf, BaseChoice)
        }
        labels = {id(leaf): ".".join(keys) or "x" for keys, leaf in _keyed(scratch, ())}
        for path, leaf in self._leaves.items():
            axes, shape = parameters.names(path), parameters.shapes[path]
            for axis, index in zip(axes, np.ndindex(shape), strict=True):
                self.names[axis] = labels[id(leaf)] + (str([*index]) if len(axes) > 1 else "")

    def params(self, values: Mapping[str, float]) -> dict[str, Any]:
        self._parameters.write(self._scratch, values)
        params: dict[str, Any] = {}
        for path, leaf in self._leaves.items():
            if isinstance(leaf, BaseChoice):
                flat = [self._options[path][index] for index in leaf.indices.value]
            else:
                flat = np.ravel(leaf.value).tolist()
            pairs = zip(self._parameters.names(path), flat, strict=True)
            params |= {self.names[axis]: value for axis, value in pairs if axis in values}
        return params

    def distributions(self, rows: list[dict[str, Any]]) -> dict[str, BaseDistribution]:
        found: dict[str, BaseDistribution] = {}
        for path, leaf in self._leaves.items():
            names = [self.names[axis] for axis in self._parameters.names(path)]
            if isinstance(leaf, BaseChoice):
                found |= dict.fromkeys(names, CategoricalDistribution(self._options[path]))
                continue
            shape = self._parameters.shapes[path]
            ends = [np.broadcast_to(end, shape).ravel() for end in Numbers(leaf).value_bounds()]
            for name, low, high in zip(names, *ends, strict=True):
                if tried := [row[name] for row in rows if name in row]:
                    found[name] = _range(leaf, low, high, tried)
        return found


def _range(leaf: Any, low: float, high: float, tried: list[float]) -> BaseDistribution:
    """A side without a bound ends well beyond the trials, so that nobody is told to widen it."""
    log = Numbers(leaf).on_log_scale and min(tried) > 0
    bounds = [float(f"{end:.12g}") for end in (low, high) if math.isfinite(end)]
    ends = [*tried, *(end for end in bounds if end > 0 or not log)]
    first, last = min(ends), max(ends)
    below, above = first - (last - first) / 4, last + (last - first) / 4
    if log:
        below, above = first * (first / last) ** 0.25, last * (last / first) ** 0.25
    if leaf.integer:
        below, above = max(math.floor(below), 1 if log else -math.inf), math.ceil(above)
    ends += [below] * bool(low == -math.inf or (log and low <= 0)) + [above] * bool(
        high == math.inf
    )
    if leaf.integer:
        return IntDistribution(math.ceil(min(ends)), math.floor(max(ends)), log=log)
    return FloatDistribution(min(ends), max(ends), log=log)


def _keyed(parameter: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each parameter, with the keys that lead to it. Positional arguments are arg0, arg1, ..."""
    yield keys, parameter
    children: dict[Any, Any] = {}
    if isinstance(parameter, BaseChoice):
        children = parameter.choices._content
    elif isinstance(parameter, ng.p.Instrumentation):
        positional, named = parameter[0]._content, parameter[1]._content
        children = {f"arg{index}": child for index, child in positional.items()} | named
    elif isinstance(parameter, Container):
        children = parameter._content
    for key, child in children.items():
        yield from _keyed(child, (*keys, str(key)))


def _options(choice: Any) -> list[Any]:
    """As values that Optuna can store. An object goes by its name, if no other has that name."""
    stored, names = [], []
    for index in range(len(choice)):
        option = choice.choices[index]
        value = option.value if isinstance(option, Constant) else f"option {index}"
        value = value.item() if isinstance(value, np.generic) else value
        if not (value is None or isinstance(value, bool | int | float | str)):
            value = getattr(value, "__name__", None) or repr(value)
            names.append(index)
        stored.append(value)
    return [
        f"{value} {index}" if index in names and stored.count(value) > 1 else value
        for index, value in enumerate(stored)
    ]
