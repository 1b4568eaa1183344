"""Calling the user's function, here or on workers, and checking what it returns."""

import os
import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from . import _checks

Map = Callable[..., Iterable[float]]  # of a function and points
RESULT = "the result of fun"


class Objective(NamedTuple):
    """It can be pickled if the user's function and arguments can."""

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


def process_count(workers: int | Map, objective: Objective) -> int:
    """How many processes `workers` asks for: 1 for this one, and 0 for the user's own map."""
    if callable(workers):
        return 0
    allowed = "a count of at least 1, -1 for every core, or a function like map"
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(_checks.refusal("workers", allowed, workers))
    if workers < 1 and workers != -1:
        raise ValueError(_checks.refusal("workers", allowed, workers))
    if workers != 1:
        try:
            pickle.dumps(objective)
        except Exception as error:
            raise TypeError(
                f"with workers={workers}, fun and args must be picklable, for other processes. "
                f"Define fun at the top level of a module, or give a thread pool's map. ({error})"
            ) from error
    return int(workers) if workers > 0 else os.cpu_count() or 1


@contextmanager
def processes(count: int) -> Iterator[Map]:
    """A pool's map. Ctrl-C is left to this process, and no worker outlives the block."""
    ignore_ctrl_c = signal.SIGINT, signal.SIG_IGN
    with ProcessPoolExecutor(count, initializer=signal.signal, initargs=ignore_ctrl_c) as pool:
        try:
            yield lambda function, points: _results(pool, function, points)
        except BaseException:
            for process in list(pool._processes.values()):  # `kill_workers`, from Python 3.14
                process.kill()
            raise


def _results(
    pool: ProcessPoolExecutor, function: Callable[[np.ndarray], float], points: Iterable[np.ndarray]
) -> Iterator[float]:
    """The pool's own `map` cancels its tasks on an error, which races with killing the workers."""
    futures = [pool.submit(function, x) for x in points]
    return (future.result() for future in futures)
