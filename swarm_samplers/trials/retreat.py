"""After failures, a point near the leader tells an outage from a bad place."""

import numpy as np

from ..settings import Settings
from .scheduler import Turn
from .state import Searches

CHANCE = 0.01  # a run of failures that is less likely than this was no bad luck


def radius(turn: Turn, searches: Searches, settings: Settings) -> float | None:
    """How near its leader the trial keeps, if it retreats.

    One such trial in flight is enough, so with more in flight they come less often.
    """
    search, (least, most) = turn.search, settings.retreat_after
    if search.leader is None or turn.number % max(len(searches.pending), 1):
        return None
    if (run := searches.failures_in_a_row) >= least:
        before = searches.finished.trials[:-run]
        rate = (sum(trial.failed for trial in before) + 1) / (len(before) + 4)
        if (surplus := run - int(np.clip(np.log(CHANCE) / np.log(rate), least, most))) >= 0:
            return settings.retreat / 2 ** min(surplus, 3)
    # Where few trials run, the first that does is the best clue to more.
    is_lone = search.result_count == 1 and search.failed_count >= settings.lone_after
    return 2 * settings.retreat if is_lone else None
