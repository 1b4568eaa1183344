"""The trials that the model learns from, and the features in which it sees them."""

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.outcome import Tier
from ..problem.trial import positions_of
from .evidence import Evidence
from .features import OneHot
from .parts import Parts

SIZE = 100  # the trials nearest the leader; this keeps the cost flat
TRIALS_PER_WHITENED_AXIS = 10


class Window:
    """
    Attributes:
        trials: The n trials.
        points: (n, axes), snapped, and with unused coordinates at 0.
        features: (n, f).
        owner: (f,), the axis of each feature.
        dimension: How many axes a trial uses, on average.
    """

    def __init__(self, evidence: Evidence, log_lengths: np.ndarray, parts: Parts) -> None:
        space, trials = evidence.space, evidence.finished
        self._space, self._conditions = space, evidence.conditions if parts.conditions else None
        self.centre = self._canonical(evidence.leader.position[None])[0][0]
        points, used = self._canonical(positions_of(trials, len(space)))
        self._all, self._all_points = trials, points
        self.dimension = float(used.sum(axis=1).mean())
        self._forgotten_failures: list[int] = []
        if len(trials) > SIZE:
            apart = space.gaps(points, self.centre)
            order = np.argsort(apart**2 @ np.exp(-2 * log_lengths), kind="stable")
            far, near = order[SIZE:].tolist(), np.sort(order[:SIZE]).tolist()
            self._forgotten_failures = [row for row in far if not trials[row].rank.feasible]
            trials, points = [trials[row] for row in near], points[near]
        self.trials, self.points = trials, points

        # Numbers are measured in the window's own spread, so lengths hold as the swarm closes in.
        squares = (points - self.centre)[:, space.numeric] ** 2
        self._unit = max(float(np.sqrt(squares.mean())), 1e-100) if squares.size else 1.0
        self._one_hot = OneHot(points, space.categorical)
        self.owner = np.concatenate([space.numeric, self._one_hot.owner])
        self._whitening: tuple[np.ndarray, np.ndarray] | None = None  # some features, and a matrix
        self.features = self._encoded(points)
        # A front has no one valley, and the constraints' models do better on the plain axes.
        if parts.whitening and not (evidence.front.trials or evidence.constraints_bind()):
            self._whiten(np.flatnonzero((space.continuous & used.all(axis=0))[space.numeric]))

    def _canonical(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._conditions is None:
            return self._space.snap(points), np.ones(points.shape, bool)
        return self._conditions.canonical(points)

    def _whiten(self, floats: np.ndarray) -> None:
        """Measure floats by the covariance of the better trials, so that a valley looks round."""
        if len(floats) < 2 or len(self.trials) < TRIALS_PER_WHITENED_AXIS * len(floats):
            return
        order = sorted(range(len(self.trials)), key=lambda row: self.trials[row].key)
        numbers = self.features[:, floats]
        values, vectors = np.linalg.eigh(np.cov(numbers[order[: len(order) // 2]].T))
        if values[-1] > 1e-100:
            # The symmetric root (ZCA) turns the axes least, so each keeps a use for its length.
            matrix = vectors / np.sqrt(np.maximum(values, 1e-10 * values[-1])) @ vectors.T
            self._whitening = floats, matrix / np.sqrt(((numbers @ matrix) ** 2).mean())
            self.features = self._encoded(self.points)

    def near_failure(self, points: np.ndarray, anywhere: bool) -> np.ndarray:
        """Whether the nearest trial is one outside the window that gave no feasible result.

        With `anywhere`, a failed trial within the window counts too.
        """
        rows = self._forgotten_failures
        if anywhere:
            rows = rows + [row for row, t in enumerate(self._all) if t.rank.tier == Tier.FAILED]
        if not rows:
            return np.zeros(len(points), bool)
        nearest = cdist(self._canonical(points)[0], self._all_points, "sqeuclidean").argmin(axis=1)
        return np.isin(nearest, rows)

    def features_of(self, points: np.ndarray) -> np.ndarray:
        """(m, axes) to (m, f)"""
        return self._encoded(self._canonical(points)[0])

    def box_features_of(self, points: np.ndarray) -> np.ndarray:
        """As `features_of`, but with numbers in the box's own units."""
        points = self._canonical(points)[0]
        return self._with_categories(points[:, self._space.numeric], points)

    def _encoded(self, points: np.ndarray) -> np.ndarray:
        numbers = ((points - self.centre)[:, self._space.numeric] / self._unit).clip(-1e4, 1e4)
        if self._whitening:
            floats, matrix = self._whitening
            numbers[:, floats] = numbers[:, floats] @ matrix
        return self._with_categories(numbers, points)

    def _with_categories(self, numbers: np.ndarray, points: np.ndarray) -> np.ndarray:
        if not self._one_hot.owner.size:
            return numbers
        return np.concatenate([numbers, self._one_hot.features_of(points)], axis=1)
