"""A guided trial: its kind says which moves are offered, and the guide's models rank them."""

import heapq
import warnings
from dataclasses import replace
from enum import Enum, auto
from itertools import cycle, islice

import numpy as np

from ..algorithms import particles
from ..algorithms.base import WIDTH, Move, State, joined
from ..algorithms.guided import POOL, pooled, random_points
from ..guide import quadratic, terms
from ..guide.models import Evidence, Models
from ..problem.trial import Trial, positions_of
from . import checks, user_start
from .moves import legal
from .restarts import is_away
from .restrictions import Restrictions
from .swarm import loss_for_rules
from .turn import Offer, Turn

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill [0, 1) evenly, so the kinds are dealt out evenly
MODEL_FAILURES = 5  # in a row, after which the user is told


class Kind(Enum):
    SWARM = auto()  # the particle's moves, and some random points
    LOCAL = auto()  # its moves among the best trials, at their own scale, however small
    GAP = auto()  # one float is drawn anew, to find a piece of a front that no model foresees


class Guide:
    _model_failures, _warned = 0, False

    def offer(self, turn: Turn, state: State, best: Trial, limits: Restrictions) -> Offer:
        """The turn's particle moves from `state`. `best` is the best trial of its branch."""
        try:
            with np.errstate(all="raise", under="ignore", over="ignore"):
                offer = _ranked(turn, state, best, limits)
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


def _quadratic_step(turn: Turn, limits: Restrictions) -> np.ndarray | None:
    """Only in the default, since a variant keeps to its own moves."""
    study, settings = turn.study, turn.settings
    is_due = turn.rng.random() < settings.quadratic_share
    if not (is_due and turn.plan.algorithm.always_guided):
        return None
    if turn.is_constrained:  # its minimum lies beyond the constraint
        return None
    recent = study.finished[-settings.recent :]
    point = quadratic.minimum(
        turn.branch.trials, recent + turn.in_flight, study.conditions, settings
    )
    if point is None or not next(limits.verdicts(point := limits.apply(point[None]))):
        return None
    return None if turn.branch.away and not is_away(turn, point) else point


def _ranked(turn: Turn, state: State, best: Trial, limits: Restrictions) -> Offer:
    study, settings, kind = turn.study, turn.settings, _kind(turn)
    has_one_loss = not (study.front.trials or best.rank.violation)
    is_drifting = has_one_loss and _has_other_fixed_values(best, limits)
    if is_drifting:
        kind = Kind.SWARM
    if kind is Kind.LOCAL and (point := _quadratic_step(turn, limits)) is not None:
        return Offer.of_one(Move(point, point - state.position[[turn.particle]], {}))
    results = _neighbours(turn) if kind is Kind.LOCAL else _newest(turn, best)
    failures = [trial for trial in study.finished[-settings.window :] if trial.failed]
    evidence = Evidence(results, failures, turn.in_flight, turn.branch.trials, turn.plan.noisy)
    previous = study.particles.last_record
    # At a constraint the best trials lie along its edge, and whitening would stretch that apart.
    models = Models(
        evidence,
        study.conditions,
        settings,
        previous,
        kind is Kind.LOCAL,
        settings.whitening and not turn.is_constrained,
    )
    leader, incumbent = best, models.loss.incumbent if has_one_loss else None
    if is_drifting:
        leader, incumbent = _best_at_the_fixed_values(turn, models, limits)
    elif has_one_loss and kind is Kind.SWARM and (check := checks.due(turn, models)):
        if len(points := checks.neighbours(turn, models, best, limits.free)):
            moves = particles.start(turn.stage.algorithm, points, turn.rng)
            return Offer(points, np.arange(len(points)), moves, models.kernels, check)
    if kind is Kind.LOCAL:
        moves = _local_moves(turn, _standing_in(turn, state, leader, results))
    else:
        moves = _gap_moves(turn, leader) if kind is Kind.GAP else _wide_moves(turn, state, leader)
    points = limits.apply(study.space.in_branch(moves.position, turn.branch.choices))
    if settings.onto_the_edge:
        points = limits.onto_the_edge(points, leader.position)
    masked, total = study.conditions.masked(points), np.zeros(len(points))
    for score in filter(None, _scores(kind, turn, models, incumbent)):
        total += score(masked)
    rows = np.argsort(-total, kind="stable")
    return Offer(points[rows], rows, moves, models.kernels)


def _has_other_fixed_values(trial: Trial, limits: Restrictions) -> bool:
    """Such as the day's heat, which the user fixes anew for each trial."""
    return not limits.fixes_as_in(trial)


def _best_at_the_fixed_values(
    turn: Turn, models: Models, limits: Restrictions
) -> tuple[Trial, float]:
    """The trial whose other parameters have the best prediction there, and that prediction."""
    trials = turn.branch.trials[-turn.settings.window :]
    points = limits.apply(positions_of(trials, len(turn.study.space)))
    predicted = models.loss.model.predict(turn.study.conditions.masked(points))[0][:, 0]
    infeasible = [trial.rank.violation > 0 for trial in trials]
    row = np.lexsort((predicted, infeasible))[0]
    return trials[row], float(predicted[row])


