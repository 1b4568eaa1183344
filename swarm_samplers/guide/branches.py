"""Which axes a point would use, learnt from the trials, so that the model ignores the others."""

import numpy as np

from ..problem.space import Space

UNUSED = 9.0  # in place of a coordinate, when a parent is itself unused


class Branches:
    """For each conditional axis, looks for one stepped axis whose value decides its use."""

    def __init__(self, space: Space, points: np.ndarray, used: np.ndarray) -> None:
        self._space = space
        self._rules: list[tuple[np.ndarray, int, set[float]]] = []  # axes, parent, values that omit
        share = used.mean(axis=0)
        groups: dict[bytes, list[int]] = {}
        for axis in np.argsort(-share, kind="stable"):  # parents come before their children
            if 0 < share[axis] < 1:
                groups.setdefault(used[:, axis].tobytes(), []).append(axis)
        cells = np.where(used, points, UNUSED) if groups else points
        for axes in groups.values():
            uses = used[:, axes[0]]
            parents = space.stepped[share[space.stepped] > share[axes[0]]]
            for parent in sorted(parents, key=lambda parent: space.cells[parent]):
                omit = set(cells[~uses, parent].tolist())
                if omit.isdisjoint(cells[uses, parent].tolist()):
                    self._rules.append((np.array(axes), parent, omit))
                    break

    def blanked(self, points: np.ndarray) -> np.ndarray:
        """The points with their unused coordinates at the centre."""
        if not self._rules:
            return points
        cells = points.copy()
        for axes, parent, omit in self._rules:
            cells[np.ix_(np.isin(cells[:, parent], list(omit)), axes)] = UNUSED
        return np.where(cells == UNUSED, 0.0, points)
