"""A guided trial: its kind says which moves are offered, and the guide's models rank them."""

import warnings
from dataclasses import replace
from enum import Enum, auto
from itertools import cycle, islice

import numpy as np

from ..algorithms import particles
from ..algorithms.base import WIDTH, Move, State, joined
from ..algorithms.guided import POOL, pooled, random_points
from ..guide import terms
from ..guide.models import Evidence, Models
from ..problem.trial import Trial, positions_of
from . import checks, local, user_start
from .moves import legal
from .restarts import is_away
from .restrictions import Restrictions
from .swarm import loss_for_rules
from .turn import Offer, Turn

MODEL_FAILURES = 5  # in a row, after which the user is told


class Kind(Enum):
    SWARM = auto()  # the particle's moves, and some random points
    LOCAL = auto()  # its moves among the top trials, at their own scale, however small
    GAP = auto()  # one float is drawn anew, to find a piece of a front that no model foresees


class Guide:
    _model_failures, _warned = 0, False

    def offer(self, turn: Turn, state: State, head: Trial, limits: Restrictions) -> Offer:
        """The turn's particle moves from `state`. `head` is the top trial of its branch."""
        try:
            with np.errstate(all="raise", under="ignore", over="ignore"):
                offer = _ranked(turn, state, head, limits)
        except (np.linalg.LinAlgError, FloatingPointError) as error:
            self._model_failures += 1
            if self._model_failures >= MODEL_FAILURES and not self._warned:
                self._warned = True
                warnings.warn(
                    f"The swarm's surrogate model could not be fitted for {MODEL_FAILURES} trials "
                    f"in a row ({error}). While that lasts, the search goes on as a plain swarm, "
                    "which needs more trials. This is said once.",
                    stacklevel=2,
                )
            moves = _swarms_moves(turn, state)
            rows = turn.rng.permutation(len(moves.position))
            return Offer(moves.position[rows], rows, moves, {})
        self._model_failures = 0
        return offer


def _ranked(turn: Turn, state: State, head: Trial, limits: Restrictions) -> Offer:
    study, settings = turn.study, turn.settings
    has_one_loss = not (study.front.trials or head.rank.violation)
    # Such as the day's heat, which the user fixes anew for each trial.
    has_new_inputs = has_one_loss and not limits.fixes_as_in(head)
    kind = Kind.SWARM if has_new_inputs else _kind(turn)
    if kind is Kind.LOCAL and (point := local.quadratic_step(turn, limits)) is not None:
        return Offer.of_one(Move(point, point - state.position[[turn.particle]], {}))

    models = _models(turn, kind, head)
    centre, incumbent = head, models.loss.incumbent if has_one_loss else None
    if has_new_inputs:
        centre, incumbent = _top_at_the_fixed_values(turn, models, limits)
    elif has_one_loss and kind is Kind.SWARM and (check := checks.offer(turn, models, limits.free)):
        return check

    if kind is Kind.LOCAL:
        moves = _local_moves(turn, _standing_in(turn, state, centre, models.evidence.results))
    elif kind is Kind.GAP:
        moves = _gap_moves(turn, centre)
    else:
        moves = _wide_moves(turn, state, centre)
    points = limits.apply(study.space.in_branch(moves.position, turn.branch.choices))
    if settings.onto_the_edge:
        points = limits.onto_the_edge(points, centre.position)
    masked, total = study.conditions.masked(points), np.zeros(len(points))
    for score in filter(None, _scores(kind, turn, models, incumbent)):
        total += score(masked)
    rows = np.argsort(-total, kind="stable")
    return Offer(points[rows], rows, moves, models.kernels)


def _kind(turn: Turn) -> Kind:
    study, settings = turn.study, turn.settings
    if not study.front.trials:
        return Kind.LOCAL if local.is_due(turn) else Kind.SWARM
    # A front has no one point to close in on.
    has_gaps = len(study.front.trials) >= settings.gaps_from and study.space.continuous.any()
    return Kind.GAP if has_gaps and turn.lot < settings.gap_share else Kind.SWARM


def _models(turn: Turn, kind: Kind, head: Trial) -> Models:
    study, settings, is_local = turn.study, turn.settings, kind is Kind.LOCAL
    results = local.neighbours(turn) if is_local else _newest(turn, head)
    failures = [trial for trial in study.finished[-settings.window :] if trial.failed]
    evidence = Evidence(results, failures, turn.in_flight, turn.branch.trials, turn.plan.noisy)
    # At a constraint the top trials lie along its edge, and whitening would stretch that apart.
    whiten = settings.whitening and not turn.is_constrained
    previous = study.particles.last_record
    return Models(evidence, study.conditions, settings, previous, local=is_local, whiten=whiten)


def _newest(turn: Turn, head: Trial) -> list[Trial]:
    """The newest results, and the leader and the branch's head however old they are."""
    if turn.branch.away:  # a model that knew of the leader would lead back to it
        return sorted(turn.branch.trials, key=lambda trial: trial.key)[: turn.settings.window]
    results = turn.study.results[-turn.settings.window :]
    kept = {t.number: t for t in (turn.study.leader, head) if t and t.number < results[0].number}
    return [*kept.values(), *results]


def _top_at_the_fixed_values(
    turn: Turn, models: Models, limits: Restrictions
) -> tuple[Trial, float]:
    """The trial whose other parameters have the least predicted loss there, and that target."""
    trials = turn.branch.trials[-turn.settings.window :]
    points = limits.apply(positions_of(trials, len(turn.study.space)))
    predicted = models.loss.model.predict(turn.study.conditions.masked(points))[0][:, 0]
    infeasible = np.array([trial.rank.violation > 0 for trial in trials])
    row = np.lexsort((predicted, infeasible))[0]
    return trials[row], float(predicted[row])


