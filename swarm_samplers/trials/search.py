"""One search's swarm, as a function of its trials. The order of adding them does not matter.

A particle is where its latest record put it, and its best is its lowest (rank, trial number).
"""

import math
from bisect import insort
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import UNKNOWN, Algorithm, State
from ..problem.front import Front, directions
from ..problem.outcome import LARGEST_LOSS, Rank, Tier, bounded
from ..problem.space import Space
from ..problem.trial import Record, Trial, losses_of

RECENT = 300  # trials that stay at hand beside the bests, which keeps the cost of an ask flat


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


class Recent:
    """The finished trials of the highest numbers, in their order."""

    def __init__(self, size: int = RECENT) -> None:
        self.size = size
        self.trials: list[Trial] = []

    def add(self, trial: Trial) -> None:
        insort(self.trials, trial, key=lambda other: other.number)
        del self.trials[: -self.size]


class Search:
    def __init__(
        self, algorithm: Algorithm, size: int, space: Space, index: int, branch: dict[str, int]
    ) -> None:
        self.size, self.space, self._algorithm = size, space, algorithm
        self.index, self.branch = index, branch  # as in a record
        self.last_moves: list[Trial | None] = [None] * size  # where each particle is
        self.bests: list[Trial | None] = [None] * size
        self.leader: Trial | None = None
        self.worst: Rank | None = None  # of the trials that ran
        self._last_recorded: Trial | None = None  # of those with a record by this algorithm
        self.last_finished: Trial | None = None
        self.finished_count = 0  # of the informative trials
        self.result_count = 0  # of those that ran
        self.proposed_count = 0  # of those that ran and have a record
        self.front = Front()
        self.results = Recent(max(RECENT, 12 * size))  # the trials that ran
        self.moves = Recent(self.results.size)  # the results that were no starts
        self._gains: list[Trial] = []  # each was the best until the next
        self._axis_bests: dict[int, Trial] = {}  # the best trial that used each axis
        self._full_best: Trial | None = None  # and the best that used them all
        self._state = particles.blank_state(algorithm, size, space)
        self._best_at_move = np.full(size, -1)
        self._best_now = np.full(size, -1)

    @property
    def last_record(self) -> Record | None:
        """The newest record, whose shared memory and kernel parameters carry on."""
        return self._last_recorded.record if self._last_recorded else None

    @property
    def failed_count(self) -> int:
        return self.finished_count - self.result_count

    @property
    def dimension(self) -> int:
        """How many axes the leader uses."""
        used = self.leader.used if self.leader else None
        return len(self.space) if used is None else int(used.sum())

    @property
    def flat(self) -> bool:
        """Whether all its trials that ran came out the same, which leaves nothing to model."""
        return self.leader is not None and self.leader.rank == self.worst and not self.front.trials

    def particle(self, trial: Trial) -> int:
        """Trials from outside are dealt out in turn, which makes them a warm start."""
        return (trial.record.particle if trial.record else trial.number) % self.size

    def add(self, trial: Trial) -> None:
        """A pending trial may be added again. A finished one is added once."""
        if trial.record:
            self._move(trial, trial.record)
        if trial.pending or not trial.informative:
            return
        self.finished_count += 1
        if trial.number >= (self.last_finished or trial).number:
            self.last_finished = trial
        if not trial.failed:
            self.worst = max(self.worst or trial.rank, trial.rank)
            self.result_count += 1
            self.proposed_count += trial.record is not None
            self.results.add(trial)
            if trial.record and trial.record.is_move:
                self.moves.add(trial)
        if not trial.failed and trial.may_lead:
            self._compete(trial)

    def _move(self, trial: Trial, record: Record) -> None:
        # Two workers may open one search in different branches.
        self.branch = max(self.branch, record.branch, key=lambda branch: sorted(branch.items()))
        ours = record.algorithm == type(self._algorithm).__name__
        if ours and trial.number >= (self._last_recorded or trial).number:
            self._last_recorded = trial
        particle, state, names = self.particle(trial), self._state, self.space.names
        if trial.number < (self.last_moves[particle] or trial).number:
            return
        self.last_moves[particle], self._best_at_move[particle] = trial, record.best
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
        particle, key = self.particle(trial), trial.key
        if key <= (self.bests[particle] or trial).key:
            self.bests[particle], self._best_now[particle] = trial, trial.number
            self._state.best[particle] = trial.position
            self._state.best_loss[particle] = loss_for_rules(trial.rank)
            if key <= (self.leader or trial).key:
                self.leader = trial
        if key <= (self.best_before(trial.number) or trial).key:
            kept = [t for t in self._gains if t.number < trial.number or t.key < key]
            self._gains = sorted([*kept, trial], key=lambda t: t.number)[-self.results.size :]
        if trial.used is None:
            if key <= (self._full_best or trial).key:
                self._full_best = trial
        else:
            for axis in np.flatnonzero(trial.used).tolist():
                if key <= self._axis_bests.get(axis, trial).key:
                    self._axis_bests[axis] = trial
        self.front.add(trial)

    def best_before(self, number: int) -> Trial | None:
        return next((trial for trial in reversed(self._gains) if trial.number < number), None)

    def at_hand(self) -> list[Trial]:
        """The recent trials with a loss and the best older ones, by trial number."""
        trials = {t.number: t for t in (*self.results.trials, *self.bests, *self.front.sample) if t}
        return [trials[number] for number in sorted(trials)]

    def state(self, rng: Generator) -> tuple[State, Trial]:
        """The state for one move, and the trial that leads it. There must be a leader."""
        assert self.leader
        state = replace(
            self._state,
            best=self._state.best.copy(),
            leader=self.particle(self.leader),
            improved=self._best_now != self._best_at_move,
            measured=self.leader.rank.feasible,
        )
        bests = self._along_a_ray(state, rng) if self.front.trials else self.bests
        if self._axis_bests:
            self._fill_unused_axes(state, bests)
        particles.follow_leader_if_lost(state)
        if not all(self.last_moves):
            self._place_unmoved(state)
        return state, bests[state.leader] or self.leader

    def _along_a_ray(self, state: State, rng: Generator) -> list[Trial | None]:
        """With several objectives, rank the feasible trials along a random direction."""
        trials = [trial for trial in self.at_hand() if trial.rank.feasible]
        losses = losses_of(trials)
        frame, ray = self.front.frame(losses), directions(1, losses.shape[1], rng)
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
