"""The swarm, as a function of its trials. The order of adding them does not matter.

A particle is where its latest record put it, and its best is its lowest (rank, trial number).
"""

import math
from bisect import insort
from collections.abc import Set
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import UNKNOWN, Algorithm, State
from ..problem.front import Front, directions
from ..problem.outcome import LARGEST_LOSS, Rank, Tier, bounded
from ..problem.space import Space
from ..problem.trial import Record, Trial, losses_of
from ..settings import DEFAULT


def loss_for_rules(rank: Rank) -> float:
    """The algorithms compare numbers. This one is finite and never contradicts the order.

    It is the loss itself where the trial is feasible. Each lower tier has a band above all losses.
    """

    def squashed(value: float) -> float:  # a rising map of all floats into (0, 1)
        return 0.5 + math.asinh(bounded(value)) / 1400

    if rank.feasible:
        return rank.loss
    if rank.tier == Tier.FAILED:
        return UNKNOWN
    if rank.tier == Tier.PRUNED:
        within = 1 - squashed(1 - rank.earliness - squashed(rank.loss))
    else:
        within = squashed(rank.violation)
    return (1 + rank.tier + within) * LARGEST_LOSS


class Particles:
    def __init__(self, algorithm: Algorithm, size: int, space: Space) -> None:
        self.size, self.space, self._algorithm = size, space, algorithm
        self.last_moves: list[Trial | None] = [None] * size  # where each particle is
        self.bests: list[Trial | None] = [None] * size
        self._reserves: list[list[Trial]] = [[] for _ in range(size)]  # the best first
        self._refuted: Set[int] = frozenset()
        self.leader: Trial | None = None
        # This algorithm's newest record, whose shared memory and kernel parameters carry on
        self.last_record: Record | None = None
        self._last_number = -1
        self._axis_bests: dict[int, Trial] = {}  # the best trial that used each axis
        self._full_best: Trial | None = None  # and the best that used them all
        self._state = particles.blank_state(algorithm, size, space)
        self._lowest_at_move = np.full(size, -1)
        self.lowest = np.full(size, -1)  # the number of each particle's trial of least loss

    def latest(self, particle: int) -> Trial | None:
        return self.last_moves[particle] or self.bests[particle]

    def particle(self, trial: Trial) -> int:
        """Trials from outside are dealt out in turn, which makes them a warm start."""
        return (trial.record.particle if trial.record else trial.number) % self.size

    def add(self, trial: Trial) -> None:
        """A pending trial may be added again. A finished one is added once."""
        if trial.record:
            self._move(trial, trial.record)
        if trial.informative and trial.may_lead and not (trial.pending or trial.failed):
            self._compete(trial)

    def _move(self, trial: Trial, record: Record) -> None:
        ours = record.algorithm == type(self._algorithm).__name__
        if ours and trial.number >= self._last_number:
            self.last_record, self._last_number = record, trial.number
        particle, state, names = self.particle(trial), self._state, self.space.names
        if (last := self.last_moves[particle]) and trial.number < last.number:
            return
        self.last_moves[particle], self._lowest_at_move[particle] = trial, record.best
        state.position[particle], state.loss[particle] = trial.position, loss_for_rules(trial.rank)
        state.velocity[particle] = record.vector("velocity", names, np.zeros(len(names)))
        for key, blank in self._algorithm.start_memory(trial.position[None]).items():
            if not ours or record.size != self.size:
                state.memory[key][particle] = blank[0]
            elif blank.ndim == 1:
                state.memory[key][particle] = record.scalars.get(key, blank[0])
            else:
                state.memory[key][particle] = record.vector(key, names, blank[0])

    def _compete(self, trial: Trial) -> None:
        particle = self.particle(trial)
        reserves = self._reserves[particle]
        if len(reserves) < DEFAULT.reserves or _beats(trial, reserves[-1]):
            insort(reserves, trial, key=lambda trial: trial.key)
            del reserves[DEFAULT.reserves :]
            self.lowest[particle] = reserves[0].number
            if self._choose_best(particle) is trial and _beats(trial, self.leader):
                self.leader = trial
        if trial.used is not None:
            for axis in np.flatnonzero(trial.used).tolist():
                if _beats(trial, self._axis_bests.get(axis)):
                    self._axis_bests[axis] = trial
        elif _beats(trial, self._full_best):
            self._full_best = trial

    def _choose_best(self, particle: int) -> Trial | None:
        standing = (t for t in self._reserves[particle] if t.number not in self._refuted)
        best = self.bests[particle] = next(standing, None)
        self._state.best[particle] = best.position if best else 0.0
        self._state.best_loss[particle] = loss_for_rules(best.rank) if best else UNKNOWN
        return best

    def leave_out(self, refuted: Set[int]) -> None:
        """The trials with these numbers are no particle's best, now or once they are added."""
        self._refuted = refuted
        bests = filter(None, map(self._choose_best, range(self.size)))
        self.leader = min(bests, key=lambda trial: trial.key, default=None)

    def notable(self) -> list[Trial]:
        """The bests of the particles, and of the conditional parameters."""
        return [trial for trial in (*self.bests, *self._axis_bests.values()) if trial]

    def state(self, front: Front, trials: list[Trial], rng: Generator) -> tuple[State, Trial]:
        """The state for one move, and the trial that leads it. There must be a leader.

        With a front, the bests are chosen among `trials`.
        """
        assert self.leader
        state = replace(
            self._state,
            best=self._state.best.copy(),
            leader=self.particle(self.leader),
            improved=self.lowest != self._lowest_at_move,
            measured=self.leader.rank.feasible,
        )
        bests = self._along_a_ray(state, front, trials, rng) if front.trials else self.bests
        if self._axis_bests:
            self._fill_unused_axes(state, bests)
        particles.follow_leader_if_lost(state)
        if not all(self.last_moves):
            self._place_unmoved(state)
        return state, bests[state.leader] or self.leader

    def _along_a_ray(
        self, state: State, front: Front, trials: list[Trial], rng: Generator
    ) -> list[Trial | None]:
        """With several objectives, rank the feasible trials along a random direction."""
        trials = [trial for trial in trials if trial.rank.feasible]
        losses = losses_of(trials)
        frame, ray = front.frame(losses), directions(1, losses.shape[1], rng)
        scalar = -frame.reach(losses, ray)[:, 0]
        order = np.lexsort((*losses.T, scalar))  # a tie goes to the point that dominates
        owners = np.array([self.particle(trial) for trial in trials])[order]
        # A particle's own best gives way to the best of the trials that dominate it.
        owning, first = np.unique(owners, return_index=True)
        dominates = (losses[order] <= losses[order[first], None]).all(axis=2)
        bests, state.best_loss = list(self.bests), state.best_loss.copy()
        for particle, row in zip(owning, order[dominates.argmax(axis=1)], strict=True):
            bests[particle] = trials[row]
            state.best[particle], state.best_loss[particle] = trials[row].position, scalar[row]
        state.leader, state.loss = int(owners[0]), state.loss.copy()
        for particle, trial in enumerate(self.last_moves):
            if trial and trial.rank.feasible:
                state.loss[particle] = -frame.reach(losses_of([trial]), ray)[0, 0]
                state.improved[particle] = trial is bests[particle]
        return bests

    def _fill_unused_axes(self, state: State, bests: list[Trial | None]) -> None:
        """A best says nothing of an axis that it did not use; the best trial that used it does."""
        full = self._full_best
        known = (full.position if full else state.best[state.leader]).copy()
        for axis, trial in self._axis_bests.items():
            if not full or trial.key < full.key:
                known[axis] = trial.position[axis]
        for particle, best in enumerate(bests):
            if best and best.used is not None:
                state.best[particle] = np.where(best.used, best.position, known)

    def _place_unmoved(self, state: State) -> None:
        """A particle that has never moved rests on its best."""
        unmoved = np.array([trial is None for trial in self.last_moves])

        def resting(at_best: np.ndarray, moved: np.ndarray) -> np.ndarray:
            return np.where(unmoved, at_best.T, moved.T).T

        blank = self._algorithm.start_memory(state.best)
        state.memory = {key: resting(blank[key], state.memory[key]) for key in blank}
        state.position = resting(state.best, state.position)
        state.loss = resting(state.best_loss, state.loss)


def _beats(trial: Trial, other: Trial | None) -> bool:
    return other is None or trial.key <= other.key
