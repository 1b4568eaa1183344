"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one study without talking to each other.

    searches.py      the study's searches
    scheduler.py     whose turn it is
    population.py    that search's swarm, from its trials
    starts.py        a fresh start, or else
    kinds.py         the kind of turn, and its moves from candidates.py
    restrictions.py  what is fixed or forbidden
    guide/           the sum of the scoring terms
    usable.py        the first that is untried and allowed
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..algorithms.base import Move, Shared, State
from ..guide.cost import Trend
from ..guide.evidence import Evidence
from ..guide.ranking import Ranking, rank
from ..plan import FIRST_STAGE, Plan, Stage
from ..problem.conditions import Conditions
from ..problem.earlier import Earlier
from ..problem.history import History
from ..problem.space import Axis, Space, same, unseen_coordinate
from ..problem.trial import DECIMALS, Record, Trial
from . import candidates, kinds, scheduler, starts
from .population import Population
from .restrictions import Allowed, Range, Restrictions
from .searches import Searches
from .turn import Turn
from .usable import first_usable

GENERATIONS = 4  # the least patience with a plain variant, in its iterations


class _Options(NamedTuple):
    moves: Move
    ranking: Ranking
    shared: Shared  # the swarm's memory from now on
    moved: bool = True  # False for a start
    starts: Sequence[int] = ()  # which start from an earlier study each of the first moves is


