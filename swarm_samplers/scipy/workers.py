"""Evaluating points here, through the user's `map`, or on processes of the call's own."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import NamedTuple

import numpy as np

from .. import _checks
from .evaluation import Objective

Map = Callable[..., Iterable[float]]  # of a function and points
# Takes a row and its loss as they arrive, and returns whether the rest are no longer needed.
Note = Callable[[int, float], bool]
Evaluate = Callable[[np.ndarray, Note], None]  # of points, (m, d)


class Workers(NamedTuple):
    processes: int = 1  # 1 is this process alone
    mapper: Map | None = None  # the user's, which takes their place

    @classmethod
    def checked(cls, workers: int | Map) -> "Workers":
        if callable(workers):
            return cls(mapper=workers)
        allowed = "a count of at least 1, -1 for every core, or a function like map"
        if isinstance(workers, bool) or not isinstance(workers, Integral):
            raise TypeError(_checks.refusal("workers", allowed, workers))
        if workers < 1 and workers != -1:
            raise ValueError(_checks.refusal("workers", allowed, workers))
        if workers == -1:
            from .pool import cpu_count  # only now, so that importing the package stays quick

            return cls(cpu_count())
        return cls(int(workers))

    @property
    def is_serial(self) -> bool:
        return self.processes == 1 and self.mapper is None

    @contextmanager
    def evaluating(self, objective: Objective) -> Iterator[Evaluate]:
        if self.mapper is not None:
            yield partial(_through_a_map, self.mapper, objective)
        elif self.processes == 1:
            yield partial(_in_turn, objective)
        else:
            from .pool import pool_of

            with pool_of(self.processes, objective) as evaluate:
                yield evaluate


def _in_turn(objective: Objective, points: np.ndarray, note: Note) -> None:
    for row, x in enumerate(points):
        if note(row, objective(x)):
            return


def _through_a_map(mapper: Map, objective: Objective, points: np.ndarray, note: Note) -> None:
    for row, loss in enumerate(mapper(partial(_with_no_stop, objective), list(points))):
        if isinstance(loss, StopIteration):
            raise loss
        note(row, loss)


def _with_no_stop(objective: Objective, x: np.ndarray) -> float | StopIteration:
    """A map would take this error for the end of its points, so it is returned."""
    try:
        return objective(x)
    except StopIteration as error:
        return error
