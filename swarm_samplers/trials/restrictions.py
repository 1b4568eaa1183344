"""What the user or the host has fixed or forbidden, applied to candidates before their ranking."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.conditions import Conditions
from ..problem.space import Space, reflected

EDGE_SAMPLE, BISECTIONS = 40, 7  # candidates that may be moved onto the rule's edge, and how finely

# A cheap rule on one point: its values, and which axes it would use. Both have the shape (axes,).
Allowed = Callable[[np.ndarray, np.ndarray], bool]


class Range(NamedTuple):
    """A parameter's bounds, which are interpolated over the values `at` of its parent."""

    name: str
    parent: str
    at: np.ndarray  # rising
    low: np.ndarray
    high: np.ndarray


class Restrictions(NamedTuple):
    fixed: Mapping[str, Any] = {}  # values that this trial will have, whatever is proposed
    ranges: Sequence[Range] = ()
    allowed: Allowed | None = None


class Limits:
    """Restrictions, in the coordinates of one space. Points are arrays of shape (m, axes)."""

    def __init__(self, restrictions: Restrictions, space: Space, conditions: Conditions) -> None:
        self._space, self._conditions, self._allowed = space, conditions, restrictions.allowed
        self.has_rule = restrictions.allowed is not None
        self.free = np.ones(len(space), bool)
        if restrictions.fixed:
            point = space.locate(restrictions.fixed, np.zeros(len(space)))
            self.free, self._fixed = np.isnan(point), point.clip(-1, 1)
        self._any_fixed = bool(restrictions.fixed)
        self._ranges = [r for r in restrictions.ranges if r.name not in restrictions.fixed]

    def apply(self, points: np.ndarray) -> np.ndarray:
        """The points that would really run."""
        space = self._space
        if self._any_fixed:
            points = np.where(self.free, points, self._fixed)
        if self._ranges:
            points, values = points.copy(), space.decode(points)
            for rule in self._ranges:  # parents come first
                column, parent = space.index[rule.name], values[:, space.index[rule.parent]]
                alone = Space([space.axes[column]])
                low, high = (
                    alone.encode(np.interp(parent, rule.at, bound)[:, None]).clip(-1, 1)
                    for bound in (rule.low, rule.high)
                )
                points[:, [column]] = reflected(points[:, [column]], low, high)
                values[:, [column]] = alone.decode(points[:, [column]])
        return points

    def verdicts(self, points: np.ndarray) -> Iterator[bool]:
        """Whether the rule allows each point. It is asked only as far as the caller reads."""
        if self._allowed is None:
            return iter([True] * len(points))
        space = self._space
        used = self._conditions.used(space.snap(points))
        return map(self._allowed, space.decode(points), used)

    def onto_the_edge(self, points: np.ndarray) -> np.ndarray:
        """Move some forbidden points to where the rule starts to allow them, by bisection.

        The best allowed point is often on that edge, where a plain move seldom lands.
        """
        if not self.has_rule or len(points) < EDGE_SAMPLE:
            return points
        rows = np.linspace(0, len(points) - 1, EDGE_SAMPLE).astype(int)
        allowed = np.fromiter(self.verdicts(points[rows]), bool)
        if allowed.all() or not allowed.any():
            return points
        outer, inner = points[rows[~allowed]], points[rows[allowed]]
        inner = inner[cdist(outer, inner).argmin(axis=1)]
        for _ in range(BISECTIONS):
            middle = (inner + outer) / 2
            middle[:, self._space.categorical] = inner[:, self._space.categorical]
            passes = np.fromiter(self.verdicts(middle), bool)[:, None]
            inner, outer = np.where(passes, middle, inner), np.where(passes, outer, middle)
        points = points.copy()
        points[rows[~allowed]] = inner
        return points
