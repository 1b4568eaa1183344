"""The numbers of one Nevergrad `Data`, at the layer where the swarm searches them.

Every use of Nevergrad's private layers is here. A value passes up from the raw array through any
stack of them: operations such as `Log`'s exponent, bounds, and last the casting to integers.
"""

import math
from typing import Any

import nevergrad as ng
import numpy as np
from nevergrad.ops.constraints import Constraint
from nevergrad.parametrization._datalayers import (
    AngleOp,
    Bound,
    BoundLayer,
    Exponent,
    ForwardableOperation,
    Modulo,
    Power,
)

Bounds = tuple[np.ndarray, np.ndarray]  # infinite where there is none
SMOOTH = ("arctan", "tanh", "gaussian")  # methods that reach their bounds only at infinity


def _is_smooth(layer: Any) -> bool:
    return isinstance(layer, Bound) and layer._method in SMOOTH


def _own_bounds(layer: Any) -> Bounds:
    low, high = layer.bounds if isinstance(layer, BoundLayer) else (None, None)
    return np.asarray(-math.inf if low is None else low), np.asarray(
        math.inf if high is None else high
    )


def _mapped(function: Any, bounds: Bounds) -> Bounds:
    """Through a function that rises or falls. A bound outside its domain is no bound."""
    with np.errstate(all="ignore"):
        ends = np.broadcast_arrays(*(function(np.asarray(end, float)) for end in bounds))
    low, high = (
        np.where(np.isnan(end), old * math.inf, end) for end, old in zip(ends, (-1, 1), strict=True)
    )
    return np.minimum(low, high), np.maximum(low, high)


def _within(first: Bounds, second: Bounds) -> Bounds:
    return np.maximum(first[0], second[0]), np.minimum(first[1], second[1])


class Numbers:
    """The searched layer is the lowest from which all bounds can be seen, so a `Log` stays one."""

    def __init__(self, data: Any) -> None:
        self._data, layers = data, data._layers
        bounding = [index for index, layer in enumerate(layers) if isinstance(layer, BoundLayer)]
        # A bound cannot be carried down through these, which fold or squeeze their input.
        opaque = [
            index
            for index, layer in enumerate(layers[: max(bounding, default=0) + 1])
            if _is_smooth(layer) or isinstance(layer, AngleOp | Modulo | Power)
        ]
        index = max(opaque, default=0)
        self._layer, self._below, self._above = (
            layers[index],
            layers[1 : index + 1],
            layers[index + 1 :],
        )
        self._operations = [op for op in self._above if isinstance(op, ForwardableOperation)]

    def bounds(self) -> Bounds:
        """Of the searched layer: those of every layer, carried up or down to it."""
        below = above = _own_bounds(None)
        for layer in self._below:
            if _is_smooth(layer):
                below = _mapped(layer._transform.forward, below)
            elif isinstance(layer, ForwardableOperation) and not isinstance(layer, Power):
                below = _mapped(layer.forward, below)
            elif isinstance(layer, AngleOp | Modulo | Power):
                below = _own_bounds(None)
            below = _within(below, _own_bounds(layer))
        for layer in reversed(self._above):
            if isinstance(layer, ForwardableOperation) and np.isfinite(above).any():
                above = _mapped(layer.backward, above)
            above = tuple(np.broadcast_arrays(*_within(above, _own_bounds(layer))))  # type: ignore[assignment]
        return _within(below, above)

    def reachable(self) -> Bounds:
        """The bounds, but just inside where rounding or a smooth method would break them."""
        low, high = self.bounds()
        if any(map(_is_smooth, self._below)) or isinstance(self._layer, Modulo):
            return low + 1e-9 * (high - low), high - 1e-9 * (high - low)
        if not self._operations:
            return low, high
        margins = [1e-13 * (1 + np.abs(np.where(np.isinf(end), 0, end))) for end in (low, high)]
        return low + margins[0], high - margins[1]

    def value_bounds(self) -> Bounds:
        """Of the value that the user gets, before any casting."""
        bounds = self.bounds()
        for operation in self._operations:
            bounds = _mapped(operation.forward, bounds)
        return bounds

    @property
    def on_integers(self) -> bool:
        """Whether the axis can be the integers themselves. If not, Nevergrad rounds a float."""
        if not self._data.integer:
            return False
        return not self._operations or all(np.isfinite(end).all() for end in self.bounds())

    @property
    def on_log_scale(self) -> bool:
        return any(isinstance(operation, Exponent) for operation in self._operations)

    def sigma(self) -> np.ndarray:
        fits = self._data._value.shape == self._layer._layered_get_value().shape
        return np.asarray(self._data.sigma.value if fits else 1.0, float)

    def get(self) -> np.ndarray:
        """Read from under a `Constraint` layer, whose repair would fail on a frozen parameter."""
        *_, top = (layer for layer in self._data._layers if not isinstance(layer, Constraint))
        value = top._layered_get_value()  # which also brings a stray raw value within its bounds
        return np.atleast_1d(value if self.on_integers else self._layer._layered_get_value())

    def set(self, values: np.ndarray, reachable: Bounds) -> None:
        if self.on_integers:
            for operation in reversed(self._operations):
                values = operation.backward(values)
        del self._data.value
        values = values.clip(*reachable)
        self._layer._layered_set_value(values if self._data._value.ndim else values.reshape(()))

    def has_start(self) -> bool:
        """Whether the user chose the initial value or its scale. Nevergrad keeps no note of that.

        Left alone, the value is 0 and sigma 1, or they are the middle and a sixth of the range.
        """
        data, (low, high), sigma = self._data, self.bounds(), self.sigma()
        value, is_log = self._layer._layered_get_value(), isinstance(data, ng.p.Log)
        if not np.isfinite(high - low).all():
            return is_log or bool(np.any(value))  # an open `Log` cannot be made without an init
        scalar = isinstance(data, ng.p.Scalar)
        sigma_is_a_sixth = scalar and np.all(high - low == 6)
        if not (np.any(value) or np.any(sigma != 1) or sigma_is_a_sixth or is_log):
            return False  # as `set_bounds` leaves it
        centred = np.all(np.abs(value - (low + high) / 2) <= 1e-9 * (high - low))
        # A `Log`'s exponent is often just the base of its logarithm, as in Ray Tune.
        narrow = np.any(sigma < (1 if is_log else 0.99 * np.min(high - low) / 6))
        # A scalar samples its range uniformly only if it was made with no init.
        told = scalar and not any(layer.uniform_sampling for layer in BoundLayer.filter_from(data))
        return bool(not centred or narrow or told)
