"""Run an algorithm a whole generation at a time, in fixed memory.

Departure: the bests are updated after a generation. The pseudo-code of the great-deluge and AQPSO
papers updates them after each particle, as the trial engine does.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..algorithms import particles
from ..algorithms.base import UNKNOWN, Move
from ..algorithms.polish import POLISHERS, Polish
from ..plan import WITHIN_THE_BOX, Plan
from ..problem.outcome import LARGEST_LOSS
from ..problem.space import Space
from ..settings import DEFAULT
from .regions import Region


class Given(NamedTuple):
    """The values of the user's points, each (any, axes)."""

    queued: np.ndarray = np.empty((0, 0))  # to evaluate first
    earlier: np.ndarray = np.empty((0, 0))  # that were evaluated before, the best first
    losses: np.ndarray = np.empty(0)  # (any,), of the earlier ones


NOTHING = Given()


class GenerationEngine:
    """All its points keep to `region`."""

    def __init__(
        self,
        plan: Plan,
        space: Space,
        seed: int,
        given: Given = NOTHING,
        region: Region | None = None,
    ) -> None:
        self._queued, self._region = given.queued, region
        self._plan, self._space, self._boundary = plan, space, plan.boundary
        self._rng = np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest
        self._stage = plan.stage(0, len(space))
        self.moved = 0  # counts skipped particles too, so that a run always ends
        self._some_lost = True
        self._polish: Polish | None = None
        self._asked: slice | np.ndarray | None = None
        self.state = particles.blank_state(self._stage.algorithm, self._stage.size, space)
        self._queued_rows = 0  # how many of the open generation's first rows are the user's
        self._start_loss = UNKNOWN  # the least of the user's points
        if len(given.earlier):
            self._go_on_from(given)

    def _go_on_from(self, given: Given) -> None:
        """The best earlier points become the particles. Those that are left over start afresh."""
        state, count = self.state, min(len(given.earlier), self._stage.size)
        points = self._space.encode(given.earlier[:count])
        state.position[:], state.position[:count] = points[0], points
        state.memory = self._stage.algorithm.start_memory(state.position)
        self._asked, self._queued_rows = slice(count), 1
        self.tell(given.losses[:count])

    def ask(self) -> np.ndarray:
        """The values of the particles to evaluate."""
        if self._asked is not None:  # the last generation was never told
            self._asked = slice(0)
            self.tell(np.empty(0))
        if self.moved >= self._stage.end:
            self._next_stage()
        state, stage = self.state, self._stage
        count = min(stage.size, stage.end - self.moved)
        queued = self._queued[self.moved : self.moved + count]
        move = self._start_on(queued) if len(queued) else self._move()
        state.position, state.velocity, state.memory = move
        self.moved, self._queued_rows = self.moved + count, len(queued)
        self._asked = slice(count)
        if self._boundary == "skip":
            self._asked = np.flatnonzero((np.abs(state.position[:count]) <= 1).all(axis=1))
        elif self._boundary == "free" and not self._space.stepped.size:
            return self._space.stretch(state.position[:count])
        values = self._space.decode(state.position[self._asked])
        if len(queued):
            values[: len(queued)] = queued  # as they are, with no rounding
        return values if self._region is None else self._within(self._region, values)

    def _within(self, region: Region, values: np.ndarray) -> np.ndarray:
        """Departure: a particle that leaves the region is brought back, and loses its velocity."""
        state, space = self.state, self._space

        @cache
        def anchor() -> np.ndarray:
            """The middle of the bests is the least likely to lie on the region's edge."""
            if state.best_loss[state.leader] >= UNKNOWN:
                return space.encode(region.example)
            middle = state.best[state.best_loss < UNKNOWN].mean(axis=0)
            return middle if region.holds(space.decode(middle[None])) else state.best[state.leader]

        def towards(rows: np.ndarray, share: float) -> np.ndarray:
            return space.decode(anchor() + share * (state.position[rows] - anchor()))

        taken = region.take(values, towards)
        if (rows := np.flatnonzero((taken != values[: len(taken)]).any(axis=1))).size:
            state.position[rows], state.velocity[rows] = space.encode(taken[rows]), 0.0
        self._asked = slice(len(taken))
        return taken

    def _move(self) -> Move:
        state, algorithm, rng = self.state, self._stage.algorithm, self._rng
        if self._some_lost:
            if state.best_loss[state.leader] >= UNKNOWN or not state.position.size:
                return self._start()
            self._some_lost = particles.follow_leader_if_lost(state)
        state.progress = self._stage.progress(self.moved)
        state.shared = algorithm.begin(state, rng)
        move = algorithm.move(state, slice(None), rng)
        if self._boundary == "rebound" and algorithm.flies(state):
            particles.rebound(move.position, move.velocity, state.position, rng)
        elif self._boundary in WITHIN_THE_BOX:
            particles.clip(move.position, move.velocity)
        if self.moved == self._stage.start:
            afresh = particles.collapsed(state.position, state.best[state.leader])
            start = self._start()
            move.position[afresh] = start.position[afresh]
            move.velocity[afresh] = start.velocity[afresh]
        if self._polish:
            move = self._polishing(move, self._polish)
        return move

    def _start(self) -> Move:
        position = self._rng.uniform(-1, 1, self.state.position.shape)
        return particles.start(self._stage.algorithm, position, self._rng)

    def _start_on(self, queued: np.ndarray) -> Move:
        """The first particles are on the user's points. Round a single one, others close in."""
        move, points = self._start(), self._space.encode(queued)
        if len(self._queued) == 1:
            every_axis = np.ones(len(self._space), bool)
            move = self._polishing(move, self._new_polish(points[0], UNKNOWN, every_axis))
        move.position[: len(points)], move.velocity[: len(points)] = points, 0.0
        return move._replace(memory=self._stage.algorithm.start_memory(move.position))

    def _new_polish(self, start: np.ndarray, loss: float, axes: np.ndarray) -> Polish:
        scales = DEFAULT.start_deviation * axes
        return Polish(start.copy(), loss, scales, DEFAULT.plain_polish_reach, DEFAULT)

    def _polishing(self, move: Move, polish: Polish) -> Move:
        """The move, with the polishers at rest on the start's neighbours."""
        position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own
        position[POLISHERS] = polish.neighbours(np.arange(len(position[POLISHERS])), self._rng)
        velocity[POLISHERS] = 0.0
        return Move(position, velocity, move.memory)

    def _note_the_users_points(self) -> None:
        """The best of them is the start, which is polished."""
        row = int(self.state.loss[: self._queued_rows].argmin())
        if (loss := self.state.loss.item(row)) < self._start_loss:
            self._start_loss = loss
            self._polish = self._new_polish(self.state.position[row], loss, self._space.continuous)

    def _tell_the_polish(self, polish: Polish) -> None:
        """It learns of its neighbours, and of the generation's best point."""
        state = self.state
        for row in dict.fromkeys([*range(len(state.loss))[POLISHERS], int(state.loss.argmin())]):
            polish.tell(state.position[row].copy(), state.loss.item(row))
        if polish.is_over:
            self._polish = None

    def _next_stage(self) -> None:
        """Appended particles begin on the leader, and so count as collapsed."""
        old, self._stage = self.state, self._plan.stage(self.moved, len(self._space))
        self.state = new = particles.blank_state(
            self._stage.algorithm, self._stage.size, self._space
        )
        new.position[:], new.leader, self._some_lost = old.best[old.leader], old.leader, True
        for field in "position", "velocity", "loss", "best", "best_loss":
            getattr(new, field)[: len(old.best)] = getattr(old, field)
        new.memory = self._stage.algorithm.start_memory(new.position)

    def tell(self, losses: np.ndarray) -> int | None:
        """Returns which of the losses is a new best of the swarm, if any is."""
        state = self.state
        state.loss = losses = np.maximum(np.fmin(losses, UNKNOWN), -LARGEST_LOSS)
        if len(losses) < len(state.best):
            state.loss = np.full(len(state.best), UNKNOWN)
            state.loss[self._asked] = losses
        self._asked = None
        if self._queued_rows:
            self._note_the_users_points()
        if self._polish:
            self._tell_the_polish(self._polish)
        state.improved = state.loss < state.best_loss
        if not (rows := state.improved.nonzero()[0]).size:
            return None
        contender = int(state.loss.argmin())
        leads = state.loss.item(contender) < state.best_loss.item(state.leader)
        state.best[rows] = state.position.take(rows, axis=0)
        np.minimum(state.best_loss, state.loss, out=state.best_loss)
        if not leads:
            return None
        state.leader = contender
        return contender if losses is state.loss else int(losses.argmin())