class TrialEngine:
    def __init__(self, plan: Plan, history: History, earlier: Earlier | None = None) -> None:
        self._plan, self._history, self._earlier = plan, history, earlier or Earlier()
        self._derived_under: tuple[object, ...] = ()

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
        study = self._read(stage.size)
        restrictions = Restrictions(space, study.conditions, fixed, ranges, allowed)
        turn = self._turn(number, asked, stage, restrictions.free)
        if starts.are_due(turn):
            options = self._start(turn, ahead=sum(other < number for other in undecided))
        else:
            options = self._move(turn, restrictions)

        points = options.ranking.points
        if any(other != number for other in undecided):
            # Two workers can reach the same corner or probe; this parts their floats.
            points = points * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        if self._history.remembers:  # rounding keeps a record short
            points = points.round(DECIMALS)
        position, index = first_usable(points, turn, restrictions, legal, options.moved)
        row = options.ranking.rows[index]
        if allowed and (position != restrictions.apply(points[[index]])).any():
            # As at a wall: a velocity that was kept would carry the particle at the rule again.
            options.moves.velocity[row] = 0.0
        return self._record(turn, position, options, row)

    def unseen(self, number: int, axis: Axis, start: int) -> float:
        """The value, or the index of the choice, of a parameter that is not in the space yet."""
        space = Space([axis])
        point = np.array([unseen_coordinate(self._history.seed, number, axis.name)])
        if self._plan.guided and self._spent() is not None:
            point = starts.cheap(point, Trend([], space, Conditions(space)), number, space.numeric)
        drawn = float(space.decode(point)[0])
        if axis.name in (pinned := self._history.pinned):  # any other value gives a new point
            return next(n for n in (drawn, axis.low, axis.high) if not same(n, pinned[axis.name]))
        has_start = 0 <= start < len(self._earlier.starts)
        return self._earlier.number(start, axis, drawn) if has_start else drawn

    def would_run(self, record: Record) -> tuple[np.ndarray, np.ndarray]:
        """The values of the record just proposed, and which axes it may use."""
        space, point = self._study.space, np.array([record.vectors["position"]])
        return space.decode(point)[0], self._study.conditions.possibly_used(space.snap(point))[0]

    def would_repeat(
        self, record: Record, number: int, fixed: Mapping[str, Any], ranges: Sequence[Range]
    ) -> bool:
        """Whether the record just proposed gives a tried point, once these values are imposed."""
        study = self._study
        restrictions = Restrictions(study.space, study.conditions, fixed, ranges, None)
        point = restrictions.apply(np.array([record.vectors["position"]]))
        return not study.tried.untried(point, number, restrictions.free)[0]

    def leaders(self) -> list[Trial]:
        """The Pareto front, or else the best trial."""
        if not self._derived_under:
            return []
        study = self._read(self._study.size)
        front = [trial for _, trial in sorted(study.front.trials.items())]
        return front or ([study.best.leader] if study.best.leader else [])

    def _read(self, size: int) -> Searches:
        """Bring the searches up to date. They are a cache, built again if the space changes."""
        history = self._history
        afresh = (size, history.placement) != self._derived_under
        self._derived_under = ()  # an interrupt from here on leaves a cache that nobody trusts
        if afresh:
            self._study = Searches(self._plan.algorithm, size, history)
        for trial in history.read(everything=afresh):
            self._study.add(trial)
        self._derived_under = size, history.placement
        return self._study

    def _spent(self) -> float | None:
        """The share of the cost budget, while some is left."""
        budget = self._plan.cost_budget
        return share if budget and (share := self._history.spent(budget)) < 1 else None

    def _turn(self, number: int, asked: int, stage: Stage, free: np.ndarray) -> Turn:
        plan, study, seed, spent = self._plan, self._study, self._history.seed, self._spent()
        progress, left = stage.progress(asked), float(stage.end - asked)
        if spent is not None:
            # Without a budget of trials, the stages' lengths are no plan of the user's.
            progress = max(progress if plan.budget else 0.0, spent)
            left = asked * (1 - progress) / progress if progress else np.inf
        search = self._search(number, asked, stage, left, free)
        pending = [t for t in study.pending.values() if t.number != number]
        age = search.finished + sum(trial.search == search.index for trial in pending)
        if search.index:  # its schedules run over the trials that were left when it began
            progress = age / (age + left)
        if plan.guided:  # and a guided search is laid out for no more than a study with no budget
            progress = min(max(progress, age / FIRST_STAGE), 1.0)
        rng = np.random.default_rng([seed, number, 0])
        return Turn(plan, stage, study, search, number, asked, age, progress, spent, seed, rng)

    def _search(
        self, number: int, asked: int, stage: Stage, left: float, free: np.ndarray
    ) -> Population:
        study = self._study
        if (itself := study.pending.get(number)) and itself.record:  # it is being decided again
            return study.by_index[itself.search]
        if self._plan.guided:
            return scheduler.whose_turn(study, number, left, 0, free)
        # A plain variant runs as one swarm through its first stage, and then by whole generations.
        if not stage.start:
            return study.best
        if study.latest and asked % stage.size:
            return study.by_index[study.latest.search]
        generations = GENERATIONS * stage.algorithm.evaluations_per_iteration
        return scheduler.whose_turn(study, number, left, generations * stage.size, free)

    def _start(self, turn: Turn, ahead: int) -> _Options:
        """`ahead` undecided trials come before this one, and take the first earlier starts."""
        moves, taken = starts.from_earlier(starts.drawn(turn), self._earlier, ahead, turn)
        shared = turn.search.previous.shared if turn.search.previous else {}
        return _Options(moves, Ranking.in_order(moves.position), shared, False, taken)

    def _move(self, turn: Turn, restrictions: Restrictions) -> _Options:
        state, leader = _state(turn)
        space, branch = turn.search.space, turn.search.branch
        if not turn.plan.guided:
            if turn.particle % 4 and starts.refines_the_given(turn):  # the others still roam
                state = candidates.at_the_leaders_scale(turn, state)
            moves = candidates.one(turn, state)
            ranking = Ranking.in_order(space.with_places(moves.position, branch))
            return _Options(moves, ranking, state.shared)
        kind = kinds.of(turn)
        evidence = kind.sees(self._evidence(turn, leader))
        moves = kind.moves(turn, state, evidence)
        points = restrictions.apply(space.with_places(moves.position, branch))
        ranking = rank(
            restrictions.onto_the_edge(points), evidence, kind.terms(), kind.rounds(turn)
        )
        return _Options(moves, ranking, state.shared)

    def _evidence(self, turn: Turn, leader: Trial) -> Evidence:
        study, own = turn.study, turn.search.at_hand()
        return Evidence(
            space=study.space,
            conditions=study.conditions,
            constraints=self._history.constraints,
            own=own,
            known=own + [t for t in study.recent.trials if t.search != turn.search.index],
            pending=[t for n, t in sorted(study.pending.items()) if n != turn.number],
            leader=leader,
            rivals=[] if study.front.trials else [t for t in study.leaders() if t.key < leader.key],
            front=turn.search.front,
            previous=turn.search.previous,
            progress=turn.progress,
            spent=turn.spent,
            rng=turn.rng,
        )

    def _record(self, turn: Turn, position: np.ndarray, options: _Options, row: int) -> Record:
        moves, names, previous = options.moves, turn.study.space.names, turn.search.previous
        kernels = options.ranking.kernels
        if turn.plan.guided and previous and previous.axes == names:
            kernels = previous.kernels | kernels  # those that this turn did not fit carry on
        kept = {"velocity": moves.velocity[row]}
        kept.update((key, value[row]) for key, value in moves.memory.items())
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
            start=options.starts[row] if 0 <= row < len(options.starts) else -1,
        )


def _state(turn: Turn) -> tuple[State, Trial]:
    """The first turn of a generation also updates the swarm's shared memory."""
    state, leader = turn.search.state(turn.rng)
    state.progress = turn.progress
    state.shared = turn.search.previous.shared if turn.search.previous else {}
    generation = turn.asked - turn.particle
    if state.shared.get("generation") != generation:
        state.shared = {**turn.stage.algorithm.begin(state, turn.rng), "generation": generation}
    return state, leader