def _kind(turn: Turn) -> Kind:
    study, settings, draw = turn.study, turn.settings, turn.number * GOLDEN % 1
    if study.front.trials:  # it has no one best to close in on
        has_gaps = len(study.front.trials) > 4 and study.space.continuous.any()
        return Kind.GAP if has_gaps and draw < settings.gap_share else Kind.SWARM
    changed = study.space.since[turn.branch.best.used_mask].max()
    if max(turn.branch.best.number, turn.number - settings.local_ages[0]) < changed:
        return Kind.SWARM  # a new range is explored before the best is refined further
    trials = turn.branch.trials
    age = sum(trial.share_run for trial in trials) if study.has_folds else len(trials)
    share = np.interp(age, settings.local_ages, settings.local_shares)
    if turn.is_constrained:  # local steps only creep along its edge, so half the trials stay wide
        return Kind.LOCAL if share and draw < settings.constrained_local_share else Kind.SWARM
    is_local = draw < share or (draw < settings.local_shares[-1] and _is_settled(turn))
    return Kind.LOCAL if is_local else Kind.SWARM


def _is_settled(turn: Turn) -> bool:
    """Whether the branch's best trial has its three runners-up next to it."""
    best, *others = heapq.nsmallest(4, turn.branch.trials, key=lambda trial: trial.key)
    gaps = np.abs(positions_of(others, len(best.position)) - best.position)[:, best.used_mask]
    return len(others) == 3 and bool((gaps < turn.settings.crowd).all())


def _newest(turn: Turn, best: Trial) -> list[Trial]:
    """The newest results, and the best of the study and of the branch however old they are."""
    if turn.branch.away:  # a model that knew of the leader would lead back to it
        return sorted(turn.branch.trials, key=lambda trial: trial.key)[: turn.settings.window]
    results = turn.study.results[-turn.settings.window :]
    kept = {t.number: t for t in (turn.study.leader, best) if t and t.number < results[0].number}
    return [*kept.values(), *results]


def _most_neighbours(turn: Turn) -> int:
    axes, settings = int(turn.branch.best.used_mask.sum()), turn.settings
    return min(settings.neighbours_per_axis * axes, settings.window)


def _neighbours(turn: Turn) -> list[Trial]:
    """The branch's best trials, the best first, and some that are nearest it, infeasible or not.

    While there are few, it leaves out those that are many times farther off than the runners-up.
    """
    space, settings, count = turn.study.space, turn.settings, _most_neighbours(turn)
    trials = sorted(turn.branch.trials, key=lambda trial: trial.key)
    points = turn.study.conditions.canonical(positions_of(trials, len(space)))[0]
    apart = np.linalg.norm(space.gaps(points, points[0]), axis=1)
    if len(trials) <= count:
        count = max(int((apart <= settings.neighbourhood * np.median(apart[:4])).sum()), 4)
    # The best trials are all feasible. Only the nearest show where a constraint's edge is.
    share = (
        settings.constrained_best_neighbours if turn.is_constrained else settings.best_neighbours
    )
    apart[: int(count * share)] = 0
    return [trials[row] for row in np.sort(apart.argsort(kind="stable")[:count])]


def _wide_moves(turn: Turn, state: State, leader: Trial) -> Move:
    settings, rng, own = turn.settings, turn.rng, turn.branch.own
    best, overall = state.best.copy(), state.best[state.leader]
    best[state.leader] = np.where(leader.used_mask, leader.position, overall)
    state = replace(state, best=best)
    if turn.branch.away:
        state = _standing_in(turn, state, leader, turn.branch.trials)
    moves = _swarms_moves(turn, state)
    if own is not None:
        shares = rng.random((2, len(moves.position), 1))
        fresh = rng.uniform(-1, 1, moves.position.shape)
        np.copyto(moves.position, overall, where=~own & (shares[0] < settings.from_the_leader))
        np.copyto(moves.position, fresh, where=own & (shares[1] < settings.afresh))
    anywhere = rng.uniform(-1, 1, (settings.random_candidates, len(overall)))
    return joined([moves, particles.start(turn.stage.algorithm, anywhere, rng)])


def _standing_in(turn: Turn, state: State, leader: Trial, trials: list[Trial]) -> State:
    """A swarm whose bests are the leader and the best of `trials`.

    Departure: the particle sets out from the leader, as if it had come from the runner-up.
    """
    ordered = sorted(trials, key=lambda trial: (trial is not leader, trial.key))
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
    leader, bests = state.best[0, floats], state.best[:, floats]
    reach = turn.settings.local_reach * np.abs(bests - leader).max(initial=0) or WIDTH
    moves.position[:, floats] = moves.position[:, floats].clip(leader - reach, leader + reach)
    return moves


def _gap_moves(turn: Turn, leader: Trial) -> Move:
    space, rng = turn.study.space, turn.rng
    front = positions_of(turn.study.front.sample, len(space))
    weights = (front.var(axis=0) + 1e-12) * space.continuous  # where its trials differ
    points = np.tile(leader.position, (turn.settings.candidates, 1))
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
    if kind is Kind.LOCAL:  # a model of few trials is unsure everywhere, and would never close in
        fullness = len(models.evidence.results) / _most_neighbours(turn)
        return float(turn.rng.choice(turn.settings.local_explorations)) * fullness
    if turn.branch.is_behind:
        return turn.settings.branch_exploration
    return float(np.interp(turn.progress, (0, 1), turn.settings.exploration))
