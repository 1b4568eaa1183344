"""Never propose a point twice while an untried one exists, nor a forbidden one."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.random import Generator

from ..problem.conditions import Conditions
from ..problem.space import Space
from ..problem.trial import DECIMALS, Trial
from .restrictions import Limits

BATCH = 12
FEW_BRANCHES = 32  # a point is compared with all of this many, and beyond that with its own
MOST_DRAWS = 20_000  # a rule that allows one point in a thousand is then missed once in 10^8


@dataclass
class _Branch:
    """The points of the trials that used the same few axes."""

    used: np.ndarray
    unused_since: int
    newest_complete: int = -1
    cells: set[bytes] = field(default_factory=set)

    def has(self, cell: np.ndarray) -> bool:
        # A trial that stopped early may have had more to ask, so it does not prove a branch. Nor
        # does one that is older than an axis that it lacks: that axis may be a new parameter.
        return self.newest_complete > self.unused_since and cell[self.used].tobytes() in self.cells


class Tried:
    def __init__(self, space: Space, conditions: Conditions) -> None:
        self.space, self._conditions = space, conditions
        self._finished: set[bytes] = set()
        self._pending_cells: dict[int, np.ndarray] = {}
        self._branches: dict[bytes, _Branch] = {}

    def _cells(self, snapped: np.ndarray) -> np.ndarray:
        return np.rint(snapped * 10.0**DECIMALS).astype(np.int64)

    def add(self, trial: Trial) -> None:
        self._pending_cells.pop(trial.number, None)
        if not trial.inside:
            return
        cell = self._cells(self.space.snap(trial.position))
        if trial.pending:
            self._pending_cells[trial.number] = cell
            return
        self._finished.add(cell.tobytes())
        if trial.used is not None:
            blank = _Branch(trial.used, int(self.space.since[~trial.used].max()))
            branch = self._branches.setdefault(trial.used.tobytes(), blank)
            branch.cells.add(cell[trial.used].tobytes())
            if trial.rank.complete:
                branch.newest_complete = max(branch.newest_complete, trial.number)

    def untried(self, points: np.ndarray, number: int) -> np.ndarray:
        """Which of the points are new to trial `number`."""
        snapped = self.space.snap(points)
        cells = self._cells(snapped)
        pending = [cell for other, cell in self._pending_cells.items() if other != number]
        new = np.array([cell.tobytes() not in self._finished for cell in cells])
        if not pending and not self._branches:
            return new
        used = self._conditions.used(snapped)
        for cell in pending:
            new &= ((cells != cell) & used).any(axis=1)
        for row in np.flatnonzero(new) if self._branches else ():
            branches: Iterable[_Branch | None] = self._branches.values()
            if len(self._branches) > FEW_BRANCHES:
                branches = [self._branches.get(used[row].tobytes())]
            new[row] = not any(branch and branch.has(cells[row]) for branch in branches)
        return new

    def last_resorts(self, limits: Limits, rng: Generator) -> Iterator[np.ndarray]:
        """Batches of points from the whole box, among which one is untried if any is."""
        space, taken = self.space, len(self._finished) + len(self._pending_cells)
        counts = np.where(limits.free, space.cells, 1)

        def drawn(count: int) -> np.ndarray:  # evenly over the cells, also on a log scale
            points = rng.uniform(-1, 1, (count, len(space)))
            steps = np.floor((points + 1) / 2 * np.where(space.continuous, 0, counts))
            return np.where(space.continuous, points, space.encode(space.low + steps * space.step))

        yield rng.uniform(-1, 1, (BATCH, len(space)))
        yield drawn(64)
        if (total := math.prod(counts.tolist())) <= max(4 * taken, MOST_DRAWS):
            strides = np.cumprod(np.append(1, counts[:-1]))
            for indices in np.array_split(rng.permutation(int(total)), total // 500 + 1):
                yield space.encode(space.low + indices[:, None] // strides % counts * space.step)
        else:
            for _ in range(MOST_DRAWS // 500 if limits.has_rule else 1):
                yield rng.uniform(-1, 1, (500, len(space)))


def first_usable(
    points: np.ndarray,
    anchor: np.ndarray | None,
    tried: Tried,
    limits: Limits,
    number: int,
    rng: Generator,
) -> tuple[np.ndarray, int]:
    """The first of `points` that is untried and allowed, and its row.

    Failing that it is a detour from the first point towards `anchor`, then any such point, then a
    repeat that is allowed, and last the first point as it is.
    """

    def batches() -> Iterator[tuple[np.ndarray, int | None]]:
        yield points[:1], 0  # it nearly always serves
        yield points[1:], 1
        if anchor is not None:
            yield from ((batch, None) for batch in _detours(tried.space, points[0], anchor, rng))
        yield from ((batch, None) for batch in tried.last_resorts(limits, rng))

    if not limits.free.any():
        return limits.apply(points[:1])[0], 0
    seen = []
    for batch, first_row in batches():
        if len(batch):
            batch = limits.apply(batch)
            new = tried.untried(batch, number)
            for row in compress(new.nonzero()[0].tolist(), limits.verdicts(batch[new])):
                return batch[row], 0 if first_row is None else first_row + row
            seen.append(batch[~new])
    repeats = np.concatenate([*seen, limits.apply(points[:1])])
    verdicts = zip(repeats, limits.verdicts(repeats), strict=True)
    return next((point for point, allowed in verdicts if allowed), repeats[-1]), 0


def _detours(
    space: Space, point: np.ndarray, anchor: np.ndarray, rng: Generator
) -> Iterator[np.ndarray]:
    """Batches of points ever farther from a point that cannot be used."""
    between = anchor + 0.6 ** np.arange(1, BATCH + 1)[:, None] * (point - anchor)
    between[:, space.categorical] = point[space.categorical]
    yield between
    shape, width = (BATCH, len(space)), space.cell_width(point)
    for level in range(6):
        changes = rng.random(shape) < level / 2 / len(space)
        changes[np.arange(BATCH), rng.integers(len(space), size=BATCH)] = True
        reach = 10 ** rng.uniform(level - 6, 0, (BATCH, 1))
        reach = reach * np.where(space.continuous, 1, level / 6)
        moved = space.snap(point) + rng.choice([-1, 1], shape) * (width + reach * rng.random(shape))
        moved[:, space.categorical] = rng.uniform(-1, 1, (BATCH, len(space.categorical)))
        yield np.where(changes, moved, point).clip(-1, 1)
