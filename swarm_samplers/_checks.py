"""Argument checks. Each error names the argument, what was given and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np


def refusal(name: str, allowed: str, given: object) -> str:
    return f"{name} must be {allowed}, got {given!r}"


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    allowed = (
        f"an integer of at least {low}" if high is None else f"an integer from {low} to {high}"
    )
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(refusal(name, allowed, value))
    if int(value) < low or (high is not None and int(value) > high):
        raise ValueError(refusal(name, allowed, value))
    return int(value)


def number(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    allowed = f"a finite number of at least {low:g}"
    if high < math.inf:
        allowed = f"a number from {low:g} to {high:g}"
    given = _real(name, value, allowed)
    if not low <= given <= high:
        raise ValueError(refusal(name, allowed, value))
    return given


def positive(name: str, value: object) -> float:
    allowed = "a finite number above 0"
    if (given := _real(name, value, allowed)) <= 0:
        raise ValueError(refusal(name, allowed, value))
    return given


def real(name: str, value: object) -> float:
    return _real(name, value, "a finite number")


def _real(name: str, value: object, allowed: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(refusal(name, allowed, value))
    if not math.isfinite(value):
        raise ValueError(refusal(name, allowed, value))
    return float(value)


def one_of(name: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(refusal(name, "one of " + ", ".join(map(repr, allowed)), value))


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(refusal(name, "True or False", value))
    return bool(value)


def flag_or_none(name: str, value: object) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise TypeError(refusal(name, "True, False or None", value))
    return None if value is None else bool(value)


def function(name: str, value: object) -> None:
    if not callable(value):
        raise TypeError(refusal(name, "callable", value))


def numbers(name: str, value: object, allowed: str) -> np.ndarray:
    """`value` as an array of floats. NumPy alone would read None as NaN and parse strings."""
    try:
        if isinstance(value, np.ma.MaskedArray):  # NumPy would drop the mask
            value = np.where(np.ma.getmaskarray(value), math.nan, value)
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = np.vectorize(float, otypes=[float])(array)
    except (TypeError, ValueError):
        raise ValueError(refusal(name, allowed, value)) from None
    if array.dtype.kind not in "fiub":
        raise TypeError(refusal(name, allowed, value))
    return array.astype(float, copy=False)
