"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one study without talking to each other.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..algorithms import particles
from ..algorithms.base import Move, Shared
from ..guide.cost import Trend
from ..plan import Plan
from ..problem.conditions import Conditions
from ..problem.earlier import Earlier
from ..problem.history import History
from ..problem.space import Axis, Space, unseen_coordinate
from ..problem.trial import DECIMALS, Record, Trial
from ..settings import DEFAULT, Settings
from . import branches, earlier_starts, moves, starts, user_start
from .admissible import first_admissible
from .guided import Guide
from .restrictions import Admits, Range, Restrictions, box_for_a_move, off_the_bounds, open_box
from .state import StudyState
from .turn import Offer, Turn


class TrialEngine:
    """With `open_bounds`, the default `boundary` keeps floats strictly inside their ranges."""

    def __init__(
        self,
        plan: Plan,
        history: History,
        earlier: Earlier | None = None,
        settings: Settings = DEFAULT,
        *,
        open_bounds: bool = False,
    ) -> None:
        self._plan, self._history, self._earlier = plan, history, earlier or Earlier()
        self._settings, self._guide = settings, Guide()
        self.keeps_inside = open_bounds and plan.boundary == "rebound"
        self._derived_under: tuple[object, ...] = ()

    def propose(
        self,
        number: int,
        *,
        fixed: Mapping[str, Any] = {},
        ranges: Sequence[Range] = (),
        allowed: Admits | None = None,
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
        turn = self._turn(number, number if asked is None else asked)
        space, previous = turn.study.space, turn.study.particles.last_record
        limits = Restrictions(turn.study.conditions, fixed, ranges, allowed)
        turn = turn._replace(branch=branches.chosen(turn, limits.free))
        shared = previous.shared if previous else {}
        offer, start = self._earlier_start(turn, limits, undecided)
        moved = offer is None and not starts.is_due(turn)
        if self.keeps_inside:
            limits = limits.within(box_for_a_move(turn) if moved else open_box(space))
        if allowed and turn.study.leader:
            limits = limits.keeping_the_bounds_of(turn.study.leader)
        if moved:
            offer, shared = self._move(turn, limits, shared)
        offer = offer or Offer.of_one(starts.drawn(turn))

        points = offer.points
        if any(other != number for other in undecided):
            # Two workers can reach the same corner or probe; this parts their floats.
            points = points * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        if self._history.remembers:  # rounding keeps a record short
            points = points.round(DECIMALS)
        position, index = first_admissible(points, turn, limits, legal, moved)
        row = offer.rows[index or 0]  # a detour sets out from the first point
        if allowed and (position != limits.apply(points[[index or 0]])).any():
            # As at a bound: a velocity that was kept would carry the particle there again.
            offer.moves.velocity[row] = 0.0
        return self._record(turn, position, offer, row, shared, start)

    def unseen(self, number: int, axis: Axis, start: int) -> float:
        """The value, or the index of the choice, of a parameter that is not in the space yet."""
        space, settings = Space([axis]), self._settings
        uniform = np.array([unseen_coordinate(self._history.seed, number, axis.name)])
        spread = settings.first_spread if number < settings.first_starts else settings.later_spread
        point = starts.narrowed(uniform, space, spread)
        if self._plan.guided and self._spent() is not None:
            trend = Trend([], Conditions(space), settings)
            point = starts.cheaper(point, space, trend, number, settings)
        value = float(space.decode(point)[0])
        if not 0 <= start < len(self._earlier.starts):
            return value
        value = self._earlier.number(start, axis, value)
        if self.keeps_inside and not axis.step and value in (axis.low, axis.high):
            point = off_the_bounds(space.encode(np.array([value])), space, self._settings.edge_gap)
            return float(space.decode(point)[0])
        return value

    def would_run(self, record: Record) -> tuple[np.ndarray, np.ndarray]:
        """The values of the record just proposed, and which axes it may use."""
        space, point = self._study.space, np.array([record.vectors["position"]])
        return space.decode(point)[0], self._study.conditions.possibly_used(space.snap(point))[0]

    def is_repeat(self, record: Record, number: int) -> bool:
        """Whether the record just proposed gives a tried point, for want of any other."""
        point = np.array([record.vectors["position"]])
        return not self._study.tried.untried(point, number, np.ones(point.size, bool))[0]

    def leaders(self, asked: int) -> list[Trial]:
        study = self._read(self._plan.stage(asked, len(self._history.space)).size)
        return study.front.sample or ([study.leader] if study.leader else [])

    def _read(self, size: int) -> StudyState:
        """Bring the state up to date. It is a cache, built again if the space changes."""
        history = self._history
        afresh = (size, history.placement) != self._derived_under
        self._derived_under = ()  # an interrupt from here on leaves a cache that nobody trusts
        if afresh:
            self._study = StudyState(self._plan.algorithm, size, history)
        for trial in history.read(everything=afresh):
            self._study.add(trial)
        self._derived_under = size, history.placement
        return self._study

    def _spent(self) -> float | None:
        """The share of the cost budget, while some is left."""
        budget = self._plan.cost_budget
        return share if budget and (share := self._history.spent(budget)) < 1 else None

    def _turn(self, number: int, asked: int) -> Turn:
        plan, settings, spent = self._plan, self._settings, self._spent()
        stage = plan.stage(asked, len(self._history.space))
        study, progress = self._read(stage.size), stage.progress(asked)
        in_flight = study.in_flight(number, settings.dead_after)
        if spent is not None:
            # Without a budget of trials, the stages' lengths are no plan of the user's.
            progress = max(progress if plan.budget else 0.0, spent)
        if plan.guided:  # its schedules end by the 100th result, however large the budget is
            progress = min(
                max(progress, (study.result_count + len(in_flight)) / settings.first_stage), 1.0
            )
        rng = np.random.default_rng([study.seed, number, 0])
        return Turn(study, plan, settings, number, asked, stage, in_flight, progress, spent, rng)

    def _earlier_start(
        self, turn: Turn, limits: Restrictions, undecided: Collection[int]
    ) -> tuple[Offer | None, int]:
        """The first start from an earlier study that is due, new and allowed, and its index."""
        space, tried = turn.study.space, turn.study.tried
        for index, point in earlier_starts.due(turn, self._earlier, undecided):
            if self.keeps_inside:
                point = off_the_bounds(point, space, self._settings.edge_gap)
            point = limits.apply(point).round(DECIMALS)
            is_new = not len(space) or bool(tried.untried(point, turn.number, limits.free)[0])
            if is_new and next(limits.verdicts(point)):
                return Offer.of_one(particles.start(turn.stage.algorithm, point, turn.rng)), index
        return None, -1

    def _move(self, turn: Turn, limits: Restrictions, shared: Shared) -> tuple[Offer, Shared]:
        """The first move of a generation also updates the swarm's memory, `shared`."""
        study, branch, algorithm = turn.study, turn.branch, turn.stage.algorithm
        if (point := user_start.neighbour(turn, limits.free)) is not None:
            at_rest = Move(point, np.zeros_like(point), algorithm.start_memory(point))
            return Offer.of_one(at_rest), shared
        trials = study.at_hand() if study.front.trials else []
        state, leader = study.particles.state(study.front, trials, turn.rng)
        state.progress, state.shared = turn.progress, shared
        if shared.get("generation") != (generation := turn.asked - turn.particle):
            state.shared = {**algorithm.begin(state, turn.rng), "generation": generation}
        if self._plan.guided:
            head = branch.head if branch.choices or branch.away else leader
            return self._guide.offer(turn, state, head, limits), state.shared
        move = algorithm.move(state, slice(turn.particle, turn.particle + 1), turn.rng)
        return Offer.of_one(moves.legal(move, turn, state)), state.shared

    def _record(
        self, turn: Turn, position: np.ndarray, offer: Offer, row: int, shared: Shared, start: int
    ) -> Record:
        move, names, swarm = offer.moves, turn.study.space.names, turn.study.particles
        previous = swarm.last_record
        kernels = offer.kernels
        if previous and previous.axes == names:
            kernels = previous.kernels | kernels  # those that this turn did not fit carry on
        kept = {"velocity": move.velocity[row]}
        kept.update((key, value[row]) for key, value in move.memory.items())
        vectors = {key: value for key, value in kept.items() if value.ndim}
        if self._history.remembers:
            vectors = {key: value.round(DECIMALS) for key, value in vectors.items()}
        vectors = {"position": position, **vectors}
        return Record(
            algorithm=type(self._plan.algorithm).__name__,
            seed=self._history.seed,
            size=turn.stage.size,
            particle=turn.particle,
            best=int(swarm.lowest[turn.particle]),
            axes=names,
            vectors={key: value.tolist() for key, value in vectors.items()},
            scalars={key: value.item() for key, value in kept.items() if not value.ndim},
            shared=shared,
            kernels=kernels,
            imposed=[],
            branch=turn.branch.choices,
            start=start,
            check=offer.check,
            deterministic=self._plan.deterministic,
        )
