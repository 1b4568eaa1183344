"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one study without talking to each other.

    state.py, search.py    the study's searches, and each one's swarm
    scheduler.py           whose turn it is
    branches.py            which learner is tried next
    starts.py              a fresh start, or else
    plain.py, guided.py    a move: the rule's own, or many that guide/ ranks
    retreat.py             after failures, a point near the leader
    restrictions.py        what is fixed, forbidden or too near a bound
    admissible.py          the first point that is untried and allowed
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..algorithms import particles
from ..algorithms.base import Shared
from ..plan import Plan, Stage
from ..problem.conditions import Conditions
from ..problem.earlier import Earlier
from ..problem.history import History
from ..problem.space import Axis, Space, unseen_coordinate
from ..problem.trial import DECIMALS, Record, Trial
from ..settings import DEFAULT, Settings
from . import retreat, starts
from .admissible import first_admissible
from .branches import Branches
from .guided import GuidedProposer
from .plain import PlainProposer
from .proposer import Offer
from .restrictions import (
    Box,
    Range,
    Restrictions,
    Rule,
    box_for_a_move,
    box_for_a_start,
    box_for_anything,
    box_round,
    off_the_bounds,
)
from .scheduler import Scheduler, Turn
from .state import Searches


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
        self._settings = settings
        self._proposer = (GuidedProposer if plan.guided else PlainProposer)(plan, history, settings)
        self.keeps_inside = open_bounds and plan.boundary == "rebound"
        self._derived_under: tuple[object, ...] = ()

    def propose(
        self,
        number: int,
        *,
        fixed: Mapping[str, Any] = {},
        ranges: Sequence[Range] = (),
        allowed: Rule | None = None,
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
        limits = Restrictions(searches.conditions, fixed, ranges, allowed)
        turn = self._turn(number, asked, stage, limits.free)
        shared = turn.search.last_record.shared if turn.search.last_record else {}
        offer, start = self._earlier_start(turn, limits, undecided)
        moved = False
        if offer is None:
            radius = retreat.radius(turn, searches, self._settings)
            moved = not self._start_is_due(turn, bool(radius))
            limits.box = box = self._box(turn, moved)
            if radius and (leader := turn.search.leader):
                limits.box = box_round(leader.position, space, radius).clip(*box)
            if moved:
                offer, shared = self._move(turn, limits, shared)
            else:
                drawn = self._proposer.start(turn, searches)
                offer = Offer.of_one(drawn, limits.apply(drawn.position))
            if radius:
                offer = offer._replace(points=limits.apply(offer.points))
            limits.box = box  # if all that is near the leader has been tried, any point will do

        points = offer.points
        if any(other != number for other in undecided):
            # Two workers can reach the same corner or probe; this parts their floats.
            points = points * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        if self._history.remembers:  # rounding keeps a record short
            points = points.round(DECIMALS)
        position, index = first_admissible(points, turn, searches, limits, legal, moved)
        row = offer.rows[index]
        if allowed and (position != limits.apply(points[[index]])).any():
            # As at a bound: a velocity that was kept would carry the particle at the rule again.
            offer.moves.velocity[row] = 0.0
        return self._record(turn, position, offer, row, shared, start)

    def unseen(self, number: int, axis: Axis, start: int) -> float:
        """The value, or the index of the choice, of a parameter that is not in the space yet."""
        space, first = Space([axis]), number < self._settings.first_starts
        uniform = np.array([unseen_coordinate(self._history.seed, number, axis.name)])
        point = self._proposer.from_prior(
            uniform, number, first, self._spent(), [], Conditions(space)
        )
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
            self._searches = Searches(self._plan.algorithm, size, history)
        for trial in history.read(everything=afresh):
            self._searches.add(trial)
        self._derived_under = size, history.placement
        return self._searches

    def _spent(self) -> float | None:
        """The share of the cost budget, while some is left."""
        budget = self._plan.cost_budget
        return share if budget and (share := self._history.spent(budget)) < 1 else None

    def _turn(self, number: int, asked: int, stage: Stage, free: np.ndarray) -> Turn:
        searches, spent = self._searches, self._spent()
        progress, left = stage.progress(asked), float(stage.end - asked)
        if spent is not None:
            # Without a budget of trials, the stages' lengths are no plan of the user's.
            progress = max(progress if self._plan.budget else 0.0, spent)
            left = asked * (1 - progress) / progress if progress else np.inf
        branches = Branches(searches, free, self._settings)
        if (itself := searches.pending.get(number)) and itself.record:  # it is being decided again
            search = searches.by_index[itself.search]
        else:
            scheduler = Scheduler(searches, self._settings, left, branches)
            search = self._proposer.search(scheduler, stage, asked)
        age = search.result_count + sum(
            t.search == search.index for t in searches.in_flight(number)
        )
        if search.index:  # its schedules run over the trials that were left when it began
            progress = age / (age + left)
        progress = self._proposer.progress(progress, age)
        rng = np.random.default_rng([self._history.seed, number, 0])
        branch = search.branch or branches.untried(number)
        return Turn(number, asked, stage, search, branch, age, progress, spent, rng)

    def _earlier_start(
        self, turn: Turn, limits: Restrictions, undecided: Collection[int]
    ) -> tuple[Offer | None, int]:
        """The first start from an earlier study that is due, new and allowed, and its index."""
        searches, search, total = self._searches, turn.search, len(self._earlier.starts)
        # An undecided trial that a later one has overtaken was left behind, and will take none.
        newest = searches.finished.trials[-1].number if searches.finished.trials else -1
        ahead = sum(newest < other < turn.number for other in undecided)
        opens = bool(search.index) and not turn.age + search.failed_count + ahead
        first = min(self._settings.first_starts, turn.stage.size)
        if not (due := starts.earlier_due(searches, turn.number, total, first, opens, ahead)):
            return None, -1
        space, rng = search.space, np.random.default_rng([self._history.seed, turn.number, 3])
        drawn = self._proposer.start(turn._replace(rng=rng), searches).position
        if not (found := starts.earlier_points(self._earlier, due, drawn, space, search.branch)):
            return None, -1
        points = np.reshape(list(found.values()), (len(found), len(space)))
        if self.keeps_inside:
            points = off_the_bounds(points, space, self._settings.edge_gap)
        points = limits.apply(points).round(DECIMALS)
        new = searches.tried.untried(points, turn.number, limits.free) | (not len(space))
        for row in compress(np.flatnonzero(new), limits.verdicts(points[new])):
            start = particles.start(turn.stage.algorithm, points[[row]], turn.rng)
            return Offer.of_one(start, start.position), list(found)[row]
        return None, -1

    def _start_is_due(self, turn: Turn, retreats: bool) -> bool:
        if turn.search.leader is None or not len(turn.search.space):
            return True
        if retreats:
            return turn.search.result_count == 1  # no model can be fitted, and no rule can move
        return turn.is_first_try or self._proposer.start_is_due(turn, self._searches)

    def _box(self, turn: Turn, moves: bool) -> Box:
        space, leader = turn.search.space, turn.search.leader
        if not self.keeps_inside:
            return box_for_anything(space)
        if moves and leader:
            return box_for_a_move(leader.position, space, *self._proposer.gaps(turn), turn.rng)
        return box_for_a_start(space)

    def _move(self, turn: Turn, limits: Restrictions, shared: Shared) -> tuple[Offer, Shared]:
        """The first move of a generation also updates the swarm's memory, `shared`."""
        state, leader = turn.search.state(turn.rng)
        state.progress, state.shared = turn.progress, shared
        if shared.get("generation") != (generation := turn.asked - turn.particle):
            state.shared = {**turn.stage.algorithm.begin(state, turn.rng), "generation": generation}
        return self._proposer.move(turn, self._searches, state, leader, limits), state.shared

    def _record(
        self, turn: Turn, position: np.ndarray, offer: Offer, row: int, shared: Shared, start: int
    ) -> Record:
        move, names, previous = offer.moves, turn.search.space.names, turn.search.last_record
        kernels = offer.kernels
        if previous and previous.axes == names:
            kernels = previous.kernels | kernels  # those that this turn did not fit carry on
        kept = {"velocity": move.velocity[row]}
        kept.update((key, value[row]) for key, value in move.memory.items())
        vectors = {key: value for key, value in kept.items() if value.ndim}
        if self._history.remembers:
            vectors = {key: value.round(DECIMALS) for key, value in vectors.items()}
        vectors = {"position": position, **vectors}
        best = turn.search.bests[turn.particle]
        return Record(
            algorithm=type(self._plan.algorithm).__name__,
            seed=self._history.seed,
            size=turn.stage.size,
            particle=turn.particle,
            best=best.number if best else -1,
            axes=names,
            vectors={key: value.tolist() for key, value in vectors.items()},
            scalars={key: value.item() for key, value in kept.items() if not value.ndim},
            shared=shared,
            kernels=kernels,
            imposed=[],
            search=turn.search.index,
            branch=turn.search.branch,
            start=start,
        )
