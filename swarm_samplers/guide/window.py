"""The trials that the model learns from, and the coordinates in which it sees them."""

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.outcome import FEASIBLE
from ..problem.space import Space
from ..problem.trial import Entry
from .branches import Branches

SIZE = 100  # the trials nearest the leader; this keeps the cost flat
TRIALS_PER_TURNED_AXIS = 10


class Window:
    def __init__(
        self, space: Space, entries: list[Entry], leader: Entry, lengths: np.ndarray
    ) -> None:
        self._space, categorical = space, space.categorical
        points = space.snap(np.array([entry.position for entry in entries]))
        used = np.ones(points.shape, bool)
        for row, entry in enumerate(entries):
            if entry.used is not None:
                used[row] = entry.used
        self._branches, self._always_used = Branches(space, points, used), used.all(axis=0)
        self.centre = self._branches.blanked(space.snap(leader.position[None]))[0]
        points = self._branches.blanked(points)
        gaps = points - self.centre
        self._landmarks: tuple[np.ndarray, list[int]] = points, []
        if len(entries) > SIZE:
            apart = gaps.copy()
            apart[:, categorical] = gaps[:, categorical] != 0
            order = np.argsort(apart**2 @ np.exp(-2 * lengths), kind="stable")
            lost = [row for row in order[SIZE:].tolist() if entries[row].rank.tier != FEASIBLE]
            self._landmarks = points, lost
            nearest = np.sort(order[:SIZE])
            entries = [entries[row] for row in nearest.tolist()]
            points, gaps = points[nearest], gaps[nearest]
        self.entries, self.points = entries, points

        # Numbers are measured in the window's own spread, so lengths hold as the swarm closes in.
        self._numeric = np.delete(np.arange(len(space)), categorical)
        squares = gaps[:, self._numeric] ** 2
        self._unit = max(float(np.sqrt(squares.mean())), 1e-100) if squares.size else 1.0
        # A category has a feature for each choice seen, and one for all the others.
        seen = [np.append(np.unique(gaps[:, axis]), np.nan) for axis in categorical]
        self._choices = np.concatenate([[], *seen])
        self._choosers = np.repeat(categorical, [len(choices) for choices in seen]).astype(int)
        self.owner = np.concatenate([self._numeric, self._choosers])
        self._turn: tuple[np.ndarray, np.ndarray] | None = None  # some features, and their matrix
        self.own_features = self.features(points)

    def straighten(self) -> None:
        """Measure floats by the covariance of the better trials, so that a valley looks round."""
        floats = np.flatnonzero((self._space.continuous & self._always_used)[self._numeric])
        if len(floats) < 2 or len(self.entries) < TRIALS_PER_TURNED_AXIS * len(floats):
            return
        order = np.argsort([entry.rank.loss for entry in self.entries], kind="stable")
        numbers = self.own_features[:, floats]
        better = numbers[order[: len(order) // 2]]
        better -= better.mean(axis=0)
        values, vectors = np.linalg.eigh(better.T @ better)
        if values[-1] > 1e-100:
            # The symmetric root turns the axes least, so each keeps a use for its own length.
            turn = vectors / np.sqrt(np.maximum(values, 1e-10 * values[-1])) @ vectors.T
            self._turn = floats, turn / np.sqrt(((numbers @ turn) ** 2).mean())
            self.own_features = self.features(self.points)

    def near_forgotten_failure(self, points: np.ndarray) -> np.ndarray:
        """Whether the nearest trial is one outside the window that gave no feasible result."""
        trials, lost = self._landmarks
        if not lost:
            return np.zeros(len(points), bool)
        points = self._branches.blanked(self._space.snap(points))
        return np.isin(cdist(points, trials, "sqeuclidean").argmin(axis=1), lost)

    def features(self, points: np.ndarray) -> np.ndarray:
        gaps = self._branches.blanked(self._space.snap(points)) - self.centre
        numbers = (gaps[:, self._numeric] / self._unit).clip(-1e4, 1e4)
        if self._turn:
            floats, turn = self._turn
            numbers[:, floats] = numbers[:, floats] @ turn
        if not self._choosers.size:
            return numbers
        chosen = gaps[:, self._choosers] == self._choices
        others = np.flatnonzero(np.isnan(self._choices))
        chosen[:, others] = ~np.logical_or.reduceat(chosen, np.append(0, others[:-1] + 1), axis=1)
        return np.concatenate([numbers, chosen], axis=1)
