"""The trials that a model learns from, and the features in which it sees them."""

from collections.abc import Mapping

import numpy as np

from ..problem.conditions import Conditions
from ..problem.trial import Trial, positions_of
from .features import Features


class Window:
    """The `size` trials nearest the leader, by the length scales `log_lengths`. Doubt is distance.

    If some trials failed, the newest ones are in it wherever they are.

    Attributes:
        trials: The n trials.
        features: (n, f).
        owner: (f,), the axis of each feature.
        dimension: How many axes a trial uses, on average.
    """

    def __init__(
        self,
        trials: list[Trial],
        leader: Trial,
        conditions: Conditions,
        log_lengths: np.ndarray,
        size: int,
        doubts: Mapping[int, float],
    ) -> None:
        space, self._canonical = conditions.space, conditions.canonical
        points, used = self._canonical(positions_of([leader, *trials], len(space)))
        self._space, self._centre, points, used = space, points[0], points[1:], used[1:]
        self.dimension, self._always_used = float(used.sum(axis=1).mean()), used.all(axis=0)
        if len(trials) > size:
            apart = space.gaps(points, self._centre) ** 2 @ np.exp(-2 * log_lengths)
            if any(trial.failed for trial in trials):  # or a far failure would be met again
                apart[np.argsort([trial.number for trial in trials])[-size // 4 :]] = 0
            apart += [doubts.get(trial.number, 0.0) for trial in trials]
            near = np.sort(apart.argsort(kind="stable")[:size])
            trials, points = [trials[row] for row in near.tolist()], points[near]
        self.trials = trials

        # Numbers are measured in the window's own spread, so lengths hold as the swarm closes in.
        squares = (points - self._centre)[:, space.numeric] ** 2
        self._unit = max(float(np.sqrt(squares.mean())), 1e-100) if squares.size else 1.0
        self._encoding = Features(points, space)
        self.owner = self._encoding.owner
        self._whitening: tuple[np.ndarray, np.ndarray] | None = None  # some features, and a matrix
        self.features = self.encoded(points)

    def whiten(self, trials_per_axis: int) -> None:
        """Measure floats by the covariance of the better trials, so that a valley looks round."""
        floats = np.flatnonzero((self._space.continuous & self._always_used)[self._space.numeric])
        if len(floats) < 2 or len(self.trials) < trials_per_axis * len(floats):
            return
        order = sorted(range(len(self.trials)), key=lambda row: self.trials[row].key)
        numbers = self.features[:, floats]
        values, vectors = np.linalg.eigh(np.cov(numbers[order[: len(order) // 2]].T))
        if values[-1] > 1e-100:
            # The symmetric root (ZCA) turns the axes least, so each keeps a use for its length.
            matrix = vectors / np.sqrt(np.maximum(values, 1e-10 * values[-1])) @ vectors.T
            matrix /= np.sqrt(((numbers @ matrix) ** 2).mean())
            self._whitening, self.features[:, floats] = (floats, matrix), numbers @ matrix

    def features_of(self, points: np.ndarray) -> np.ndarray:
        """(m, axes) to (m, f)"""
        return self.encoded(self._canonical(points)[0]) if len(points) else self.features[:0]

    def encoded(self, points: np.ndarray) -> np.ndarray:
        """The same for points that are in their canonical form already."""
        features, numeric = self._encoding.of(points), self._space.numeric
        numbers = features[:, : len(numeric)]
        numbers[:] = ((numbers - self._centre[numeric]) / self._unit).clip(-1e4, 1e4)
        if self._whitening:
            floats, matrix = self._whitening
            numbers[:, floats] = numbers[:, floats] @ matrix
        return features
