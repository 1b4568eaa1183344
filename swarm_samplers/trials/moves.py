"""A particle's move: the one that its rule gives, or many that the guide has ranked."""

import numpy as np

from ..algorithms.base import Move, State
from ..guide.evidence import Evidence
from ..guide.models import Models
from ..guide.ranking import Ranking, rank
from ..problem.trial import Trial
from . import candidates, strategies, user_starts
from .restrictions import Restrictions
from .turn import Turn


def state_of(turn: Turn) -> tuple[State, Trial]:
    """And the trial that leads. The first turn of a generation also updates the swarm's memory."""
    state, leader = turn.search.state(turn.rng)
    state.progress = turn.progress
    state.shared = turn.search.previous.shared if turn.search.previous else {}
    generation = turn.asked - turn.particle
    if state.shared.get("generation") != generation:
        state.shared = {**turn.stage.algorithm.begin(state, turn.rng), "generation": generation}
    return state, leader


def plain(turn: Turn, state: State) -> tuple[Move, Ranking]:
    if turn.particle % 4 and user_starts.worth_refining(turn):  # the other particles still roam
        state = candidates.at_the_leaders_scale(turn, state)
    move = candidates.one(turn, state)
    user_starts.keep_off_if_rough(move.position, turn)
    return move, Ranking.in_order(turn.search.space.in_branch(move.position, turn.search.branch))


def unranked(turn: Turn, state: State) -> tuple[Move, Ranking]:
    """The candidates of a guided turn in a random order, for when there is no model."""
    moves = candidates.many(turn, state)
    rows = turn.rng.permutation(len(moves.position))
    return moves, Ranking(
        turn.search.space.in_branch(moves.position[rows], turn.search.branch), rows, {}
    )


@np.errstate(all="raise", under="ignore", over="ignore")
def guided(
    turn: Turn, state: State, leader: Trial, constraints: frozenset[str], restrictions: Restrictions
) -> tuple[Move, Ranking]:
    """Raises `LinAlgError` or `FloatingPointError` if a model cannot be fitted."""
    strategy, space = strategies.of(turn), turn.search.space
    models = Models(_evidence(turn, leader, constraints, strategy.exploration_weight))
    if turn.components.fitted_leader and models.has_loss and models.loss.leader is not leader:
        _let_lead(models.loss.leader, state)
        models.evidence = models.evidence._replace(leader=models.loss.leader)
    kernels = models.kernels
    if narrowed := strategy.narrowed(models.evidence):
        models = Models(narrowed)

    moves = strategy.moves(turn, state, models.evidence)
    points = restrictions.apply(space.in_branch(moves.position, turn.search.branch))
    ranking = Ranking.in_order(points)
    if len(points) > 1:
        rounds = turn.components.refinements if strategies.may_refine(turn) else 0
        points = restrictions.onto_the_edge(points)
        ranking = rank(points, models, strategy.terms(turn), rounds, restrictions.apply)
    return moves, ranking._replace(kernels=kernels | ranking.kernels)


def _let_lead(trial: Trial, state: State) -> None:
    """It takes the place of the best-looking trial, which the model takes for a lucky draw."""
    used = trial.used_mask
    state.best[state.leader] = np.where(used, trial.position, state.best[state.leader])


def _evidence(turn: Turn, leader: Trial, constraints: frozenset[str], weight: float) -> Evidence:
    searches, index, own = turn.searches, turn.search.index, turn.search.at_hand()
    lost = turn.components.informative_failures(
        searches.finished.trials, searches.space, searches.conditions
    )
    own += [trial for trial in lost if trial.search == index and trial is not leader]
    return Evidence(
        space=searches.space,
        conditions=searches.conditions,
        constraints=constraints,
        own=own,
        known=own + [trial for trial in (*searches.recent.trials, *lost) if trial.search != index],
        pending=[t for number, t in sorted(searches.pending.items()) if number != turn.number],
        leader=leader,
        rivals=[]
        if searches.front.trials
        else [t for t in searches.leaders() if t.key < leader.key],
        front=turn.search.front,
        previous=turn.search.previous,
        progress=turn.progress,
        spent=turn.spent,
        rng=turn.rng,
        parts=turn.components.guide,
        exploration_weight=weight,
    )
