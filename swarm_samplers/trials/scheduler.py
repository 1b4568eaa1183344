"""Which search gets the trial.

The newest search goes on while it gains fast enough to catch up with the best one. The best one
goes on while it gains at all, and is given longer as the study grows. Otherwise a new one begins.
"""

from collections import Counter
from collections.abc import Collection

import numpy as np

from ..problem.outcome import Tier
from ..problem.trial import Trial, positions_of
from .population import Population
from .searches import Searches

PATIENCE, PER_AXIS = 6, 1.5  # the trials over which a search's gain is measured
BEST_PATIENCE = 3  # times as many for the best search, once no branch is waiting for its turn
CATCHING_UP = 0.5  # the share of its gap to the best search that another must gain in that time
SMALL_GAIN = 0.002  # of the losses' spread, or of the best loss if that is less: mere polishing
POLISHING_SHARE = 0.5  # of the study's trials, up to which the best search may polish
BEST_SHARE = 0.15  # of them, which it may spend with no gain, and which it gets at the end
MOST_BRANCHES = 12  # with more, the searches would never get round them


def whose_turn(
    study: Searches, number: int, left: float, least: int, free: np.ndarray
) -> Population:
    """
    Args:
        left: How many more trials are planned.
        least: The least patience, in trials.
        free: (axes,), those that the user has not fixed.
    """
    best, newest, space = study.best, study.newest, study.space
    if best.leader is None:
        return newest
    # A trial leaves its search's branch only if nothing there is untried and allowed.
    has_room = all(space.has_places(t.position, newest.branch) for t in newest.recent.trials[-1:])
    if newest is not best and has_room and _climbs(study, newest, _patience(newest, least)):
        return newest
    patience, share = _patience(best, least), int(BEST_SHARE * number)
    if left < max(patience, share) or _climbs(study, best, patience):
        return best
    branch, unvisited = _next_branch(study, free)
    if not unvisited:
        if _climbs(study, best, max(BEST_PATIENCE * patience, share)):
            return best
        if best.finished < POLISHING_SHARE * number and _climbs(study, best, patience, small=0.0):
            return best
    return study.new(newest.index + 1, branch)


def _patience(search: Population, least: int) -> int:
    return max(int(PATIENCE + PER_AXIS * search.dimension), least)


def _climbs(study: Searches, search: Population, patience: int, small: float = SMALL_GAIN) -> bool:
    """Whether the search's last `patience` trials have gained enough."""
    trials, leader, best = search.recent.trials, search.leader, study.best.leader
    patience = min(patience, search.recent.size - 1)
    if search.proposed < patience + 4 or len(trials) <= patience:  # its starts are no gain
        return True
    if leader is None or best is None:
        return False
    since, used = trials[-patience].number, study.conditions.canonical(leader.position[None])[1][0]
    if study.space.since[used].max(initial=0) > since:  # a new range is new ground
        return True
    if study.front.trials:
        return any(trial.number in study.front.trials for trial in trials[-patience:])
    before = search.best_before(since)
    if before is None or not before.rank.feasible or before is leader:
        return before is not leader
    lowest = best.rank.loss
    losses = [trial.rank.loss for trial in study.recent.trials if trial.rank.feasible]
    spread = min(float(np.median(losses or lowest)) - lowest, abs(lowest))
    gap, gain = leader.rank.loss - lowest, before.rank.loss - leader.rank.loss
    return gain > CATCHING_UP * gap + small * spread


def _next_branch(study: Searches, free: np.ndarray) -> tuple[dict[str, int], bool]:
    """The least tried of the top-level branches that no search has had, and whether there is one.

    After those, the better branches come more often.
    """
    axis, space = study.conditions.top_parent(), study.space
    if (
        axis is None
        or axis not in space.categorical
        or not free[axis]
        or space.cells[axis] > MOST_BRANCHES
    ):
        return {}, False
    name, searches = space.names[axis], study.by_index.values()
    leaders = {s.index: s.leader for s in searches if s.leader}

    def choices(trials: Collection[Trial]) -> list[int]:
        return space.decode(positions_of(list(trials), len(space)))[:, axis].astype(int).tolist()

    ended = dict(zip(leaders, choices(leaders.values()), strict=True))
    visits = Counter(search.branch.get(name, ended.get(search.index)) for search in searches)
    trials = [t for t in (*study.recent.trials, *leaders.values()) if t.rank.tier < Tier.FAILED]
    ranked = choices(sorted(trials, key=lambda t: t.key))
    order = list(dict.fromkeys([*ranked, *range(int(space.cells[axis]))]))
    place = min(
        order, key=lambda place: (visits[place] * (1 + order.index(place)), ranked.count(place))
    )
    return {name: place}, not visits[place]
