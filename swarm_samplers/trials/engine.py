"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one study without talking to each other.

    searches.py      the study's searches
    scheduler.py     whose turn it is
    search.py        that search's swarm, from its trials
    starts.py        a fresh start (also earlier_starts.py, user_starts.py), or else
    moves.py         a move, from strategies.py and candidates.py, ranked by guide/
    restrictions.py  what is fixed or forbidden, or too near a bound (bounds.py)
    usable.py        the first that is untried and allowed
"""

import warnings
from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..algorithms import particles
from ..algorithms.base import Move, Shared
from ..guide.cost import Trend
from ..guide.ranking import Ranking
from ..plan import FIRST_STAGE, Plan, Stage
from ..problem.conditions import Conditions
from ..problem.earlier import Earlier
from ..problem.history import History
from ..problem.space import Axis, Space, unseen_coordinate
from ..problem.trial import DECIMALS, Record, Trial
from . import bounds, earlier_starts, moves, starts
from .components import DEFAULT, Components
from .restrictions import Allowed, Range, Restrictions
from .scheduler import FIRST_SWARM
from .search import Search
from .searches import Searches
from .turn import Turn
from .usable import first_usable

GENERATIONS = 4  # the least patience with a plain variant, in its iterations
MODEL_FAILURES = 5  # in a row, after which the user is told


class _Options(NamedTuple):
    moves: Move
    ranking: Ranking
    shared: Shared  # the swarm's memory from now on
    moved: bool = True  # False for a start
    start: int = -1  # the index of the start from an earlier study, if it is one


class TrialEngine:
    """With `open_bounds`, the default `boundary` keeps floats strictly inside their ranges."""

    def __init__(
        self,
        plan: Plan,
        history: History,
        earlier: Earlier | None = None,
        components: Components = DEFAULT,
        *,
        open_bounds: bool = False,
    ) -> None:
        self._plan, self._history, self._earlier = plan, history, earlier or Earlier()
        self._components = components
        self.keeps_inside = open_bounds and plan.boundary == "rebound"
        self._derived_under: tuple[object, ...] = ()
        self._model_failures, self._warned = 0, False

    def propose(
        self,
        number: int,
        *,
        fixed: Mapping[str, Any] = {},
        ranges: Sequence[Range] = (),
        allowed: Allowed | None = None,
        legal: Sequence[Mapping[str, Any]] = (),
        undecided: Collection[int] = (),
        asked: int | None = None,
    ) -> Record:
        """Decide trial `number`. Nothing changes until the history has it, with this record.

        Args:
            legal: Points other than the trials' that `allowed` may accept.
            undecided: Trials that are being decided right now, out of our sight.
            asked: How many trials were asked for before it, if not all of them were.
        """
        space, asked = self._history.space, number if asked is None else asked
        stage = self._plan.stage(asked, len(space))
        searches = self._read(stage.size)
        restrictions = Restrictions(space, searches.conditions, fixed, ranges, allowed)
        turn = self._turn(number, asked, stage, restrictions.free)
        options = self._earlier_start(turn, restrictions, undecided)
        if options is None:
            options = (self._start if starts.are_due(turn) else self._move)(turn, restrictions)

        points = options.ranking.points
        if any(other != number for other in undecided):
            # Two workers can reach the same corner or probe; this parts their floats.
            points = points * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        if self._history.remembers:  # rounding keeps a record short
            points = points.round(DECIMALS)
        position, index = first_usable(points, turn, restrictions, legal, options.moved)
        row = options.ranking.rows[index]
        if allowed and (position != restrictions.apply(points[[index]])).any():
            # As at a bound: a velocity that was kept would carry the particle at the rule again.
            options.moves.velocity[row] = 0.0
        return self._record(turn, position, options, row)

    def unseen(self, number: int, axis: Axis, start: int) -> float:
        """The value, or the index of the choice, of a parameter that is not in the space yet."""
        space, cost = Space([axis]), None
        if self._plan.guided and self._spent() is not None:
            cost = Trend([], space, Conditions(space))
        spread = self._components.start_spread if number < FIRST_SWARM else starts.LATER_SPREAD
        uniform = np.array([unseen_coordinate(self._history.seed, number, axis.name)])
        value = float(space.decode(starts.from_prior(uniform, space, spread, cost, number))[0])
        if not 0 <= start < len(self._earlier.starts):
            return value
        value = self._earlier.number(start, axis, value)
        if self.keeps_inside and not axis.step and value in (axis.low, axis.high):
            return float(
                space.decode(bounds.off_the_bounds(space.encode(np.array([value])), space))[0]
            )
        return value

    def would_run(self, record: Record) -> tuple[np.ndarray, np.ndarray]:
        """The values of the record just proposed, and which axes it may use."""
        space, point = self._searches.space, np.array([record.vectors["position"]])
        return space.decode(point)[0], self._searches.conditions.possibly_used(space.snap(point))[0]

    def is_repeat(self, record: Record, number: int) -> bool:
        """Whether the record just proposed gives a tried point, for want of any other."""
        point = np.array([record.vectors["position"]])
        return not self._searches.tried.untried(point, number, np.ones(point.size, bool))[0]

    def leaders(self) -> list[Trial]:
        """The Pareto front, or else the best trial."""
        if not self._derived_under:
            return []
        searches = self._read(self._searches.size)
        return searches.front.sample or ([searches.best.leader] if searches.best.leader else [])

    def _read(self, size: int) -> Searches:
        """Bring the searches up to date. They are a cache, built again if the space changes."""
        history = self._history
        afresh = (size, history.placement) != self._derived_under
        self._derived_under = ()  # an interrupt from here on leaves a cache that nobody trusts
        if afresh:
            conditions = self._components.conditions(history.space)
            self._searches = Searches(self._plan.algorithm, size, history, conditions)
        for trial in history.read(everything=afresh):
            self._searches.add(trial)
        self._derived_under = size, history.placement
        return self._searches

    def _spent(self) -> float | None:
        """The share of the cost budget, while some is left."""
        budget = self._plan.cost_budget
        return share if budget and (share := self._history.spent(budget)) < 1 else None

    def _turn(self, number: int, asked: int, stage: Stage, free: np.ndarray) -> Turn:
        plan, searches, seed, spent = self._plan, self._searches, self._history.seed, self._spent()
        progress, left = stage.progress(asked), float(stage.end - asked)
        if spent is not None:
            # Without a budget of trials, the stages' lengths are no plan of the user's.
            progress = max(progress if plan.budget else 0.0, spent)
            left = asked * (1 - progress) / progress if progress else np.inf
        search = self._search(number, asked, stage, left, free)
        pending = [t for t in searches.pending.values() if t.number != number]
        age = search.finished - search.lost + sum(t.search == search.index for t in pending)
        if search.index:  # its schedules run over the trials that were left when it began
            progress = age / (age + left)
        if plan.guided:  # and a guided search is laid out for no more than a study with no budget
            progress = min(max(progress, age / FIRST_STAGE), 1.0)
        rng = np.random.default_rng([seed, number, 0])
        return Turn(
            plan,
            self._components,
            stage,
            searches,
            search,
            number,
            asked,
            age,
            progress,
            spent,
            seed,
            rng,
        )

    def _search(
        self, number: int, asked: int, stage: Stage, left: float, free: np.ndarray
    ) -> Search:
        searches, components, least_patience = self._searches, self._components, 0
        if (itself := searches.pending.get(number)) and itself.record:  # it is being decided again
            return searches.by_index[itself.search]
        if not self._plan.guided:
            # A plain variant is one swarm through its first stage, and then goes by generations.
            if not stage.start:
                return searches.best
            if searches.latest and asked % stage.size:
                return searches.by_index[searches.latest.search]
            least_patience = GENERATIONS * stage.algorithm.evaluations_per_iteration * stage.size
        return components.next_search(searches, left, least_patience, free, components.next_branch)

    def _earlier_start(
        self, turn: Turn, restrictions: Restrictions, undecided: Collection[int]
    ) -> _Options | None:
        """The first start from an earlier study that is due, new and allowed."""
        if not self._earlier.starts:
            return None
        # An undecided trial that a later one has overtaken was left behind, and will take none.
        finished, space = turn.searches.finished.trials, turn.search.space
        newest = finished[-1].number if finished else -1
        ahead = sum(newest < other < turn.number for other in undecided)
        if not (due := earlier_starts.due(self._earlier, turn, ahead)):
            return None
        points = np.reshape(list(due.values()), (len(due), len(space)))
        if self.keeps_inside:
            points = bounds.off_the_bounds(points, space)
        points = restrictions.apply(points).round(DECIMALS)
        new = turn.searches.tried.untried(points, turn.number, restrictions.free) | (not len(space))
        for row in compress(np.flatnonzero(new), restrictions.verdicts(points[new])):
            start = particles.start(turn.stage.algorithm, points[[row]], turn.rng)
            return _starting(turn, start)._replace(start=list(due)[row])
        return None

    def _start(self, turn: Turn, restrictions: Restrictions) -> _Options:
        if self.keeps_inside:
            restrictions.box = bounds.for_a_start(turn.search.space)
        start = starts.drawn(turn)
        start.position[:] = turn.search.space.in_branch(start.position, turn.search.branch)
        return _starting(turn, start)

    def _move(self, turn: Turn, restrictions: Restrictions) -> _Options:
        state, leader = moves.state_of(turn)
        if self.keeps_inside:
            restrictions.box = bounds.for_a_move(leader.position, turn.search.space, turn.rng)
        if turn.plan.guided:
            try:
                ranked = moves.guided(turn, state, leader, self._history.constraints, restrictions)
            except (np.linalg.LinAlgError, FloatingPointError) as error:
                self._note_model_failure(error)
                ranked = moves.unranked(turn, state)
            else:
                self._model_failures = 0
            return _Options(*ranked, state.shared)
        return _Options(*moves.plain(turn, state), state.shared)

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

    def _record(self, turn: Turn, position: np.ndarray, options: _Options, row: int) -> Record:
        move, names, previous = options.moves, turn.search.space.names, turn.search.previous
        kernels = options.ranking.kernels
        if turn.plan.guided and previous and previous.axes == names:
            kernels = previous.kernels | kernels  # those that this turn did not fit carry on
        kept = {"velocity": move.velocity[row]}
        kept.update((key, value[row]) for key, value in move.memory.items())
        vectors = {key: value for key, value in kept.items() if value.ndim}
        if self._history.remembers:
            vectors = {key: value.round(DECIMALS) for key, value in vectors.items()}
        vectors = {"position": position, **vectors}
        best = turn.search.bests[turn.particle]
        return Record(
            algorithm=type(turn.plan.algorithm).__name__,
            seed=turn.seed,
            size=turn.stage.size,
            particle=turn.particle,
            best=best.number if best else -1,
            axes=names,
            vectors={key: value.tolist() for key, value in vectors.items()},
            scalars={key: value.item() for key, value in kept.items() if not value.ndim},
            shared=options.shared,
            kernels=kernels,
            imposed=[],
            search=turn.search.index,
            branch=turn.search.branch,
            start=options.start,
        )


def _starting(turn: Turn, start: Move) -> _Options:
    shared = turn.search.previous.shared if turn.search.previous else {}
    return _Options(start, Ranking.in_order(start.position), shared, moved=False)
