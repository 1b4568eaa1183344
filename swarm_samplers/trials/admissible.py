"""Never propose a point twice while an untried one exists, nor a forbidden one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, islice
from typing import Any

import numpy as np
from numpy.random import Generator

from ..problem.space import Space
from ..problem.trial import positions_of
from ..settings import DEFAULT
from .restrictions import Restrictions
from .turn import Turn

MOST_DRAWS = 20_000  # a constraint that allows one point in a thousand is then missed once in 10^8


def first_admissible(
    points: np.ndarray,
    turn: Turn,
    restrictions: Restrictions,
    legal: Sequence[Mapping[str, Any]],
    moved: bool,
) -> tuple[np.ndarray, int | None]:
    """The first of `points` that is untried and allowed, and its row.

    Failing that it is any such point, then an allowed repeat, and last a forbidden point.
    The row is None if it is not one of `points`.
    The guide may choose a repeat if the user has said that scores are noisy.
    """
    space, rng, tried = turn.study.space, turn.rng, turn.study.tried

    def batches() -> Iterator[np.ndarray]:
        yield points[:1]  # it nearly always serves
        yield points[1:]
        if moved:
            yield from _detours(space, points[0], turn.branch.head.position, rng)
        anywhere = rng.uniform(-1, 1, (DEFAULT.detours, len(space)))
        yield space.in_branch(anywhere, turn.branch.choices)
        yield _evenly(space, DEFAULT.even_detours, rng)
        if restrictions.allowed:
            anchors = _allowed_points(points[0], turn, restrictions, legal)
            yield from _near(anchors, points[0], space, rng)
        yield from _everywhere(space, restrictions, len(tried), rng)

    if not restrictions.free.any():
        return restrictions.apply(points[:1])[0], 0
    may_repeat = moved and turn.plan.guided and turn.plan.noisy
    seen, forbidden, passed = [], [], 0
    for batch in filter(len, batches()):
        batch = restrictions.apply(batch)
        new = tried.untried(batch, turn.number, restrictions.free) | may_repeat
        for row in compress(new.nonzero()[0].tolist(), restrictions.verdicts(batch[new])):
            return batch[row], passed + row if passed < len(points) else None
        seen.append(batch[~new])
        forbidden.append(batch[new][:1])
        passed += len(batch)
    repeats, last = np.concatenate(seen), np.concatenate(forbidden + seen)[0]
    return next(compress(repeats, restrictions.verdicts(repeats)), last), None


def _detours(
    space: Space, point: np.ndarray, anchor: np.ndarray, rng: Generator
) -> Iterator[np.ndarray]:
    """Batches of points from `point` towards `anchor`, and then ever farther round `point`."""
    count, levels = DEFAULT.detours, DEFAULT.detour_levels
    shares = DEFAULT.detour_shrinkage ** np.arange(1, count + 1)[:, None]
    between = anchor + shares * (point - anchor)
    between[:, space.categorical] = point[space.categorical]
    yield between
    shape, width = (count, len(space)), space.cell_width(point)
    for level in range(levels):
        changes = rng.random(shape) < level / 2 / len(space)
        changes[np.arange(count), rng.integers(len(space), size=count)] = True
        reach = 10 ** rng.uniform(level - levels, 0, (count, 1))
        reach = reach * np.where(space.continuous, 1, level / levels)
        moved = space.snap(point) + rng.choice([-1, 1], shape) * (width + reach * rng.random(shape))
        moved[:, space.categorical] = rng.uniform(-1, 1, (count, len(space.categorical)))
        yield np.where(changes, moved, point).clip(-1, 1)


def _allowed_points(
    point: np.ndarray,
    turn: Turn,
    restrictions: Restrictions,
    legal: Sequence[Mapping[str, Any]],
) -> Iterator[np.ndarray]:
    """A few known points that are allowed. `point` supplies the values that they lack."""
    study, space = turn.study, turn.study.space
    trials = [study.leader, *study.finished[::-1], *turn.in_flight]
    trials += [trial for _, trial in sorted(study.user_starts.items())]
    given = [space.locate(values, point).clip(-1, 1)[None] for values in legal]
    known = np.concatenate([positions_of([t for t in trials if t], len(space)), *given])
    known = restrictions.apply(np.where(np.isnan(known), point, known))
    return islice(compress(known, restrictions.verdicts(known)), DEFAULT.detours)


def _near(
    anchors: Iterator[np.ndarray], point: np.ndarray, space: Space, rng: Generator
) -> Iterator[np.ndarray]:
    """However small the allowed region is, a point in it leads to others."""
    for anchor in anchors:
        towards = point.copy()
        towards[space.categorical] = anchor[space.categorical]
        yield next(_detours(space, towards, anchor, rng))
        yield from _detours(space, anchor, anchor, rng)


def _evenly(space: Space, count: int, rng: Generator) -> np.ndarray:
    """Random points, evenly over the cells, also on a log scale."""
    points = rng.uniform(-1, 1, (count, len(space)))
    steps = np.floor((points + 1) / 2 * np.where(space.continuous, 0, space.cells))
    return np.where(space.continuous, points, space.encode(space.low + steps * space.step))


def _everywhere(
    space: Space, restrictions: Restrictions, taken: int, rng: Generator
) -> Iterator[np.ndarray]:
    """Batches of points from the whole box, among which one is untried if any is."""
    counts = np.where(restrictions.free, space.cells, 1)
    draws = MOST_DRAWS // 20 if restrictions.refuses_the_fixed() else MOST_DRAWS
    if (total := math.prod(counts.tolist())) <= max(4 * taken, draws):
        strides = np.cumprod(np.append(1, counts[:-1]))
        for indices in np.array_split(rng.permutation(int(total)), total // 500 + 1):
            yield space.encode(space.low + indices[:, None] // strides % counts * space.step)
    else:
        for _ in range(draws // 500 if restrictions.allowed else 1):
            yield rng.uniform(-1, 1, (500, len(space)))
