"""Worker processes that last for one call of `minimize`.

A pool that outlived the call would keep its folder, its environment and its modules for the next.
"""

import multiprocessing.context
import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import cloudpickle
import numpy as np

from .evaluation import Objective

# Importing loky takes over the start method that joblib's own copy of it has registered, and the
# user's joblib jobs would then lose their shared arrays. Our pool is handed its context instead.
_registered = vars(multiprocessing.context)["_concrete_contexts"]
_before = dict(_registered)
from loky import ProcessPoolExecutor, cpu_count  # noqa: E402
from loky.backend.context import LokyContext  # noqa: E402

_registered.update(_before)

__all__ = ["cpu_count", "pool_of"]

THREAD_LIMITS = [
    f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
] + ["VECLIB_MAXIMUM_THREADS"]
NOT_SENT = (
    "workers need a copy of fun and args, and of the globals that fun uses, which failed with "
    "{!r}. Open files and load libraries inside fun, or move fun to a module that can be imported. "
    "Or pass the map of a thread pool as workers."
)


@contextmanager
def pool_of(
    processes: int, objective: Objective
) -> Iterator[Callable[[np.ndarray, Callable[[int, float], bool]], None]]:
    """Gives a function that evaluates points, and notes each row and its loss as they arrive."""
    with _sigterm_as_exit(), tempfile.TemporaryDirectory() as folder:
        # Through loky's initializer, large data would make each worker wait for the last to start.
        _save(objective, path := Path(folder) / "objective")
        threads = str(max(cpu_count() // processes, 1))
        limits = {name: os.environ.get(name, threads) for name in THREAD_LIMITS}
        pool = ProcessPoolExecutor(processes, context=LokyContext(), env=limits)

        def evaluate(points: np.ndarray, note: Callable[[int, float], bool]) -> None:
            rows = {pool.submit(_loss, path, x): row for row, x in enumerate(points)}
            for future in as_completed(rows):
                note(rows[future], future.result())

        try:
            yield evaluate
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


def _save(objective: Objective, path: Path) -> None:
    with path.open("wb") as file:
        try:
            cloudpickle.dump(objective, file)
        except (pickle.PicklingError, AttributeError, TypeError, ValueError, RuntimeError) as error:
            raise TypeError(NOT_SENT.format(error)) from error


@cache  # so a worker loads it once, and its state carries on from point to point
def _loaded(path: Path) -> Objective:
    with path.open("rb") as file:
        try:
            return pickle.load(file)
        except Exception as error:
            raise TypeError(NOT_SENT.format(error)) from error


def _loss(path: Path, x: np.ndarray) -> float:
    return _loaded(path)(x)


@contextmanager
def _sigterm_as_exit() -> Iterator[None]:
    """By default the signal ends this process at once, and would leave the workers running."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
