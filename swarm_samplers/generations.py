"""Run an algorithm a whole generation at a time, in fixed memory.

Departure: the bests are updated after a generation. The pseudo-code of the great-deluge and AQPSO
papers updates them after each particle, as the trial engine does.
"""

import numpy as np

from .algorithms import particles
from .algorithms.base import UNKNOWN, Move
from .plan import WITHIN_THE_BOX, Plan
from .problem.outcome import LARGEST_LOSS
from .problem.space import Space


class GenerationEngine:
    def __init__(self, plan: Plan, space: Space, seed: int) -> None:
        self._plan, self._space, self._boundary = plan, space, plan.boundary
        self._rng = np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest
        self._stage = plan.stage(0, len(space))
        self.moved = 0  # counts skipped particles too, so that a run always ends
        self._some_lost = True
        self._asked: slice | np.ndarray | None = None
        self.state = particles.blank_state(self._stage.algorithm, self._stage.size, space)

    def ask(self) -> np.ndarray:
        """The values of the particles to evaluate."""
        if self._asked is not None:  # the last generation was never told
            self._asked = slice(0)
            self.tell(np.empty(0))
        if self.moved >= self._stage.end:
            self._next_stage()
        state, stage = self.state, self._stage
        state.position, state.velocity, state.memory = self._move()
        count = min(stage.size, stage.end - self.moved)
        self.moved += count
        self._asked = slice(count)
        if self._boundary == "skip":
            self._asked = np.flatnonzero((np.abs(state.position[:count]) <= 1).all(axis=1))
        elif self._boundary == "free" and not self._space.stepped.size:
            return self._space.stretch(state.position[:count])
        return self._space.decode(state.position[self._asked])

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
            afresh, start = (
                particles.collapsed(state.position, state.best[state.leader]),
                self._start(),
            )
            move.position[afresh], move.velocity[afresh] = (
                start.position[afresh],
                start.velocity[afresh],
            )
        return move

    def _start(self) -> Move:
        position = self._rng.uniform(-1, 1, self.state.position.shape)
        return particles.start(self._stage.algorithm, position, self._rng)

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
