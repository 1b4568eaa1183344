"""Never propose a point twice while an untried one exists."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ..problem.space import Space
from ..problem.trial import DECIMALS, Trial

BATCH = 12


@dataclass
class _Branch:
    """The points of the complete trials that used the same few axes."""

    used: np.ndarray
    unused_since: int
    newest: int = -1
    cells: set[bytes] = field(default_factory=set)


class Tried:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._finished: set[bytes] = set()
        self._pending: dict[int, bytes] = {}
        self._branches: dict[bytes, _Branch] = {}

    def _cells(self, points: np.ndarray) -> np.ndarray:
        return np.rint(self._space.snap(points) * 10.0**DECIMALS).astype(np.int64)

    def add(self, trial: Trial) -> None:
        self._pending.pop(trial.number, None)
        if not trial.inside:
            return
        cell = self._cells(trial.position)
        if trial.pending:
            self._pending[trial.number] = cell.tobytes()
            return
        self._finished.add(cell.tobytes())
        # A trial that stopped early may have had more to ask, so it does not define a branch.
        if trial.used is not None and trial.rank.complete:
            blank = _Branch(trial.used, int(self._space.since[~trial.used].max()))
            branch = self._branches.setdefault(trial.used.tobytes(), blank)
            branch.newest = max(branch.newest, trial.number)
            branch.cells.add(cell[trial.used].tobytes())

    def untried(self, points: np.ndarray) -> Iterator[int]:
        """The rows that are new."""
        pending = set(self._pending.values())
        # If a branch is older than an axis that it lacks, that axis may be a new parameter.
        branches = [b for b in self._branches.values() if b.newest > b.unused_since]
        for row, cell in enumerate(self._cells(points)):
            key = cell.tobytes()
            if key in self._finished or key in pending:
                continue
            if not any(cell[branch.used].tobytes() in branch.cells for branch in branches):
                yield row

    def last_resorts(self, rng: Generator) -> np.ndarray:
        """Points among which one is untried, if any is."""
        space, taken = self._space, len(self._finished) + len(self._pending)
        total = math.prod(space.cells.tolist())
        if total <= len(self._finished):
            return np.empty((0, len(space)))
        points = rng.uniform(-1, 1, (64, len(space)))
        if total > 2 * taken:  # each draw of a cell is then new with odds above even
            cells = np.where(space.continuous, 0, space.cells)
            values = space.low + np.floor((points + 1) / 2 * cells) * space.step
            return np.where(space.continuous, points, space.encode(values))
        steps = np.array(list(itertools.product(*map(range, space.cells.astype(int)))))
        return space.encode(space.low + rng.permutation(steps) * space.step)


def detours(
    space: Space, point: np.ndarray, leader: np.ndarray, rng: Generator
) -> Iterator[np.ndarray]:
    """Batches of points ever farther from a point that cannot be used."""
    between = leader + 0.6 ** np.arange(1, BATCH + 1)[:, None] * (point - leader)
    between[:, space.categorical] = point[space.categorical]
    yield between
    shape, width = (BATCH, len(space)), space.cell_width(point)
    for level in range(6):
        changes = rng.random(shape) < level / 2 / len(space)
        changes[np.arange(BATCH), rng.integers(len(space), size=BATCH)] = True
        reach = 10 ** rng.uniform(level - 6, 0, (BATCH, 1)) * np.where(
            space.continuous, 1, level / 6
        )
        moved = space.snap(point) + rng.choice([-1, 1], shape) * (width + reach * rng.random(shape))
        moved[:, space.categorical] = rng.uniform(-1, 1, (BATCH, len(space.categorical)))
        yield np.where(changes, moved, point).clip(-1, 1)
