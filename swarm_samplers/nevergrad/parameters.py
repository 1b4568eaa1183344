"""A Nevergrad parametrization as axes. Every use of its private layers is here."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.parametrization._datalayers import BoundLayer, Exponent, ForwardableOperation
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container

from ..problem.space import Axis, check_dimension

REACH = 3.0  # an axis without a bound starts this many sigmas to that side of the initial value
LARGEST = 1e100


def _leaves(parameter: Any, path: str = "", used: bool = False) -> Iterator[tuple[str, Any]]:
    """The choices and arrays. With `used`, only those that are part of the present value."""
    if isinstance(parameter, BaseChoice):
        yield path, parameter
        for index in sorted(set(parameter.indices.value)) if used else range(len(parameter)):
            yield from _leaves(parameter.choices[index], f"{path}/{index}", used)
    elif isinstance(parameter, Container):
        for key, child in sorted(parameter._content.items()):
            yield from _leaves(child, f"{path}/{key!r}", used)
    elif isinstance(parameter, ng.p.Data):
        yield path, parameter


def _bounded_layer(data: Any) -> Any:
    """The layer at which the bounds hold. For a `Log`, its values are exponents."""
    layers = BoundLayer.filter_from(data)
    return layers[-1] if layers else data._layers[0]


def _bounds(layer: Any) -> tuple[Any, Any]:
    return _as_numbers(layer.bounds if isinstance(layer, BoundLayer) else (None, None))


def _as_numbers(bounds: tuple[Any, Any]) -> tuple[Any, Any]:
    """No bound is an infinite one."""
    low, high = bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def _reachable(layer: Any) -> tuple[Any, Any]:
    """The bounds, but just within those of the smooth methods, which lie at infinity."""
    low, high = _bounds(layer)
    smooth = getattr(layer, "_method", "") in ("arctan", "tanh", "gaussian")
    margin = 1e-9 * (high - low) if smooth else 0.0
    return low + margin, high - margin


def _on_integers(data: Any) -> bool:
    """Whether the axis can be the integers themselves. If not, Nevergrad rounds a float for us."""
    bounded = all(np.isfinite(bound).all() for bound in _as_numbers(data.bounds))
    return bool(data.integer) and (bounded or not ForwardableOperation.filter_from(data))


def _has_start(leaf: Any) -> bool:
    """Whether the user chose the initial value or its scale. Nevergrad keeps no note of that.

    Left alone, the value is 0 and sigma 1, or they are the middle and a sixth of the bounds' range.
    """
    if isinstance(leaf, BaseChoice):
        has_a_middle = isinstance(leaf, ng.p.TransitionChoice)
        return has_a_middle and bool(np.any(np.abs(_get(leaf) - (len(leaf) - 1) / 2) > 0.5))
    layer = _bounded_layer(leaf)
    value, (low, high), sigma = layer._layered_get_value(), _bounds(layer), leaf.sigma.value
    if not np.isfinite(high - low).all():
        return bool(np.any(value))
    scalar = isinstance(leaf, ng.p.Scalar)
    sigma_is_a_sixth = scalar and np.all(high - low == 6)
    if not (np.any(value) or np.any(sigma != 1) or sigma_is_a_sixth or isinstance(leaf, ng.p.Log)):
        return False  # as `set_bounds` leaves it
    centred = np.all(np.abs(value - (low + high) / 2) <= 1e-9 * (high - low))
    narrow = np.any(sigma < 0.99 * np.min(high - low) / 6)
    told = scalar and not layer.uniform_sampling  # set if it has no init
    return bool(not centred or narrow or told)


def _get(leaf: Any) -> np.ndarray:
    if isinstance(leaf, BaseChoice):
        return np.asarray(leaf.indices.value)
    if _on_integers(leaf):
        return np.atleast_1d(leaf.value)
    return np.asarray(_bounded_layer(leaf)._layered_get_value())


def _set(leaf: Any, values: np.ndarray) -> None:
    if isinstance(leaf, BaseChoice):
        del leaf.indices.value
        leaf.indices.value = values.astype(int)
        return
    layer = _bounded_layer(leaf)
    if _on_integers(leaf):
        for operation in reversed(ForwardableOperation.filter_from(leaf)):
            if operation._layer_index > layer._layer_index:
                values = operation.backward(values)
    values = values.clip(*_reachable(layer))
    del leaf.value
    layer._layered_set_value(values)


def check_size(parametrization: ng.p.Parameter) -> None:
    """It reads no choice's value, since that would draw from the random state."""
    leaves = [leaf for _, leaf in _leaves(parametrization)]
    choices = [
        leaf._repetitions or 1 for leaf in leaves if isinstance(leaf, BaseChoice) and len(leaf) > 1
    ]
    check_dimension(
        sum(choices) + sum(leaf.dimension for leaf in leaves if isinstance(leaf, ng.p.Data))
    )


