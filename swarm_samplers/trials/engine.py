"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one swarm without talking to each other.

    population.py    the swarm's state, from the trials
    starts.py        a fresh start, or else
    candidates.py    the moves that the algorithm offers
    restrictions.py  what is fixed or forbidden
    guide/           where to search, and the candidates' ranking
    repeats.py       the first that is untried and allowed
"""

from typing import NamedTuple

import numpy as np

from .. import guide
from ..algorithms.base import Move, Shared, State
from ..plan import Plan
from ..problem.history import History
from ..problem.space import Axis, Space, unseen_coordinate
from ..problem.trial import DECIMALS, Record, Trial
from . import candidates, starts
from .population import Population
from .repeats import Tried, first_usable
from .restrictions import Limits, Restrictions
from .turn import Turn

UNRESTRICTED = Restrictions()


class _Options(NamedTuple):
    moves: Move
    ranking: guide.Ranking
    shared: Shared  # the swarm's memory from now on
    anchor: np.ndarray | None  # a good point, to turn towards if no ranked one can be used


class TrialEngine:
    def __init__(self, plan: Plan, history: History) -> None:
        self._plan, self._history = plan, history
        self._derived_under: tuple[object, ...] = ()

    def propose(
        self,
        number: int,
        restrictions: Restrictions = UNRESTRICTED,
        overlapped: bool = False,
        asked: int | None = None,
    ) -> Record:
        """Decide trial `number`. Nothing changes until the history has it, with this record.

        Args:
            overlapped: Another trial is being decided right now, out of our sight.
            asked: How many trials were asked for before it, if not all of them were.
        """
        plan, space = self._plan, self._history.space
        turn = self._turn(number, number if asked is None else asked)
        population = self._read(turn.stage.size)
        limits = Limits(restrictions, space, population.conditions)
        if starts.is_due(population, turn, plan.guided):
            options = self._start(population, turn)
        else:
            options = self._move(population, limits, turn)

        points = options.ranking.points
        if overlapped:  # two workers can reach the same corner or probe; this parts their floats
            points = points * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        if self._history.remembers:  # rounding keeps a record short
            points = points.round(DECIMALS)
        position, index = first_usable(
            points, options.anchor, self._tried, limits, number, turn.rng
        )
        row = options.ranking.rows[index]
        if limits.has_rule and (position != limits.apply(points[[index]])).any():
            # As at a wall: a velocity that was kept would carry the particle at the rule again.
            options.moves.velocity[row] = 0.0
        return self._record(turn, position, options, row)

    def _start(self, population: Population, turn: Turn) -> _Options:
        moves, previous = starts.move(population, turn, self._thrifty()), population.previous
        shared = previous.shared if previous else {}
        return _Options(moves, guide.Ranking.in_order(moves.position), shared, anchor=None)

    def _move(self, population: Population, limits: Limits, turn: Turn) -> _Options:
        plan, parts = self._plan, self._plan.guide
        state, leader = self._state(population, turn)
        if parts is None:
            moves = candidates.plain(plan, population, state, turn)
            ranking = guide.Ranking.in_order(moves.position)
        else:
            evidence = self._evidence(population, leader, turn)
            focus = guide.focus(evidence, parts)
            if focus is guide.Focus.CLOSE:
                evidence = evidence._replace(finished=guide.neighbours(evidence))
                state = candidates.round_the_leader(state, evidence.finished, turn.particle)
            moves = candidates.guided(plan, population, state, turn, focus)
            points = limits.onto_the_edge(limits.apply(moves.position))
            may_add = plan.algorithm.always_guided
            ranking = guide.rank(points, evidence, focus, parts, may_add, turn.rng)
        return _Options(moves, ranking, state.shared, anchor=state.best[state.leader])

    def unseen(self, number: int, axis: Axis) -> float:
        """The value, or the index of the choice, of a parameter that is not in the space yet."""
        space = Space([axis])
        point = np.array([unseen_coordinate(self._history.seed, number, axis.name)])
        return float(space.decode(starts.cheap(point, space) if self._thrifty() else point)[0])

    def leaders(self) -> list[Trial]:
        """The Pareto front, or else the best trial."""
        if not self._derived_under:
            return []
        population = self._read(self._population.size)
        front = [trial for _, trial in sorted(population.front.trials.items())]
        return front or ([population.leader] if population.leader else [])

    def _turn(self, number: int, asked: int) -> Turn:
        plan, history = self._plan, self._history
        stage = plan.stage(asked, len(history.space))
        progress, spent = stage.progress(asked), None
        if plan.cost_budget and (share := history.spent(plan.cost_budget)) < 1:
            # Without a budget of trials, the stages' lengths are no plan of the user's.
            progress, spent = max(progress if plan.budget else 0.0, share), share
        rng = np.random.default_rng([history.seed, number, 0])
        return Turn(number, asked, asked % stage.size, stage, progress, spent, history.seed, rng)

    def _thrifty(self) -> bool:
        """Whether a start should be a cheap one."""
        plan, history = self._plan, self._history
        if not plan.guided or not plan.cost_budget:
            return False
        return history.spent(plan.cost_budget) < 1 and not history.costs_alike()

    def _read(self, size: int) -> Population:
        """Bring the swarm up to date. It is a cache, built again if the space or size changes."""
        history = self._history
        afresh = (size, history.placement) != self._derived_under
        if afresh:
            self._population = Population(self._plan.algorithm, size, history.space)
            self._tried = Tried(history.space, self._population.conditions)
            self._derived_under = size, history.placement
        for trial in history.read(everything=afresh):
            self._population.add(trial)
            if history.remembers:
                self._tried.add(trial)
        return self._population

    def _state(self, population: Population, turn: Turn) -> tuple[State, Trial]:
        """The first turn of a generation also updates the swarm's shared memory."""
        state, leader = population.state(turn.rng)
        state.progress = turn.progress
        state.shared = population.previous.shared if population.previous else {}
        generation = turn.asked - turn.particle
        if state.shared.get("generation") != generation:
            state.shared = {**turn.stage.algorithm.begin(state, turn.rng), "generation": generation}
        return state, leader

    def _evidence(self, population: Population, leader: Trial, turn: Turn) -> guide.Evidence:
        return guide.Evidence(
            number=turn.number,
            progress=turn.progress,
            spent=turn.spent,
            space=population.space,
            conditions=population.conditions,
            finished=population.at_hand(),
            pending=[t for n, t in sorted(population.pending.items()) if n != turn.number],
            leader=leader,
            start=population.given_start(),
            front=population.front,
            constraints=self._history.constraints,
            previous=population.previous,
        )

    def _record(self, turn: Turn, position: np.ndarray, options: _Options, row: int) -> Record:
        moves, names, previous = options.moves, self._history.space.names, self._population.previous
        kernels = options.ranking.kernels
        if self._plan.guided and previous and previous.axes == names:
            kernels = previous.kernels | kernels  # those that this turn did not fit carry on
        kept = {"velocity": moves.velocity[row]}
        kept.update((key, value[row]) for key, value in moves.memory.items())
        vectors = {key: value for key, value in kept.items() if value.ndim}
        if self._history.remembers:
            vectors = {key: value.round(DECIMALS) for key, value in vectors.items()}
        vectors = {"position": position, **vectors}
        best = self._population.bests[turn.particle]
        return Record(
            algorithm=type(self._plan.algorithm).__name__,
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
        )
