"""Which points have been tried, or are in flight."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..problem.conditions import Conditions
from ..problem.space import Space
from ..problem.trial import DECIMALS, Trial

FEW_BRANCHES = 32  # a point is compared with all of this many, and beyond that with its own


@dataclass
class _Branch:
    """The points of the trials that used the same few axes."""

    used: np.ndarray
    proven: bool = False  # whether those axes are all that such a point has
    cells: set[bytes] = field(default_factory=set)
    complete_cells: set[bytes] = field(default_factory=set)  # not of trials that stopped early

    def has(self, cell: np.ndarray, expected: np.ndarray, floats: np.ndarray) -> bool:
        """`expected` are the axes that the point would use, as far as is known."""
        if (key := cell[self.used].tobytes()) not in self.cells:
            return False
        ends_here = key in self.complete_cells or not expected[~self.used].any()
        return (self.proven and ends_here) or bool(floats[self.used].any())


class Tried:
    def __init__(self, space: Space, conditions: Conditions, values_at_once: bool) -> None:
        self.space, self._conditions, self._values_at_once = space, conditions, values_at_once
        self._finished: set[bytes] = set()
        self._pending: dict[int, tuple[np.ndarray, np.ndarray | None]] = {}  # cell, axes so far
        self._branches: dict[bytes, _Branch] = {}

    def _cells(self, snapped: np.ndarray) -> np.ndarray:
        return np.rint(snapped * 10.0**DECIMALS).astype(np.int64)

    def add(self, trial: Trial) -> None:
        self._pending.pop(trial.number, None)
        if not trial.in_range:
            return
        cell = self._cells(self.space.snap(trial.position))
        if trial.pending and not self._values_at_once:
            self._pending[trial.number] = cell, trial.used
            return
        if trial.used is not None:
            branch = self._branches.setdefault(trial.used.tobytes(), _Branch(trial.used))
            branch.cells.add(key := cell[trial.used].tobytes())
            # A trial that stopped early may have had more to ask, so it does not prove a branch.
            if complete := self._values_at_once or bool(trial.outcome.losses):
                branch.complete_cells.add(key)
            if not self._values_at_once and trial.number <= self.space.since[~trial.used].max():
                return  # an axis that it lacks may be a new parameter, with every value untried
            branch.proven |= complete
        self._finished.add(cell.tobytes())

    def untried(self, points: np.ndarray, number: int, free: np.ndarray) -> np.ndarray:
        """Which of the points are new to trial `number`, which can change the axes `free`.

        A point that may be a repeat counts as one if a free float offers another beside it.
        """
        snapped = self.space.snap(points)
        cells = self._cells(snapped)
        pending = [entry for other, entry in self._pending.items() if other != number]
        new = np.array([cell.tobytes() not in self._finished for cell in cells])
        if not pending and not self._branches:
            return new
        used, floats = self._conditions.used(snapped), free & self.space.continuous
        for cell, asked in pending:
            new &= ((cells != cell) & used).any(axis=1)
            if asked is not None and floats[asked].any():
                new &= (cells != cell)[:, asked].any(axis=1)
        for row in np.flatnonzero(new) if self._branches else ():
            branches: Iterable[_Branch | None] = self._branches.values()
            if len(self._branches) > FEW_BRANCHES:
                branches = [self._branches.get(used[row].tobytes())]
            new[row] = not any(b and b.has(cells[row], used[row], floats) for b in branches)
        return new

    def __len__(self) -> int:
        return len(self._finished) + len(self._pending)