class Parameters:
    """A side without a bound gets a wall of our own, which recedes as the best point nears it."""

    def __init__(self, parametrization: ng.p.Parameter) -> None:
        self._axes: dict[str, Axis] = {}
        self._open: dict[str, tuple[bool, bool]] = {}
        self._shapes: dict[str, tuple[int, ...]] = {}
        self.sigmas: dict[str, float] = {}  # the scale to search round each initial value
        for path, leaf in _leaves(parametrization.copy()):
            self._shapes[path] = _get(leaf).shape
            if isinstance(leaf, BaseChoice):
                self._add_choice(path, leaf)
            else:
                self._add_numbers(path, leaf)
        self.initial: dict[str, float] = {}  # on every axis, used or not
        for path, leaf in _leaves(parametrization):
            self.initial.update(self._spread(path, _get(leaf)))
        self.has_start = any(_has_start(leaf) for _, leaf in _leaves(parametrization))

    def _names(self, path: str) -> list[str]:
        return [f"{path}[{index}]" for index in range(math.prod(self._shapes[path]))]

    def _spread(self, path: str, *arrays: Any) -> Iterator[tuple[Any, ...]]:
        flat = [np.broadcast_to(array, self._shapes[path]).ravel().tolist() for array in arrays]
        return zip(self._names(path), *flat, strict=True)

    def _add_choice(self, path: str, choice: Any) -> None:
        ordered = isinstance(choice, ng.p.TransitionChoice) and choice._ref is None
        for name in self._names(path):
            axis = Axis.categorical(name, range(len(choice)))
            self._axes[name] = axis._replace(choices=()) if ordered else axis
            if isinstance(choice, ng.p.TransitionChoice):  # a `Choice` begins at a random option
                self.sigmas[name] = 0.0

    def _add_numbers(self, path: str, data: Any) -> None:
        integers = _on_integers(data)
        low, high = _as_numbers(data.bounds) if integers else _reachable(_bounded_layer(data))
        sigma = data.sigma.value if data._value.shape == self._shapes[path] else 1.0
        self.sigmas.update(self._spread(path, sigma))
        for name, start, reach, *ends in self._spread(path, _get(data), REACH * sigma, low, high):
            (low, high), reach = sorted(ends), max(reach, 1e-9 * abs(start), REACH * integers)
            below, above = low == -math.inf, high == math.inf
            if below or above:
                self._open[name] = below, above
            low, high = start - reach if below else low, start + reach if above else high
            self._axes[name] = Axis(name, low, high)
            if integers:
                low, high = math.ceil(low - 1e-9), math.floor(high + 1e-9)
                log = low > 0 and bool(Exponent.filter_from(data))
                self._axes[name] = Axis(name, low, max(low, high), 1, log)

    @property
    def axes(self) -> list[Axis]:
        return [axis for axis in self._axes.values() if axis.low < axis.high]

    def make_room(self, values: Mapping[str, float], near: float, number: int) -> None:
        """From trial `number` on, move each open wall that `values` are `near` of the way to."""
        for name, (below, above) in self._open.items():
            axis = self._axes[name]
            value, width = values.get(name, math.nan), axis.high - axis.low
            offset = (value - axis.low) / width * 2 - 1
            if below and offset < -near and value > -LARGEST:
                self._axes[name] = axis._replace(low=min(value, axis.low) - 2 * width, since=number)
            elif above and offset > near and value < LARGEST:
                self._axes[name] = axis._replace(
                    high=max(value, axis.high) + 2 * width, since=number
                )

    def read(self, candidate: ng.p.Parameter) -> dict[str, float]:
        values: dict[str, float] = {}
        for path, leaf in _leaves(candidate, used=True):
            values.update(zip(self._names(path), _get(leaf).ravel().tolist(), strict=True))
        return values

    def write(self, candidate: ng.p.Parameter, values: Mapping[str, float]) -> None:
        for path, leaf in _leaves(candidate):
            flat = [values.get(name, self._axes[name].low) for name in self._names(path)]
            _set(leaf, np.array(flat, float).reshape(self._shapes[path]))
