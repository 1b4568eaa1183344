"""Starts from earlier studies. A few come as soon as they can, and a later search gets one."""

from collections import defaultdict

import numpy as np

from ..problem.earlier import Earlier
from ..problem.trial import Trial
from . import starts
from .scheduler import FIRST_SWARM
from .turn import Turn

RETRY_STEP = 1e-6  # in half ranges, which makes a retry a new point


def due(earlier: Earlier, turn: Turn, ahead: int) -> dict[int, np.ndarray]:
    """The points of the starts that may come now, by their index, the most promising first.

    Args:
        ahead: How many trials are being decided out of our sight, and take the first ones.
    """
    searches, space = turn.searches, turn.search.space
    takers: defaultdict[int, list[Trial]] = defaultdict(list)
    for trial in searches.earlier_starts.values():
        if trial.record and trial.number != turn.number:
            takers[trial.record.start].append(trial)
    # A crash may have had nothing to do with the start, so it gets a second try once trials work.
    last_result = searches.recent.trials[-1].number if searches.recent.trials else -1
    crashed = [i for i, (first, *more) in sorted(takers.items()) if first.lost and not more]
    retries = [i for i in crashed if i < FIRST_SWARM and takers[i][0].number < last_result]
    opens_a_search = turn.search.index and not turn.age + turn.search.lost + ahead
    indices = retries
    if opens_a_search or len(takers) + ahead < min(FIRST_SWARM, turn.stage.size):
        indices = retries + [i for i in range(len(earlier.starts)) if i not in takers]
    indices = [i for i in indices if i < len(earlier.starts)][ahead:]
    if not indices:
        return {}

    rng = np.random.default_rng([turn.seed, turn.number, 3])
    drawn = starts.drawn(turn._replace(rng=rng)).position
    values, points = space.decode(space.in_branch(drawn, turn.search.branch)[0]).tolist(), {}
    for index in indices:
        if len(space) and earlier.starts[index].keys().isdisjoint(space.names):
            continue
        numbers = [earlier.number(index, *pair) for pair in zip(space.axes, values, strict=True)]
        point = space.encode(np.array(numbers, float)).clip(-1, 1)
        if space.is_in_branch(point, turn.search.branch):
            points[index] = point * (1 - RETRY_STEP * (index in retries) * space.continuous)
    return points
