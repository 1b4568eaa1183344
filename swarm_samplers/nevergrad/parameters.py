"""A Nevergrad parametrization as axes."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container

from ..problem.space import Axis, check_dimension, numeric_order
from .layers import Bounds, Numbers

REACH = 3.0  # an axis without a bound starts this many sigmas to that side of the initial value
LARGEST = 1e100


def leaves(parameter: Any, path: str = "", used: bool = False) -> Iterator[tuple[str, Any]]:
    """The choices and arrays. With `used`, only those that are part of the present value."""
    if isinstance(parameter, BaseChoice):
        yield path, parameter
        for index in sorted(set(parameter.indices.value)) if used else range(len(parameter)):
            yield from leaves(parameter.choices[index], f"{path}/{index}", used)
    elif isinstance(parameter, Container):
        for key, child in sorted(parameter._content.items()):
            yield from leaves(child, f"{path}/{key!r}", used)
    elif isinstance(parameter, ng.p.Data):
        yield path, parameter


def _has_start(leaf: Any) -> bool:
    """Whether the user chose the initial value."""
    if not isinstance(leaf, BaseChoice):
        return Numbers(leaf).has_start()
    has_a_middle = isinstance(leaf, ng.p.TransitionChoice)
    return has_a_middle and bool(np.any(np.abs(_get(leaf) - (len(leaf) - 1) / 2) > 0.5))


def _get(leaf: Any) -> np.ndarray:
    return np.asarray(leaf.indices.value) if isinstance(leaf, BaseChoice) else Numbers(leaf).get()


def check_size(parametrization: ng.p.Parameter) -> None:
    """It reads no choice's value, since that would draw from the random state."""
    found = [leaf for _, leaf in leaves(parametrization)]
    choices = [
        leaf._repetitions or 1 for leaf in found if isinstance(leaf, BaseChoice) and len(leaf) > 1
    ]
    check_dimension(
        sum(choices) + sum(leaf.dimension for leaf in found if isinstance(leaf, ng.p.Data))
    )


class Parameters:
    """A side without a bound gets one of our own, which recedes as the search needs room."""

    def __init__(self, parametrization: ng.p.Parameter) -> None:
        self._axes: dict[str, Axis] = {}
        self._open: dict[str, tuple[bool, bool]] = {}
        self.shapes: dict[str, tuple[int, ...]] = {}
        self._reachable: dict[str, Bounds] = {}
        self.sigmas: dict[str, float] = {}  # the scale to search round each initial value
        for path, leaf in leaves(parametrization.copy()):
            self.shapes[path] = _get(leaf).shape
            if isinstance(leaf, BaseChoice):
                self._add_choice(path, leaf)
            else:
                self._add_numbers(path, leaf)
        self.initial: dict[str, float] = {}  # on every axis, used or not
        for path, leaf in leaves(parametrization):
            self.initial.update(self._spread(path, _get(leaf)))
        self.has_start = any(_has_start(leaf) for _, leaf in leaves(parametrization))

    def names(self, path: str) -> list[str]:
        return [f"{path}[{index}]" for index in range(math.prod(self.shapes[path]))]

    def _spread(self, path: str, *arrays: Any) -> Iterator[tuple[Any, ...]]:
        flat = [np.broadcast_to(array, self.shapes[path]).ravel().tolist() for array in arrays]
        return zip(self.names(path), *flat, strict=True)

    def _add_choice(self, path: str, choice: Any) -> None:
        stepped = isinstance(choice, ng.p.TransitionChoice) and choice._ref is None
        options = [choice.choices[index] for index in range(len(choice))]
        order = numeric_order([o.value if isinstance(o, ng.p.Constant) else o for o in options])
        for name in self.names(path):
            axis = Axis.categorical(name, range(len(choice)))
            # The choices are the options' indices, whose own order means nothing.
            choices = () if stepped else tuple(order or axis.choices)
            self._axes[name] = axis._replace(choices=choices, ordered=bool(order))
            if isinstance(choice, ng.p.TransitionChoice):  # a `Choice` begins at a random option
                self.sigmas[name] = 0.0

    def _add_numbers(self, path: str, data: Any) -> None:
        numbers = Numbers(data)
        integers, sigma, self._reachable[path] = (
            numbers.on_integers,
            numbers.sigma(),
            numbers.reachable(),
        )
        bounds = numbers.value_bounds() if integers else self._reachable[path]
        self.sigmas.update(self._spread(path, sigma))
        for name, start, reach, low, high in self._spread(path, _get(data), REACH * sigma, *bounds):
            reach = max(reach, 1e-9 * abs(start), REACH * integers)
            below, above = low == -math.inf, high == math.inf
            if below or above:
                self._open[name] = below, above
            low, high = start - reach if below else low, start + reach if above else high
            self._axes[name] = Axis(name, low, high)
            if integers:
                low, high = math.ceil(low - 1e-9), math.floor(high + 1e-9)
                self._axes[name] = Axis(
                    name, low, max(low, high), 1, low > 0 and numbers.on_log_scale
                )

    @property
    def axes(self) -> list[Axis]:
        return [axis for axis in self._axes.values() if axis.low < axis.high]

    def make_room(self, values: Mapping[str, float], near: float, number: int) -> None:
        """From trial `number` on, move each open end that `values` are `near` of the way to."""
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

    def extend(self, number: int) -> bool:
        """From trial `number` on, move the open ends of ranges that so many trials can use up."""
        before = dict(self._axes)
        for end in "low", "high":
            narrow = [axis for axis in before.values() if axis.high - axis.low <= number]
            self.make_room({axis.name: getattr(axis, end) for axis in narrow}, 0.0, number)
        return self._axes != before

    def read(self, candidate: ng.p.Parameter) -> dict[str, float]:
        values: dict[str, float] = {}
        for path, leaf in leaves(candidate, used=True):
            values.update(zip(self.names(path), _get(leaf).ravel().tolist(), strict=True))
        return values

    def write(self, candidate: ng.p.Parameter, values: Mapping[str, float]) -> None:
        for path, leaf in leaves(candidate):
            flat = [values.get(name, self._axes[name].low) for name in self.names(path)]
            array = np.array(flat, float).reshape(self.shapes[path])
            if isinstance(leaf, BaseChoice):
                del leaf.indices.value
                leaf.indices.value = array.astype(int)
            else:
                Numbers(leaf).set(array, self._reachable[path])
