"""A study's trials by branch, at any depth."""

from collections.abc import Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..problem.conditions import Conditions
from ..problem.trial import Trial, positions_of
from . import settings


class Fork(NamedTuple):
    """A parameter that decides which others are asked for."""

    name: str
    axis: int
    parent: int | None  # the axis of the fork that it lies under
    branches: list[tuple[Any, list[Trial]]]  # each value, and its trials


def forks(conditions: Conditions, trials: list[Trial]) -> Iterator[Fork]:
    space = conditions.space
    parents = [
        axis
        for axis in conditions.parents()
        if space.axes[axis].choices or space.cells[axis] <= settings.MOST_BRANCH_VALUES
    ]
    if not parents:
        return
    below, indices = conditions.below(), space.indices(positions_of(trials, len(space)))
    used = np.array([trial.used_mask for trial in trials])
    for axis in parents:
        own = space.axes[axis]
        values = own.choices or [own.low + n * own.step for n in range(int(space.cells[axis]))]
        members = (used[:, axis] & (indices[:, axis] == index) for index in range(len(values)))
        groups = [list(compress(trials, rows)) for rows in members]
        above = [other for other in parents if below[other, axis]]
        parent = max(above, key=lambda other: below[:, other].sum(), default=None)
        yield Fork(own.name, axis, parent, list(zip(values, groups, strict=True)))
