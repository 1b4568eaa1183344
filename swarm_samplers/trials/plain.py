"""A variant with no guide: each trial is the one move that its rule gives."""

import numpy as np

from ..algorithms.base import State
from ..plan import Stage
from ..problem.trial import Trial
from . import user_starts
from .proposer import Offer, Proposer, near_the_leader
from .restrictions import Restrictions
from .scheduler import Scheduler, Turn
from .search import Search
from .state import Searches


class PlainProposer(Proposer):
    def search(self, scheduler: Scheduler, stage: Stage, asked: int) -> Search:
        """It is one swarm through its first stage, as published. Then it goes by generations."""
        searches = scheduler.searches
        if not stage.start:
            return searches.best
        if searches.last_recorded and asked % stage.size:
            return searches.by_index[searches.last_recorded.search]
        iteration = stage.algorithm.evaluations_per_iteration * stage.size
        return scheduler.next_search(self._settings.plain_patience * iteration)

    def start_is_due(self, turn: Turn, searches: Searches) -> bool:
        return not (turn.search.last_moves[turn.particle] or turn.search.bests[turn.particle])

    def move(
        self, turn: Turn, searches: Searches, state: State, leader: Trial, limits: Restrictions
    ) -> Offer:
        search, particle, settings = turn.search, turn.particle, self._settings
        refines = settings.leaders_scale and particle % 4  # the other particles still roam
        if refines and user_starts.worth_refining(searches, search, settings):
            state = _at_the_leaders_scale(state, search, particle, turn.rng)
        move = turn.stage.algorithm.move(state, slice(particle, particle + 1), turn.rng)
        move = self._legal(move, turn, state)
        user_starts.keep_off_if_rough(move.position, searches, search, settings, turn.rng)
        return Offer.of_one(move, search.space.in_branch(move.position, search.branch))


def _at_the_leaders_scale(
    state: State, search: Search, particle: int, rng: np.random.Generator
) -> State:
    """For a swarm whose far particles would take long to close in on a user's start.

    Departure: stand-ins for the bests are drawn round the leader, as far off as the best trials
    lie. Those trials themselves soon lie along one line, and the swarm would stop.
    """
    trials = sorted((t for t in search.at_hand() if t.may_lead), key=lambda trial: trial.key)
    state = near_the_leader(state, particle, trials[: len(state.best)])
    best, numeric = state.best, search.space.numeric
    scale = np.median(np.sqrt(((best - best[0])[:, numeric] ** 2).mean(axis=1)))
    best[1:, numeric] = best[0, numeric] + scale * rng.normal(size=(len(best) - 1, len(numeric)))
    state.velocity[particle] = best[0] - best[-1]
    return state
