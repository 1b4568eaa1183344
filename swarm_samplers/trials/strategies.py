"""The strategies of a guided turn. Each says how often it comes, and what it sees and offers."""

import heapq

import numpy as np

from ..algorithms import particles
from ..algorithms.base import WIDTH, Move, State, joined
from ..guide import quadratic, terms
from ..guide.evidence import Evidence
from ..problem.trial import Trial, positions_of
from . import candidates, user_starts
from .candidates import YOUNG
from .turn import Turn

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill [0, 1) evenly, so turns are dealt out evenly
GLOBAL_AXES = 15  # with more, there is ever less hope of exploring the box


class Strategy:
    """The swarm's own turn: the particle's moves, ranked by all the terms."""

    exploration_weight = 1.6

    def share(self, turn: Turn) -> float:
        """Of the turns that the strategies before it in `STRATEGIES` leave."""
        return 1.0

    def narrowed(self, evidence: Evidence) -> Evidence | None:
        """The evidence for models of its own, if it does not use the search's."""
        return None

    def moves(self, turn: Turn, state: State, evidence: Evidence) -> Move:
        return candidates.many(turn, state)

    def terms(self, turn: Turn) -> tuple[terms.Term, ...]:
        return turn.components.terms


class Global(Strategy):
    """A bold turn, with more candidates anywhere in the box. A young search has no other."""

    exploration_weight = 2.6

    def share(self, turn: Turn) -> float:
        search = turn.search
        if search.front.trials:
            return 0.0
        # Another sampler's trials have explored already.
        ours = (search.proposed + 10) / (search.finished - search.lost + 10)
        # A search that lasts has a long valley to follow, and leaves exploring to later searches.
        by_age = float(np.interp(turn.age, (30, 100, 130), (1, 0.5, 0.1)))
        return by_age * ours * min(GLOBAL_AXES / search.dimension, 1)

    def moves(self, turn: Turn, state: State, evidence: Evidence) -> Move:
        fresh = turn.rng.uniform(-1, 1, (candidates.COUNT, len(evidence.space)))
        anywhere = particles.start(turn.stage.algorithm, fresh, turn.rng)
        return joined([candidates.many(turn, state), anywhere])


class Local(Strategy):
    """A turn at the leader's own scale, however small. Its neighbours stand in for the bests."""

    exploration_weight = 0.4

    def share(self, turn: Turn) -> float:
        if turn.search.front.trials:
            return 0.0
        return 0.9 if user_starts.worth_refining(turn) else 0.2 * (turn.age >= YOUNG)

    def narrowed(self, evidence: Evidence) -> Evidence:
        near = _neighbours(evidence)
        return evidence._replace(own=near, known=near, kernel_suffix=".close")  # a stored name

    def moves(self, turn: Turn, state: State, evidence: Evidence) -> Move:
        state = candidates.near_the_leader(turn, state, evidence.own)
        moves, floats = candidates.many(turn, state), evidence.space.continuous
        # Its model knows nothing beyond the neighbours, and would send every trial out there.
        leader = state.best[0, floats]
        reach = 1.5 * np.abs(state.best[:, floats] - leader).max(initial=0) or WIDTH
        moves.position[:, floats] = moves.position[:, floats].clip(leader - reach, leader + reach)
        return moves


def _neighbours(evidence: Evidence) -> list[Trial]:
    """A few trials for each axis, the nearest to the leader first.

    None is many times farther off than the runners-up, which show the scale at which there is
    something to gain.
    """
    space, trials = evidence.space, [trial for trial in evidence.own if trial.repeatable]
    points = positions_of([evidence.leader, *trials], len(space))
    points, used = evidence.conditions.canonical(points)
    apart = np.linalg.norm(space.gaps(points[1:], points[0]), axis=1)
    best = heapq.nsmallest(4, range(len(trials)), key=lambda row: trials[row].key)
    within = np.count_nonzero(apart <= 8 * np.median(apart[best]))
    count = min(within, 4 * used[0].sum() + 6, len(trials) // 2)
    return [trials[row] for row in apart.argsort(kind="stable")[: max(count, 4)]]


class QuadraticStep(Strategy):
    """Straight to the minimum of a quadratic, if one fits. Like refinement, it is the default's."""

    def share(self, turn: Turn) -> float:
        # While a constraint binds, the minimum lies beyond it.
        binds = any(trial.rank.violation for trial in turn.search.recent.trials[-YOUNG:])
        return 0.6 if may_refine(turn) and not binds else 0.0

    def moves(self, turn: Turn, state: State, evidence: Evidence) -> Move:
        if (point := quadratic.minimum(evidence)) is not None:
            return Move(point[None], point - state.position[[turn.particle]], {})
        return candidates.many(turn, state)


class FrontGap(Strategy):
    """Looks for a piece of the front that no model can foresee: one float is drawn anew."""

    def share(self, turn: Turn) -> float:
        has_gaps = len(turn.search.front.trials) > 4 and turn.search.space.continuous.any()
        return 0.12 if has_gaps else 0.0

    def moves(self, turn: Turn, state: State, evidence: Evidence) -> Move:
        space, rng = evidence.space, turn.rng
        front = positions_of(evidence.front.sample, len(space))
        weights = (front.var(axis=0) + 1e-12) * space.continuous  # where the front's trials differ
        points = np.tile(state.best[state.leader], (candidates.COUNT, 1))
        axis = rng.choice(len(space), p=weights / weights.sum())
        points[:, axis] = rng.uniform(-1, 1, len(points))
        return particles.start(turn.stage.algorithm, points, rng)

    def terms(self, turn: Turn) -> tuple[terms.Term, ...]:
        return (terms.distance,)


STRATEGIES = (FrontGap(), Local(), Global(), QuadraticStep(), Strategy())


def may_refine(turn: Turn) -> bool:
    """A paper's variant keeps to its own moves, and a front has no one best to refine."""
    return turn.plan.algorithm.always_guided and not turn.search.front.trials


def of(turn: Turn) -> Strategy:
    draw = turn.number * GOLDEN % 1
    for strategy in turn.components.strategies:
        if draw < (share := strategy.share(turn)):
            break
        draw = (draw - share) / (1 - share)
    return strategy
