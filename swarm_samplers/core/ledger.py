"""The swarm's state as a function of the trials. The order of adding them does not matter.

A particle is where its latest record put it, and its best is its lowest (rank, trial number).
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..algorithms.base import Algorithm, State
from ..problem.front import Front, directions, losses_of
from ..problem.outcome import FAILED, FEASIBLE
from ..problem.space import Space
from ..problem.trial import Entry, Record
from . import particles

RECENT = 300  # trials that stay at hand beside the bests, which keeps the cost of an ask flat


class Ledger:
    def __init__(self, algorithm: Algorithm, size: int, space: Space) -> None:
        self.size, self.space, self._algorithm = size, space, algorithm
        self.latest: list[Entry | None] = [None] * size
        self.bests: list[Entry | None] = [None] * size
        self.leader: Entry | None = None
        self.newest: Entry | None = None  # of those with a record by this algorithm
        self.in_flight: dict[int, Entry] = {}
        self.front = Front()
        self._recent: dict[int, Entry] = {}  # by trial number modulo RECENT
        self._branch_bests: dict[bytes, Entry] = {}
        self._state = particles.blank_state(algorithm, size, space)
        self._best_at_move = np.full(size, -1)
        self._best_now = np.full(size, -1)

    def particle(self, entry: Entry) -> int:
        """Trials from outside are dealt out in turn, which makes them a warm start."""
        return (entry.record.particle if entry.record else entry.number) % self.size

    def add(self, entry: Entry, finished: bool) -> None:
        """A trial in flight may be added again. A finished one is added once."""
        if entry.record:
            self._move(entry, entry.record)
        if not finished:
            self.in_flight[entry.number] = entry
            return
        self.in_flight.pop(entry.number, None)
        if not entry.inside or (entry.used is not None and not entry.used.any()):
            return
        if entry.number >= self._recent.get(entry.number % RECENT, entry).number:
            self._recent[entry.number % RECENT] = entry
        if entry.rank.tier < FAILED:
            self._compete(entry)

    def _move(self, entry: Entry, record: Record) -> None:
        ours = record.algorithm == type(self._algorithm).__name__
        if ours and entry.number >= (self.newest or entry).number:
            self.newest = entry
        particle, state, names = self.particle(entry), self._state, self.space.names
        if entry.number < (self.latest[particle] or entry).number:
            return
        self.latest[particle], self._best_at_move[particle] = entry, record.best
        state.position[particle], state.loss[particle] = entry.position, entry.rank.loss
        state.velocity[particle] = record.vector("velocity", names, np.zeros(len(names)))
        for key, blank in self._algorithm.start_memory(entry.position[None]).items():
            if not ours or record.size != self.size:
                state.memory[key][particle] = blank[0]
            elif blank.ndim == 1:
                state.memory[key][particle] = record.scalars.get(key, blank[0])
            else:
                state.memory[key][particle] = record.vector(key, names, blank[0])

    def _compete(self, entry: Entry) -> None:
        particle, key = self.particle(entry), entry.key
        if key <= (self.bests[particle] or entry).key:
            self.bests[particle], self._best_now[particle] = entry, entry.number
            self._state.best[particle] = entry.position
            self._state.best_loss[particle] = entry.rank.loss
            if key <= (self.leader or entry).key:
                self.leader = entry
        branch = b"" if entry.used is None else entry.used.tobytes()
        if key <= self._branch_bests.get(branch, entry).key:
            self._branch_bests[branch] = entry
        if entry.rank.tier == FEASIBLE and len(entry.outcome.losses) > 1:
            self.front.add(entry)

    def at_hand(self) -> list[Entry]:
        """The recent finished trials and the best older ones, by trial number."""
        entries = {e.number: e for e in (*self._recent.values(), *self.bests) if e}
        entries.update(self.front.entries)
        return [entries[number] for number in sorted(entries)]

    def state(self, rng: Generator) -> tuple[State, Entry]:
        """The state for one move, and the trial that leads it. There must be a leader."""
        assert self.leader
        state = replace(
            self._state, best=self._state.best.copy(), leader=self.particle(self.leader)
        )
        state.improved = self._best_now != self._best_at_move
        bests = self._along_a_ray(state, rng) if self.front.entries else self.bests
        if any(self._branch_bests):
            self._fill_unused_axes(state, bests)
        particles.follow_leader_if_lost(state)
        if None in self.latest:
            self._place_unmoved(state)
        return state, bests[state.leader] or self.leader

    def _along_a_ray(self, state: State, rng: Generator) -> list[Entry | None]:
        """With several objectives, rank the feasible trials along a random direction."""
        entries = [entry for entry in self.at_hand() if entry.rank.tier == FEASIBLE]
        losses = losses_of(entries)
        frame, ray = self.front.frame(losses), directions(1, losses.shape[1], rng)
        scalar = -frame.reach(losses, ray)[:, 0]
        order = np.lexsort((*losses.T, scalar))  # a tie goes to the point that dominates
        owners = np.array([self.particle(entry) for entry in entries])[order]
        # A particle's own best gives way to the best of the trials that dominate it.
        owning, first = np.unique(owners, return_index=True)
        dominates = (losses[order] <= losses[order[first], None]).all(axis=2)
        bests, state.best_loss = list(self.bests), state.best_loss.copy()
        for particle, row in zip(owning, order[dominates.argmax(axis=1)], strict=True):
            bests[particle] = entries[row]
            state.best[particle], state.best_loss[particle] = entries[row].position, scalar[row]
        state.leader, state.loss = int(owners[0]), state.loss.copy()
        for particle, entry in enumerate(self.latest):
            if entry and entry.rank.tier == FEASIBLE:
                state.loss[particle] = -frame.reach(losses_of([entry]), ray)[0, 0]
                state.improved[particle] = entry is bests[particle]
        return bests

    def _fill_unused_axes(self, state: State, bests: list[Entry | None]) -> None:
        """A best says nothing of an axis that it did not use; the best trial that used it does."""
        known = state.best[state.leader]
        for entry in sorted(self._branch_bests.values(), key=lambda e: e.key, reverse=True):
            known = np.where(True if entry.used is None else entry.used, entry.position, known)
        for particle, best in enumerate(bests):
            if best and best.used is not None:
                state.best[particle] = np.where(best.used, best.position, known)

    def _place_unmoved(self, state: State) -> None:
        """A particle that has never moved rests on its best."""
        unmoved = np.array([entry is None for entry in self.latest])

        def resting(at_best: np.ndarray, moved: np.ndarray) -> np.ndarray:
            return np.where(unmoved, at_best.T, moved.T).T

        blank = self._algorithm.start_memory(state.best)
        state.memory = {key: resting(blank[key], state.memory[key]) for key in blank}
        state.position = resting(state.best, state.position)
        state.loss = resting(state.best_loss, state.loss)
