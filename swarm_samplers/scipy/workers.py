"""Evaluating points here, through the user's `map`, or on joblib's processes."""

import signal
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import NamedTuple

import numpy as np

from .. import _checks
from .evaluation import Objective

Map = Callable[..., Iterable[float]]  # of a function and points
Results = Generator[tuple[int, float], None, None]  # each row and its loss, as they arrive


class Workers(NamedTuple):
    """`count` is 1 for this process alone, and 0 for a `mapper` of the user's."""

    count: int  # type: ignore[assignment]
    mapper: Map = map

    @classmethod
    def checked(cls, workers: int | Map) -> "Workers":
        if callable(workers):
            return cls(0, workers)
        allowed = "a count of at least 1, -1 for every core, or a function like map"
        if isinstance(workers, bool) or not isinstance(workers, Integral):
            raise TypeError(_checks.refusal("workers", allowed, workers))
        if workers < 1 and workers != -1:
            raise ValueError(_checks.refusal("workers", allowed, workers))
        if workers == -1:
            import joblib  # only when it is needed, so that importing the package stays quick

            return cls(joblib.cpu_count())
        return cls(int(workers))

    def results(self, objective: Objective, points: np.ndarray) -> Results:
        if self.count <= 1:
            yield from enumerate(self.mapper(objective, list(points)))
            return
        import joblib

        # Large arrays are copied too: joblib's shared ones are read-only, and `fun` may write.
        parallel = joblib.Parallel(
            self.count, return_as="generator_unordered", batch_size=1, max_nbytes=None
        )
        arriving = parallel(joblib.delayed(_attempt)(objective, *row) for row in enumerate(points))
        for row, outcome in arriving:
            if isinstance(outcome, tuple):
                error, trace = outcome
                error.__cause__ = RuntimeError(f"in a worker:\n{trace}")
                arriving.throw(error)  # joblib ends its workers, and raises it
            yield row, outcome

    @contextmanager
    def ended_on_trouble(self) -> Iterator[None]:
        """joblib keeps idle workers for its next call, and ends them only if a batch is running."""
        if self.count <= 1:
            yield
            return
        from joblib.externals.loky import get_reusable_executor

        try:
            with _sigterm_as_exit():
                yield
        except BaseException:
            get_reusable_executor(reuse=True).shutdown(kill_workers=True)
            raise


def _attempt(objective: Objective, row: int, x: np.ndarray) -> tuple[int, object]:
    """An error is returned, since joblib would raise it ahead of results that came before it."""
    try:
        return row, objective(x)
    except Exception as error:
        return row, (error, traceback.format_exc())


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
