"""A guided turn: its kind says which moves are offered, and the guide's models rank them."""

import heapq
import warnings
from enum import Enum, auto

import numpy as np

from ..algorithms import particles
from ..algorithms.base import WIDTH, Move, State, joined
from ..algorithms.guided import POOL, pooled, random_points
from ..guide import quadratic, terms
from ..guide.cost import Trend
from ..guide.models import Evidence, Models
from ..plan import FIRST_STAGE, Stage
from ..problem.conditions import Conditions
from ..problem.reading import failure_runs
from ..problem.trial import Trial, positions_of
from . import user_starts
from .branches import Branches
from .proposer import Offer, Proposer, near_the_leader
from .restrictions import Restrictions
from .scheduler import Scheduler, Turn
from .search import Search
from .state import Searches

GOLDEN = (5**0.5 - 1) / 2  # its multiples fill [0, 1) evenly, so the kinds are dealt out evenly
MODEL_FAILURES = 5  # in a row, after which the user is told


class Kind(Enum):
    GAP = auto()  # one float is drawn anew, to find a piece of a front that no model foresees
    LOCAL = auto()  # at the leader's own scale, however small
    GLOBAL = auto()  # bold, with more candidates anywhere in the box
    QUADRATIC = auto()  # straight to the minimum of a quadratic, if one fits
    SWARM = auto()  # the particle's moves, and nothing else


