"""Points as a model's features."""

import numpy as np

from ..problem.space import Space


class Features:
    """The numbers, and for each category a feature for each choice seen and one for all others."""

    def __init__(self, points: np.ndarray, space: Space) -> None:
        ordered = np.sort(points[:, space.categorical].T, axis=1)  # (categories, n)
        ordered = np.column_stack([ordered, np.full(len(ordered), np.nan)])  # NaN: the others
        rows, columns = np.nonzero(np.diff(ordered, axis=1, prepend=np.nan) != 0)
        self._numeric, self._categories = space.numeric, space.categorical[rows]
        self._choices, self._firsts = ordered[rows, columns], np.flatnonzero(columns == 0)
        self.owner = np.concatenate([self._numeric, self._categories])  # the axis of each feature

    def of(self, points: np.ndarray) -> np.ndarray:
        """(m, axes) to (m, f)"""
        if not self._categories.size:
            return points.copy()
        chosen = points[:, self._categories] == self._choices
        chosen[:, np.isnan(self._choices)] = ~np.logical_or.reduceat(chosen, self._firsts, axis=1)
        return np.hstack([points[:, self._numeric], chosen])
