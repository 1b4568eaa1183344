"""Callbacks, as SciPy calls them."""

import inspect
import sys
from collections.abc import Callable

from scipy.optimize import OptimizeResult

from .. import _checks

Stops = Callable[[OptimizeResult], bool]


def _signature(callback: Callable[..., object]) -> inspect.Signature | None:
    try:
        if sys.version_info >= (3, 14):  # by default it would evaluate the annotations
            from annotationlib import Format

            return inspect.signature(callback, annotation_format=Format.STRING)
        return inspect.signature(callback)
    except ValueError:  # some built-in functions have none
        return None


def wants_the_result(callback: Callable[..., object]) -> bool:
    """SciPy passes the result by keyword to a callback whose one parameter has this name."""
    signature = _signature(callback)
    return signature is not None and [*signature.parameters] == ["intermediate_result"]


def check_callback(callback: Callable[..., object]) -> None:
    _checks.function("callback", callback)
    if (signature := _signature(callback)) and not wants_the_result(callback):
        try:
            signature.bind(None)
        except TypeError:
            allowed, given = "a function of one argument", [*signature.parameters]
            raise TypeError(_checks.refusal("callback", allowed, given)) from None


def stopper(callback: Callable[..., object] | None) -> Stops | None:
    """From the result so far to whether the callback asks to stop."""
    if callback is None:
        return None
    check_callback(callback)
    by_keyword = wants_the_result(callback)

    def stops(so_far: OptimizeResult) -> bool:
        try:
            return bool(callback(intermediate_result=so_far) if by_keyword else callback(so_far))
        except StopIteration:
            return True

    return stops