class GuidedProposer(Proposer):
    _model_failures, _warned = 0, False

    def search(self, scheduler: Scheduler, stage: Stage, asked: int) -> Search:
        return scheduler.next_search()

    def progress(self, planned: float, age: int) -> float:
        """A guided search is laid out for no more trials than a study with no budget."""
        return min(max(planned, age / FIRST_STAGE), 1.0)

    def gaps(self, turn: Turn) -> tuple[float, tuple[float, float]]:
        ends = self._settings.late_free_gap, self._settings.free_gap
        return float(np.interp(self._caution(turn), (0, 1), ends)), self._settings.guided_gap_left

    def _caution(self, turn: Turn) -> float:
        """At the bounds. It falls from 1 to 0 early, once the model knows what lies near them."""
        return float(np.interp(turn.number, self._settings.caution_trials, (1, 0)))

    def start_count(self, turn: Turn, searches: Searches) -> int:
        """A size that the user chose holds, and a user's start needs room."""
        if self._plan.swarm_size or user_starts.best(searches, turn.search):
            return turn.stage.size
        return min(turn.stage.size, self._settings.first_starts)

    def start_is_due(self, turn: Turn, searches: Searches) -> bool:
        search = turn.search
        too_costly = (turn.spent or 0) > self._settings.start_cost and search.finished_count > 2
        too_few = turn.age + int(
            self._settings.failed_start * search.failed_count
        ) < self.start_count(turn, searches)
        return search.flat or (too_few and not too_costly)

    def cost_trend(self, trials: list[Trial], conditions: Conditions) -> Trend:
        return Trend(trials, conditions, self._settings)

    def move(
        self, turn: Turn, searches: Searches, state: State, leader: Trial, limits: Restrictions
    ) -> Offer:
        try:
            with np.errstate(all="raise", under="ignore", over="ignore"):
                offer = self._ranked(turn, searches, state, leader, limits)
        except (np.linalg.LinAlgError, FloatingPointError) as error:
            self._note_model_failure(error)
            moves = self._swarms_moves(turn, state)
            rows = turn.rng.permutation(len(moves.position))
            points = searches.space.in_branch(moves.position[rows], turn.search.branch)
            return Offer(points, rows, moves, {})
        self._model_failures = 0
        return offer

    def _note_model_failure(self, error: Exception) -> None:
        self._model_failures += 1
        if self._model_failures >= MODEL_FAILURES and not self._warned:
            self._warned = True
            warnings.warn(
                f"The swarm's surrogate model could not be fitted for {MODEL_FAILURES} trials in a "
                f"row ({error}). While that lasts, the search goes on as a plain swarm, which "
                "needs more trials. This is said once.",
                stacklevel=2,
            )

    def _ranked(
        self, turn: Turn, searches: Searches, state: State, leader: Trial, limits: Restrictions
    ) -> Offer:
        search, settings, kind = turn.search, self._settings, self._kind(turn, searches)
        conditions = searches.conditions if settings.conditions else Conditions(search.space)
        evidence = self._evidence(turn, searches, leader)
        rivals = (
            [] if searches.front.trials else [t for t in searches.leaders() if t.key < leader.key]
        )
        models = Models(evidence, conditions, settings, search.last_record)
        if settings.fitted_leader and _has_one_loss(search, leader):
            leader = models.loss.leader
            models.evidence = evidence = evidence._replace(leader=leader)
            best = state.best[state.leader]
            best[:] = np.where(leader.used_mask, leader.position, best)
        kernels = models.kernels
        check = models.check(limits.free, turn.rng) if _has_one_loss(search, leader) else None
        if check is not None:
            move = particles.start(turn.stage.algorithm, check, turn.rng)
            return Offer.of_one(move, check)._replace(kernels=kernels)
        if kind is Kind.LOCAL:
            near = self._neighbours(evidence, conditions)
            evidence = evidence._replace(
                own=near, known=near + [t for t in evidence.known if t.failed]
            )
            models = Models(evidence, conditions, settings, search.last_record, suffix=".close")

        moves = self._moves(kind, turn, state, models, limits)
        points = limits.apply(search.space.in_branch(moves.position, turn.branch))
        if len(points) == 1:
            return Offer.of_one(moves, points)._replace(kernels=kernels)
        if settings.onto_the_edge:
            points = limits.onto_the_edge(points, leader.position)
        canonical, total = conditions.canonical(points)[0], np.zeros(len(points))
        for score in self._scores(kind, turn, models, rivals):
            total += score(canonical)
        total += terms.VETO * Branches(searches, limits.free, settings).shunned(canonical, leader)
        rows = np.argsort(-total, kind="stable")
        return Offer(points[rows], rows, moves, kernels | models.kernels)

    def _evidence(self, turn: Turn, searches: Searches, leader: Trial) -> Evidence:
        index, own = turn.search.index, turn.search.at_hand()
        failed = [trial for trial in searches.finished.trials if trial.failed]
        others = [trial for trial in searches.results.trials if trial.search != index]
        settings, runs = self._settings, failure_runs(searches.finished.trials) if failed else {}
        doubts = {
            n: settings.outage_doubt * max(run - settings.retreat_after[0] - 1, 0)
            for n, run in runs.items()
        }
        return Evidence(own, own + others + failed, searches.in_flight(turn.number), leader, doubts)

    def _kind(self, turn: Turn, searches: Searches) -> Kind:
        draw = turn.number * GOLDEN % 1
        for kind, share in self._shares(turn.search, turn.age, searches).items():
            if draw < share:
                return kind
            draw = (draw - share) / (1 - share)
        return Kind.SWARM

    def _shares(self, search: Search, age: int, searches: Searches) -> dict[Kind, float]:
        """Each kind's share of the turns that the kinds before it leave."""
        settings = self._settings
        if search.front.trials:  # it has no one best to close in on
            has_gaps = len(search.front.trials) > 4 and search.space.continuous.any()
            return {Kind.GAP: settings.gap_share * has_gaps}
        local = settings.local_share * (age >= settings.young)
        if age < settings.crowd_age and _is_crowded(search, settings.crowd):
            local = settings.local_share_in_a_crowd
        if user_starts.worth_refining(searches, search, settings):
            local = settings.local_share_near_user
        # A search that lasts has a long valley to follow, and leaves exploring to later searches.
        bold = float(np.interp(age, settings.global_ages, settings.global_shares))
        # Another sampler's trials have explored already.
        bold *= (search.proposed_count + 10) / (search.result_count + 10)
        bold *= min(settings.global_axes / search.dimension, 1)
        # While a constraint binds, a quadratic's minimum lies beyond it.
        binds = any(trial.rank.violation for trial in search.results.trials[-settings.young :])
        steps = self._plan.algorithm.always_guided and not binds  # a variant keeps to its own moves
        return {
            Kind.LOCAL: local,
            Kind.GLOBAL: bold,
            Kind.QUADRATIC: settings.quadratic_share * steps,
        }

    def _moves(
        self, kind: Kind, turn: Turn, state: State, models: Models, limits: Restrictions
    ) -> Move:
        space, algorithm, rng = models.space, turn.stage.algorithm, turn.rng
        evidence, settings = models.evidence, self._settings
        if kind is Kind.GAP:
            front = positions_of(turn.search.front.sample, len(space))
            weights = (front.var(axis=0) + 1e-12) * space.continuous  # where its trials differ
            points = np.tile(state.best[state.leader], (settings.candidates, 1))
            axis = rng.choice(len(space), p=weights / weights.sum())
            points[:, axis] = rng.uniform(-1, 1, len(points))
            return particles.start(algorithm, points, rng)
        if kind is Kind.LOCAL:
            state = near_the_leader(state, turn.particle, evidence.own)
            moves, floats = self._swarms_moves(turn, state), space.continuous
            # Its model knows nothing beyond the neighbours, and would send every trial out there.
            leader, bests = state.best[0, floats], state.best[:, floats]
            reach = settings.local_reach * np.abs(bests - leader).max(initial=0) or WIDTH
            moves.position[:, floats] = moves.position[:, floats].clip(
                leader - reach, leader + reach
            )
            return moves
        if kind is Kind.GLOBAL:
            fresh = rng.uniform(-1, 1, (settings.candidates, len(space)))
            anywhere = particles.start(algorithm, fresh, rng)
            return joined([self._swarms_moves(turn, state), anywhere])
        if kind is Kind.QUADRATIC:
            point = quadratic.minimum(evidence.own, evidence.pending, models.conditions, settings)
            if point is not None and next(limits.verdicts(limits.apply(point[None]))):
                return Move(point[None], point - state.position[[turn.particle]], {})
        return self._swarms_moves(turn, state)

    def _swarms_moves(self, turn: Turn, state: State) -> Move:
        space, settings, rng = turn.search.space, self._settings, turn.rng
        count = settings.candidates * (1 if turn.age < settings.young else 2)
        if turn.stage.algorithm.always_guided:
            rules = [rule for name, rule in POOL.items() if name not in settings.rules_left_out]
            move = pooled(rules or [random_points], state, turn.particle, count, rng)
        else:
            move = turn.stage.algorithm.candidates(state, turn.particle, count, rng)
        move = self._legal(move, turn, state)
        if (ordinal := space.ordinal).size:
            # Moves within a cell would all be one point, so about one integer steps to a neighbour.
            shape = len(move.position), len(ordinal)
            steps = rng.choice([-WIDTH, WIDTH], shape) * (
                rng.random(shape) < 1 / max(len(space), 2)
            )
            stepped = move.position[:, ordinal] + steps / space.cells[ordinal]
            move.position[:, ordinal] = stepped.clip(-1, 1)
        return move

    def _neighbours(self, evidence: Evidence, conditions: Conditions) -> list[Trial]:
        """A few trials for each axis, the nearest to the leader first.

        None is many times farther off than the runners-up, which show the scale at which there is
        something to gain.
        """
        space, trials = conditions.space, [trial for trial in evidence.own if trial.may_lead]
        points, used = conditions.canonical(positions_of([evidence.leader, *trials], len(space)))
        apart = np.linalg.norm(space.gaps(points[1:], points[0]), axis=1)
        best = heapq.nsmallest(4, range(len(trials)), key=lambda row: trials[row].key)
        within = np.count_nonzero(apart <= self._settings.neighbourhood * np.median(apart[best]))
        count = min(
            within, self._settings.neighbours_per_axis * used[0].sum() + 6, len(trials) // 2
        )
        return [trials[row] for row in apart.argsort(kind="stable")[: max(count, 4)]]

    def _scores(
        self, kind: Kind, turn: Turn, models: Models, rivals: list[Trial]
    ) -> list[terms.Score]:
        """The terms that have something to say of this study."""
        settings, evidence, front = self._settings, models.evidence, turn.search.front
        if kind is Kind.GAP:
            return [terms.distance(evidence.known + evidence.pending, models.conditions)]
        if not settings.ranking:
            return [lambda points: turn.rng.random(len(points))]
        scores: list[terms.Score | None] = []
        if _has_one_loss(turn.search, evidence.leader):
            weights = {
                Kind.LOCAL: settings.local_exploration,
                Kind.GLOBAL: settings.global_exploration,
            }
            weight = weights.get(kind, settings.exploration) * (1 - turn.progress / 2)
            # The axes' discounts multiply, and very many would leave no long move any doubt.
            power = settings.bound_discount * self._caution(turn)
            power *= (
                min(settings.discount_axes / turn.search.dimension, 1) ** settings.discount_fall
            )
            scores.append(terms.improvement(models, weight, power, settings))
        if front.trials and settings.hypervolume:
            scores.append(terms.hypervolume(models, front, settings.cap, turn.rng))
        if self._history.constraints and settings.feasibility:
            scores.append(terms.feasibility(models, self._history.constraints))
        if settings.failure_model:
            scores.append(terms.success(models, settings.failure_veto))
        if rivals:
            scores.append(terms.niche_penalty(rivals, models.conditions, settings.niche))
        if turn.spent is not None and settings.cost_cooling:
            scores.append(terms.cost_cooling(models, turn.spent, settings))
        return [score for score in scores if score]


def _has_one_loss(search: Search, leader: Trial) -> bool:
    """While no trial is feasible, only feasibility counts."""
    return not (search.front.trials or leader.rank.violation)


def _is_crowded(search: Search, radius: float) -> bool:
    """Whether recent trials pile up next to the leader."""
    assert search.leader
    trials = [search.leader, *search.results.trials[-20:]]
    points = search.space.snap(positions_of(trials, len(search.space)))
    apart = np.abs(points[1:] - points[0])[:, search.leader.used_mask].max(axis=1)
    return bool((apart < radius).sum() > search.dimension + 1)
