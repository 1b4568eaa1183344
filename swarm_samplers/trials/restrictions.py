"""What is fixed, forbidden or too near a bound. Candidates meet it before their ranking."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.conditions import Conditions
from ..problem.space import Space, reflected
from ..problem.trial import DECIMALS, Trial
from ..settings import DEFAULT
from .turn import Turn

LEAST_GAP = 1e-9  # from a bound, which a model may refuse: ten times a record's resolution
SIDES = np.array([[-1.0], [1.0]])

Corners = np.ndarray  # (2, axes): the lowest and the highest coordinates
# A cheap constraint on one point: its values, and which axes it may use. Both are (axes,).
Admits = Callable[[np.ndarray, np.ndarray], bool]


class Range(NamedTuple):
    """A parameter's bounds, which are interpolated over the values `at` of its parent."""

    name: str
    parent: str
    at: np.ndarray  # rising
    low: np.ndarray
    high: np.ndarray


class Restrictions:
    """Points are arrays of shape (m, axes).

    Args:
        fixed: Values that the trial will have, whatever is proposed.
        ranges: Dependent ranges, parents first.
    """

    def __init__(
        self,
        conditions: Conditions,
        fixed: Mapping[str, Any],
        ranges: Sequence[Range],
        allowed: Admits | None,
    ) -> None:
        space = self._space = conditions.space
        self._conditions = conditions
        # The guide takes a floating-point error for its model's failure, and this is not its code.
        self.allowed = np.errstate(all="ignore")(allowed) if allowed else None
        self._box: Corners | None = None  # to which the free coordinates keep, if not [-1, 1]
        self.free, self._any_fixed = np.ones(len(space), bool), bool(fixed)
        if fixed:
            point = space.locate(fixed, np.zeros(len(space)))
            self.free, self._fixed = np.isnan(point), point.clip(-1, 1)
        self._ranges = [
            (r, Space([space.axes[space.index[r.name]]])) for r in ranges if r.name not in fixed
        ]

    def within(self, box: Corners) -> "Restrictions":
        narrower = copy.copy(self)
        narrower._box = box
        return narrower

    def keeping_the_bounds_of(self, leader: Trial) -> "Restrictions":
        """A float that the leader has on a bound may stay there, if no step off it is allowed.

        Such as a weight that must be exactly 0. A move would never land there.
        """
        point = leader.position
        axes = np.flatnonzero(self._space.continuous & self.free & (np.abs(point) == 1))
        if not axes.size or not next(self.verdicts(point[None])):
            return self
        stepped_off = np.tile(point, (len(axes), 1))
        stepped_off[range(len(axes)), axes] *= 1 - LEAST_GAP
        held = axes[~np.fromiter(self.verdicts(stepped_off), bool)]
        box = np.tile(SIDES, len(point)) if self._box is None else self._box.copy()
        box[:, held] = point[held]
        return self.within(box)

    def apply(self, points: np.ndarray) -> np.ndarray:
        """The points that would really run."""
        space = self._space
        if self._box is not None:
            points = np.minimum(np.maximum(points, self._box[0]), self._box[1])
        if self._any_fixed:
            points = np.where(self.free, points, self._fixed)
        if self._ranges:
            points, values = points.copy(), space.decode(points)
            for (name, parent, at, *bounds), alone in self._ranges:
                column, along = space.index[name], values[:, space.index[parent]]
                low, high = (
                    alone.encode(np.interp(along, at, bound)[:, None]).clip(-1, 1)
                    for bound in bounds
                )
                points[:, [column]] = reflected(points[:, [column]], low, high)
                values[:, [column]] = alone.decode(points[:, [column]])
        return points

    def verdicts(self, points: np.ndarray) -> Iterator[bool]:
        """Whether the constraint allows each point. It is asked only as far as the caller reads."""
        if self.allowed is None:
            return iter([True] * len(points))
        space = self._space
        # It passes a point that lacks a value that it reads, so it is shown any that may be used.
        used = self._conditions.possibly_used(space.snap(points))
        return map(self.allowed, space.decode(points), used)

    def fixes_as_in(self, trial: Trial) -> bool:
        """Whether the trial had the values that are fixed now, on the axes that it used."""
        if not self._any_fixed:
            return True
        gaps = self._space.snap(trial.position) - self._space.snap(np.nan_to_num(self._fixed))
        return not (np.abs(gaps[~self.free & trial.used_mask]) > LEAST_GAP).any()

    def refuses_the_fixed(self) -> bool:
        """Whether the fixed values are refused on their own, so that others will seldom help."""
        if self.allowed is None or self.free.all():
            return False
        point = self.apply(np.zeros((1, len(self._space))))[0]
        return not self.allowed(self._space.decode(point), ~self.free)

    def onto_the_edge(self, points: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """Move some forbidden points to where they start to be allowed, by bisection.

        The best allowed point is often on that edge, where a plain move seldom lands.
        """
        if not self.allowed or len(points) < DEFAULT.edge_sample:
            return points
        rows = np.linspace(0, len(points) - 1, DEFAULT.edge_sample).astype(int)
        allowed = np.fromiter(self.verdicts(points[rows]), bool)
        outer, inner = points[rows[~allowed]], points[rows[allowed]]
        if not len(inner) and next(self.verdicts(inside := self.apply(centre[None]))):
            inner = inside
        if not (len(outer) and len(inner)):
            return points
        inner = inner[cdist(outer, inner).argmin(axis=1)]
        for _ in range(DEFAULT.bisections * (1 if allowed.any() else 2)):  # the region may be tiny
            middle = (inner + outer) / 2
            middle[:, self._space.categorical] = inner[:, self._space.categorical]
            passes = np.fromiter(self.verdicts(middle), bool)[:, None]
            inner, outer = np.where(passes, middle, inner), np.where(passes, outer, middle)
        points = points.copy()
        points[rows[~allowed]] = inner
        return points


def open_box(space: Space) -> Corners:
    return SIDES * (1 - LEAST_GAP * space.continuous)


def box_for_a_move(turn: Turn) -> Corners:
    """A bound is neared in steps, and only a new head opens the way for the next one."""
    space, head, settings = turn.study.space, turn.branch.head.position, turn.settings
    farthest, left = settings.guided_approach if turn.plan.guided else settings.plain_approach
    shares = left.low * (left.high / left.low) ** turn.rng.random(len(head))
    gaps = np.minimum(1 - SIDES * head, farthest) * shares
    return (SIDES * (1 - np.maximum(gaps, LEAST_GAP) * space.continuous)).round(DECIMALS)


def off_the_bounds(points: np.ndarray, space: Space, gap: float) -> np.ndarray:
    on_a_bound = space.continuous & (np.abs(points) > 1 - LEAST_GAP / 2)
    return np.where(on_a_bound, np.sign(points) * (1 - gap), points)
