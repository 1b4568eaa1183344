"""Which axes a point would use. A host does not say, so it is learnt from the trials."""

from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from .space import Space
from .trial import Trial

UNUSED = 9.0  # stands for the coordinate of a parent that is itself unused


class _Table(NamedTuple):
    """Condition i says that a point with `values[i]` on `parents[i]` does not use `children[i]`."""

    parents: np.ndarray
    values: np.ndarray
    children: np.ndarray


class Conditions:
    """For each conditional axis, looks for one stepped axis, its parent, that decides its use.

    A parent is ruled out when two trials agree on it and only one of them uses the child. Sets of
    axes are the bits of an integer, so that a trial costs one step a parent and not one a pair.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self._parents = sorted(space.stepped.tolist(), key=space.cells.__getitem__)
        self._used_with: list[dict[float, int]] = [{} for _ in self._parents]  # by parent's value
        self._ruled_out = [0] * len(self._parents)
        self._uses, self._trials = np.zeros(len(space), int), 0
        self._waiting: list[Trial] = []  # most spaces have no conditions, so learning is put off
        self._any_unused = False
        self._table: _Table | None = None

    def add(self, trial: Trial) -> None:
        if self._parents:
            self._waiting.append(trial)
            self._any_unused |= trial.used is not None

    def canonical(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points snapped and with unused coordinates at 0, and which axes each would use.

        Points that would run the same trial become the same point.
        """
        points = self.space.snap(points)
        used = self.used(points)
        return np.where(used, points, 0.0), used

    def masked(self, points: np.ndarray) -> np.ndarray:
        """The points snapped, and NaN on the axes that they would not use."""
        points = self.space.snap(points)
        return np.where(self.used(points), points, np.nan) if self._any_unused else points

    def used(self, points: np.ndarray) -> np.ndarray:
        """(points, axes): whether each point would use each axis. `points` are snapped."""
        used = np.ones(points.shape, bool)
        if not self._any_unused:
            return used
        parents, values, children = self._learnt()
        while True:  # a pass for each level of nesting
            cells = np.where(used[:, parents], points[:, parents], UNUSED)
            rows, found = np.nonzero((cells == values) & used[:, children])
            if not len(rows):
                return used
            used[rows, children[found]] = False

    def possibly_used(self, points: np.ndarray) -> np.ndarray:
        """`used`, and also what any other parent that fits the trials would have a point use."""
        used = self.used(points)
        if used.all():
            return used
        for index in np.argsort(-self._uses[self._parents], kind="stable").tolist():  # top down
            parent, seen = self._parents[index], self._used_with[index]
            for value in seen.keys() & points[:, parent].tolist():
                children = _mask(seen[value] & ~self._ruled_out[index], len(self.space))
                used[used[:, parent] & (points[:, parent] == value)] |= children
        return used

    def parents(self) -> list[int]:
        """The axes that decide whether others are used."""
        return np.unique(self._learnt().parents).tolist() if self._any_unused else []

    def below(self) -> np.ndarray:
        """(axes, axes): whether the first decides the use of the second, at any depth."""
        parents, _, children = self._learnt()
        parent_of, below = np.full(len(self.space), -1), np.zeros((len(self.space),) * 2, bool)
        parent_of[children] = parents
        above = parent_of
        while (rows := np.flatnonzero(above >= 0)).size:
            below[above[rows], rows] = True
            above = np.where(above >= 0, parent_of[above], -1)
        return below

    def deciding_category(self) -> int | None:
        """Of the categories that every trial uses, the one that decides the most axes."""
        if not self._any_unused:
            return None
        parents, _, children = self._learnt()
        tops = np.setdiff1d(np.intersect1d(parents, self.space.with_choices), children).tolist()
        return max(tops, key=lambda top: len(set(children[parents == top].tolist())), default=None)

    def _learnt(self) -> _Table:
        if self._waiting or self._table is None:
            for trial in self._waiting:
                self._learn(trial)
            self._waiting, self._table = [], self._find_table()
        return self._table

    def _learn(self, trial: Trial) -> None:
        used = trial.used_mask
        self._uses += used
        self._trials += 1
        bits, cells = _bits(used), np.where(used, self.space.snap(trial.position), UNUSED)
        for index, value in enumerate(cells[self._parents].tolist()):
            self._ruled_out[index] |= self._used_with[index].setdefault(value, bits) ^ bits

    def _find_table(self) -> _Table:
        """Of the parents that fit, and are used more than the child, the one of fewest values.

        An axis that no trial uses beside the child lies in another branch, and is not its parent.
        """
        found, uses = [], self._uses.tolist()
        orphans = _bits((self._uses > 0) & (self._uses < self._trials))
        for index, parent in enumerate(self._parents):
            seen = self._used_with[index].items()
            beside = reduce(or_, (bits for value, bits in seen if value != UNUSED), 0)
            fitting = orphans & beside & ~self._ruled_out[index]
            while fitting:
                child = fitting.bit_length() - 1
                fitting ^= 1 << child
                if uses[parent] > uses[child]:
                    orphans ^= 1 << child
                    found += [(parent, value, child) for value, bits in seen if ~bits >> child & 1]
        parents, values, children = np.reshape(found, (-1, 3)).T
        return _Table(parents.astype(int), values, children.astype(int))


def _bits(mask: np.ndarray) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _mask(bits: int, length: int) -> np.ndarray:
    packed = np.frombuffer(bits.to_bytes(length // 8 + 1, "little"), np.uint8)
    return np.unpackbits(packed, count=length, bitorder="little").astype(bool)
