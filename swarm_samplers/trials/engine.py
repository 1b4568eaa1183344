"""Run an algorithm a trial at a time, on whatever results are known.

A proposal depends only on the history, its seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one swarm without talking to each other.
"""

from collections.abc import Callable, Iterator

import numpy as np

from .. import guide
from ..algorithms import particles
from ..algorithms.base import Move, Shared, State
from ..plan import Plan
from ..problem.history import History
from ..problem.trial import DECIMALS, Record, Trial
from . import candidates, starts
from .population import Population
from .repeats import Tried, detours
from .turn import Turn

Allowed = Callable[[np.ndarray], bool]


class TrialEngine:
    def __init__(self, plan: Plan, history: History) -> None:
        self._plan, self._history = plan, history
        self._derived_under: tuple[object, ...] = ()

    def propose(
        self, number: int, overlapped: bool = False, allowed: Allowed | None = None
    ) -> Record:
        """Decide trial `number`. Nothing changes until the history has it, with this record.

        `overlapped` says that another trial is being decided right now, out of our sight.
        `allowed` may turn down points; if it turns down all that are tried, the first one stands.
        """
        plan, space, turn = self._plan, self._history.space, self._turn(number)
        population = self._read(turn.stage.size)
        previous = population.newest.record if population.newest else None
        shared = previous.shared if previous else {}

        if starts.is_due(population, turn, plan.guided):
            moves = particles.start(plan.algorithm, starts.point(len(space), turn), turn.rng)
            ranking = guide.Ranking.in_order(moves.position)
            anchor = population.leader.position if population.leader else moves.position[0]
        else:
            state, leader = self._state(population, turn, shared)
            shared, anchor = state.shared, state.best[state.leader]
            moves = candidates.moves(plan, population, state, turn)
            ranking = self._rank(moves.position, population, leader, previous, turn)

        position, index = self._first_untried(ranking.points, anchor, allowed, turn)
        if overlapped:  # two workers can reach the same corner or probe; this parts their floats
            position = position * (1 - 1e-7 * turn.rng.random(len(space)) * space.continuous)
        return self._record(turn, position, moves, ranking.rows[index], shared, ranking.kernels)

    def leaders(self, number: int) -> list[Trial]:
        """The Pareto front, or else the best trial."""
        population = self._read(self._turn(number).stage.size)
        front = [trial for _, trial in sorted(population.front.trials.items())]
        return front or ([population.leader] if population.leader else [])

    def _turn(self, number: int) -> Turn:
        seed, stage = self._history.seed, self._plan.stage(number, len(self._history.space))
        rng = np.random.default_rng([seed, number, 0])
        return Turn(number, number % stage.size, stage, stage.progress(number), seed, rng)

    def _read(self, size: int) -> Population:
        """Bring the swarm up to date. It is a cache, built again if the space or size changes."""
        history = self._history
        afresh = (size, history.placement) != self._derived_under
        if afresh:
            self._population = Population(self._plan.algorithm, size, history.space)
            self._tried, self._derived_under = Tried(history.space), (size, history.placement)
        for trial in history.read(everything=afresh):
            self._population.add(trial)
            if history.remembers:
                self._tried.add(trial)
        return self._population

    def _state(self, population: Population, turn: Turn, shared: Shared) -> tuple[State, Trial]:
        """The first turn of a generation also updates the swarm's shared memory."""
        state, leader = population.state(turn.rng)
        state.progress, state.shared = turn.progress, shared
        generation = turn.number - turn.particle
        if shared.get("generation") != generation:
            state.shared = {**self._plan.algorithm.begin(state, turn.rng), "generation": generation}
        return state, leader

    def _rank(
        self,
        points: np.ndarray,
        population: Population,
        leader: Trial,
        previous: Record | None,
        turn: Turn,
    ) -> guide.Ranking:
        if self._plan.guide is None:
            return guide.Ranking.in_order(points)
        evidence = guide.Evidence(
            number=turn.number,
            progress=turn.progress,
            space=population.space,
            conditions=population.conditions,
            finished=population.at_hand(),
            pending=[t for n, t in sorted(population.pending.items()) if n != turn.number],
            leader=leader,
            front=population.front,
            constraints=self._history.constraints,
            previous=previous,
        )
        parts, may_add = self._plan.guide, self._plan.algorithm.always_guided
        return guide.rank(points, evidence, parts, may_add, turn.rng)

    def _first_untried(
        self, points: np.ndarray, anchor: np.ndarray, allowed: Allowed | None, turn: Turn
    ) -> tuple[np.ndarray, int]:
        """The first untried, allowed point and its row, or else a detour from the first point."""
        space = self._history.space

        def batches() -> Iterator[np.ndarray]:
            yield points
            yield from detours(space, points[0], anchor, turn.rng)
            yield self._tried.last_resorts(turn.rng)

        for batch in batches() if len(space) else ():
            for row in self._tried.untried(batch):
                if allowed is None or allowed(batch[row]):
                    return batch[row], row if batch is points else 0
        return points[0], 0

    def _record(
        self,
        turn: Turn,
        position: np.ndarray,
        moves: Move,
        row: int,
        shared: Shared,
        kernels: dict[str, list[float]],
    ) -> Record:
        kept = {"position": position, "velocity": moves.velocity[row]}
        kept.update((key, value[row]) for key, value in moves.memory.items())
        vectors = {key: value for key, value in kept.items() if value.ndim}
        if self._history.remembers:  # rounding keeps a record short
            vectors = {key: value.round(DECIMALS) for key, value in vectors.items()}
        best = self._population.bests[turn.particle]
        return Record(
            algorithm=type(self._plan.algorithm).__name__,
            seed=turn.seed,
            size=turn.stage.size,
            particle=turn.particle,
            best=best.number if best else -1,
            axes=self._history.space.names,
            vectors={key: value.tolist() for key, value in vectors.items()},
            scalars={key: value.item() for key, value in kept.items() if not value.ndim},
            shared=shared,
            kernels=kernels,
        )
