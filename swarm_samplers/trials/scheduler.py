"""Which search gets the trial.

The newest search goes on while it gains fast enough to catch up with the best one. The best one
goes on while it gains at all, and is given longer as the study grows. Otherwise a new one begins.

A search is judged on its finished moves alone. Starts, lost trials and trials in flight say nothing
of whether it can still gain.
"""

from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from ..problem.trial import Trial, positions_of
from .search import Search
from .searches import Searches

FIRST_SWARM = 4  # starts before the guide takes over. A later search makes up for poor ones.
PATIENCE, PER_AXIS = 6, 1.5  # the moves over which a search's gain is measured
BEST_PATIENCE = 3  # times as many for the best search, once no branch is waiting for its turn
CATCHING_UP = 0.5  # the share of its gap to the best search that another must gain in that time
SMALL_GAIN = 0.002  # of the losses' spread, or of the best loss if that is less: mere polishing
POLISHING_SHARE = 0.5  # of the study's results, up to which the best search may polish
BEST_SHARE = 0.15  # of them, which it may spend with no gain, and which it gets at the end
MOST_BRANCHES = 12  # with more, the searches would never get round them

Branch = dict[str, int]
NextBranch = Callable[[Searches, np.ndarray], tuple[Branch, bool]]


def next_search(
    searches: Searches, left: float, least_patience: int, free: np.ndarray, next_branch: NextBranch
) -> Search:
    """
    Args:
        left: How many more trials are planned.
        free: (axes,), those that the user has not fixed.
    """
    best, newest, space = searches.best, searches.newest, searches.space
    if best.leader is None:
        return newest
    # A trial leaves its search's branch only if nothing there is untried and allowed.
    has_room = not newest.last or space.is_in_branch(newest.last.position, newest.branch)
    patience = _patience(newest, least_patience)
    if newest is not best and has_room and _gains(searches, newest, patience):
        # It gets no more at once than it takes to judge it. The rest goes where there is a model.
        in_flight = sum(trial.search == newest.index for trial in searches.pending.values())
        starts = least_patience or FIRST_SWARM
        return newest if in_flight < (patience if newest.leader else starts) else best
    if searches.finished.trials[-1].lost:  # in an outage, a new search would be lost too
        return best
    results = searches.results
    patience, share = _patience(best, least_patience), int(BEST_SHARE * results)
    if left < max(patience, share) or _gains(searches, best, patience):
        return best
    branch, unvisited = next_branch(searches, free)
    if not unvisited:
        if _gains(searches, best, max(BEST_PATIENCE * patience, share)):
            return best
        may_polish = best.finished - best.lost < POLISHING_SHARE * results
        if may_polish and _gains(searches, best, patience, small=0.0):
            return best
    return searches.new(newest.index + 1, branch)


def _patience(search: Search, least: int) -> int:
    return max(int(PATIENCE + PER_AXIS * search.dimension), least)


def _gains(searches: Searches, search: Search, patience: int, small: float = SMALL_GAIN) -> bool:
    """Whether the search's last `patience` moves have gained enough, or it has not had so many."""
    leader, best = search.leader, searches.best.leader
    if leader is None or best is None:  # nothing runs in its branch, so far
        return search.finished < FIRST_SWARM
    if search.flat:  # it makes no moves, only more starts
        return search.proposed < patience + FIRST_SWARM
    patience = min(patience, search.moves.size)
    if len(moves := search.moves.trials[-patience:]) < patience:
        return True
    # The moves of a batch know nothing of each other, so a gain anywhere in the batch counts.
    newest_known = max(trial.record.best for trial in moves if trial.record)
    since = min(moves[0].number, newest_known + 1)
    used = searches.conditions.canonical(leader.position[None])[1][0]
    if searches.space.since[used].max(initial=0) > moves[0].number:  # a new range is new ground
        return True
    if searches.front.trials:
        return any(trial.number in searches.front.trials for trial in moves)
    before = search.best_before(since)
    if before is None or not before.rank.feasible or before is leader:
        return before is not leader
    lowest = best.rank.loss
    losses = [trial.rank.loss for trial in searches.recent.trials if trial.rank.feasible]
    spread = min(float(np.median(losses or lowest)) - lowest, abs(lowest))
    gap, gain = leader.rank.loss - lowest, before.rank.loss - leader.rank.loss
    return gain > CATCHING_UP * gap + small * spread


def least_tried_branch(searches: Searches, free: np.ndarray) -> tuple[Branch, bool]:
    """The least tried of the top-level branches that no search has had, and whether there is one.

    After those, the better branches come more often.
    """
    axis, space = searches.conditions.top_parent(), searches.space
    if (
        axis is None
        or axis not in space.categorical
        or not free[axis]
        or space.cells[axis] > MOST_BRANCHES
    ):
        return {}, False
    name, every = space.names[axis], searches.by_index.values()
    leaders = {search.index: search.leader for search in every if search.leader}

    def choices(trials: Collection[Trial]) -> list[int]:
        return space.decode(positions_of(list(trials), len(space)))[:, axis].astype(int).tolist()

    ended = dict(zip(leaders, choices(leaders.values()), strict=True))
    visits = Counter(search.branch.get(name, ended.get(search.index)) for search in every)
    ranked = choices(sorted([*searches.recent.trials, *leaders.values()], key=lambda t: t.key))
    order = list(dict.fromkeys([*ranked, *range(int(space.cells[axis]))]))
    choice = min(order, key=lambda c: (visits[c] * (1 + order.index(c)), ranked.count(c)))
    return {name: choice}, not visits[choice]
