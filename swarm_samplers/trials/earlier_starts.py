"""Which start from earlier studies a trial takes."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from ..problem.earlier import Earlier
from ..problem.trial import Trial
from . import starts
from .turn import Turn

RETRY_STEP = 1e-6  # in half ranges, which makes a retry a new point


def due(
    turn: Turn, earlier: Earlier, undecided: Collection[int]
) -> Iterator[tuple[int, np.ndarray]]:
    """The index and the point, (1, axes), of each start that the trial may take, in their order.

    `undecided` trials are being decided out of our sight, and take the first ones.
    """
    study, space, takers = turn.study, turn.study.space, _takers(turn)
    # An undecided trial that a later one has overtaken was left behind, and will take none.
    newest = study.finished[-1].number if study.finished else -1
    ahead = sum(newest < other < turn.number for other in undecided)
    opening = min(turn.settings.first_starts, turn.stage.size)  # how many open the study
    indices = _retries(turn, takers, min(opening, len(earlier.starts)))
    if len(takers) + ahead < opening:
        indices += [index for index in range(len(earlier.starts)) if index not in takers]
    for index in indices[ahead:]:
        if not len(space) or not earlier.starts[index].keys().isdisjoint(space.names):
            point = _point(turn, earlier, index)
            yield index, point * (1 - RETRY_STEP * space.continuous) if index in takers else point


def _takers(turn: Turn) -> dict[int, list[Trial]]:
    """By the index of a start, the other trials that took it."""
    takers: defaultdict[int, list[Trial]] = defaultdict(list)
    for trial in turn.study.earlier_starts.values():
        if trial.record and trial.number != turn.number:
            takers[trial.record.start].append(trial)
    return takers


def _retries(turn: Turn, takers: dict[int, list[Trial]], count: int) -> list[int]:
    """A crash may have had nothing to do with the start, so it gets a second try once trials work.

    Returns those of the first `count` starts that are owed one.
    """
    results = turn.study.results
    last_result = results[-1].number if results else -1
    return [
        index
        for index, (taker, *more) in sorted(takers.items())
        if index < count and taker.failed and not more and taker.number < last_result
    ]


def _point(turn: Turn, earlier: Earlier, index: int) -> np.ndarray:
    """(1, axes). What the start lacks is drawn as at any other start."""
    space, rng = turn.study.space, np.random.default_rng([turn.study.seed, turn.number, 3])
    drawn = space.decode(starts.drawn(turn._replace(rng=rng)).position[0]).tolist()
    numbers = [earlier.number(index, *pair) for pair in zip(space.axes, drawn, strict=True)]
    return space.encode(np.array([numbers], float)).clip(-1, 1)
