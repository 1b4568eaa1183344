"""Calling the user's function, and checking what it returns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks

RESULT = "the result of fun"


class Objective(NamedTuple):
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    vectorized: bool

    def __call__(self, x: np.ndarray) -> float:
        given = x[None] if self.vectorized else x
        return checked_loss(RESULT, self.fun(given.copy(), *self.args))

    def of_all(self, points: np.ndarray) -> np.ndarray:
        return checked_losses(RESULT, self.fun(points, *self.args), len(points))


def checked_loss(name: str, loss: object) -> float:
    if isinstance(loss, float):
        return float(loss)
    array = _checks.numbers(name, loss, "one number")
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array.item())


def checked_losses(name: str, losses: object, count: int) -> np.ndarray:
    if type(losses) is np.ndarray and losses.dtype == float and losses.shape == (count,):
        return losses
    array = _checks.numbers(name, losses, "an array of numbers")
    if np.atleast_1d(array).shape not in ((count,), (count, 1)):
        raise ValueError(
            f"{name} must have shape ({count},), one per point, got shape {array.shape}"
        )
    return array.reshape(count)