def _wide_moves(turn: Turn, state: State, centre: Trial) -> Move:
    settings, rng, own = turn.settings, turn.rng, turn.branch.own
    best, leader = state.best.copy(), state.best[state.leader]
    best[state.leader] = np.where(centre.used_mask, centre.position, leader)
    state = replace(state, best=best)
    if turn.branch.away:
        state = _standing_in(turn, state, centre, turn.branch.trials)
    moves = _swarms_moves(turn, state)
    if own is not None:
        shares = rng.random((2, len(moves.position), 1))
        fresh = rng.uniform(-1, 1, moves.position.shape)
        np.copyto(moves.position, leader, where=~own & (shares[0] < settings.from_the_leader))
        np.copyto(moves.position, fresh, where=own & (shares[1] < settings.afresh))
    anywhere = rng.uniform(-1, 1, (settings.random_candidates, len(leader)))
    return joined([moves, particles.start(turn.stage.algorithm, anywhere, rng)])


def _standing_in(turn: Turn, state: State, centre: Trial, trials: list[Trial]) -> State:
    """A swarm whose bests are the centre and the top ones of `trials`.

    Departure: the particle sets out from the centre, as if it had come from the runner-up.
    """
    ordered = sorted(trials, key=lambda trial: (trial is not centre, trial.key))
    bests = list(islice(cycle(ordered), len(state.best)))
    best = np.array([np.where(t.used_mask, t.position, state.best[state.leader]) for t in bests])
    best_loss = np.array([loss_for_rules(trial.rank) for trial in bests])
    position, velocity = state.position.copy(), state.velocity.copy()
    position[turn.particle], velocity[turn.particle] = best[0], best[0] - best[1 % len(best)]
    return replace(
        state, position=position, velocity=velocity, best=best, best_loss=best_loss, leader=0
    )


def _local_moves(turn: Turn, state: State) -> Move:
    """The local model knows nothing beyond its trials, and would send every trial out there."""
    moves, floats = _swarms_moves(turn, state), turn.study.space.continuous
    centre, bests = state.best[0, floats], state.best[:, floats]
    reach = turn.settings.local_reach * np.abs(bests - centre).max(initial=0) or WIDTH
    moves.position[:, floats] = moves.position[:, floats].clip(centre - reach, centre + reach)
    return moves


def _gap_moves(turn: Turn, centre: Trial) -> Move:
    space, rng = turn.study.space, turn.rng
    front = positions_of(turn.study.front.sample, len(space))
    weights = (front.var(axis=0) + 1e-12) * space.continuous  # where its trials differ
    points = np.tile(centre.position, (turn.settings.candidates, 1))
    points[:, rng.choice(len(space), p=weights / weights.sum())] = rng.uniform(-1, 1, len(points))
    return particles.start(turn.stage.algorithm, points, rng)


def _swarms_moves(turn: Turn, state: State) -> Move:
    space, settings, rng = turn.study.space, turn.settings, turn.rng
    if turn.stage.algorithm.always_guided:
        rules = [rule for name, rule in POOL.items() if name not in settings.rules_left_out]
        move = pooled(rules or [random_points], state, turn.particle, settings.candidates, rng)
    else:
        move = turn.stage.algorithm.candidates(state, turn.particle, settings.candidates, rng)
    move = legal(move, turn, state)
    if (ordinal := space.ordinal).size:
        # Moves within a cell would all be one point, so about one integer steps to a neighbour.
        shape = len(move.position), len(ordinal)
        steps = rng.choice([-WIDTH, WIDTH], shape) / space.cells[ordinal]
        steps *= rng.random(shape) < 1 / max(len(space), 2)
        move.position[:, ordinal] = (move.position[:, ordinal] + steps).clip(-1, 1)
    return move


def _scores(
    kind: Kind, turn: Turn, models: Models, incumbent: float | None
) -> list[terms.Score | None]:
    settings, study = turn.settings, turn.study
    if kind is Kind.GAP:
        return [terms.distance(study.finished + turn.in_flight, study.conditions)]
    if not settings.ranking:
        return [lambda points: turn.rng.random(len(points))]
    scores = [terms.success(models), user_start.pull(turn)]
    if turn.branch.away:
        scores.append(lambda points: terms.VETO * ~is_away(turn, np.nan_to_num(points)))
    if turn.branch.barred:
        scores.append(terms.avoiding(turn.branch.barred, study.space))
    if incumbent is not None:
        scores.append(terms.improvement(models, incumbent, _exploration(kind, turn, models)))
    if study.front.trials and settings.hypervolume:
        scores.append(terms.hypervolume(models, study.front, turn.rng))
    if study.constraints and settings.feasibility:
        scores.append(terms.feasibility(models, study.constraints))
    if turn.spent is not None and settings.cost_cooling:
        scores.append(terms.cost_cooling(models, turn.spent))
    return scores


def _exploration(kind: Kind, turn: Turn, models: Models) -> float:
    settings = turn.settings
    if kind is Kind.LOCAL:
        return local.exploration(turn, len(models.evidence.results))
    if turn.branch.is_behind:
        return settings.branch_exploration
    ends = settings.first_exploration, settings.last_exploration
    return float(np.interp(turn.progress, (0, 1), ends))
