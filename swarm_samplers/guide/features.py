"""Categories as features."""

import numpy as np


class OneHot:
    """A category has a feature for each choice seen, and a last one for all the others."""

    def __init__(self, points: np.ndarray, categorical: np.ndarray) -> None:
        ordered = np.sort(points[:, categorical].T, axis=1)  # (categories, n)
        ordered = np.column_stack([ordered, np.full(len(categorical), np.nan)])  # NaN: the others
        rows, columns = np.nonzero(np.diff(ordered, axis=1, prepend=np.nan) != 0)
        self.owner, self._choices = categorical[rows], ordered[rows, columns]
        self._firsts, self._others = np.flatnonzero(columns == 0), np.isnan(self._choices)

    def features_of(self, points: np.ndarray) -> np.ndarray:
        chosen = points[:, self.owner] == self._choices
        any_seen = np.logical_or.reduceat(chosen, self._firsts, axis=1)
        chosen[:, self._others] = ~any_seen
        return chosen
