"""What the two ways of proposing share: starts, and how a rule's moves become legal points."""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..algorithms import particles
from ..algorithms.base import Move, State
from ..guide.cost import Trend
from ..plan import Plan, Stage
from ..problem.conditions import Conditions
from ..problem.history import History
from ..problem.space import Space, reflected
from ..problem.trial import Trial
from ..settings import Settings
from . import starts, user_starts
from .restrictions import Restrictions
from .scheduler import Scheduler, Turn
from .search import Search, loss_for_rules
from .state import Searches

STUCK = 0.999  # in a host no float is ever on its bound, so one this far out counts as on it


class Offer(NamedTuple):
    points: np.ndarray  # (m, axes), the most promising first
    rows: np.ndarray  # (m,), the row of `moves` whose velocity and memory go with each point
    moves: Move
    kernels: dict[str, list[float]]  # of the models that were fitted, for the record

    @classmethod
    def of_one(cls, move: Move, point: np.ndarray) -> "Offer":
        return cls(point, np.zeros(1, int), move, {})


class Proposer(ABC):
    def __init__(self, plan: Plan, history: History, settings: Settings) -> None:
        self._plan, self._history, self._settings = plan, history, settings

    @abstractmethod
    def search(self, scheduler: Scheduler, stage: Stage, asked: int) -> Search:
        """Whose turn it is."""

    @abstractmethod
    def start_is_due(self, turn: Turn, searches: Searches) -> bool:
        """Of a search that has a leader."""

    @abstractmethod
    def move(
        self, turn: Turn, searches: Searches, state: State, leader: Trial, limits: Restrictions
    ) -> Offer:
        """The turn's particle moves from `state`, which `leader` leads."""

    def progress(self, planned: float, age: int) -> float:
        """t / T of a search."""
        return planned

    def gaps(self, turn: Turn) -> tuple[float, tuple[float, float]]:
        """How a move nears the bounds: `free_gap` and `gap_left`, as the settings explain them."""
        return self._settings.free_gap, self._settings.gap_left

    def start_count(self, turn: Turn, searches: Searches) -> int:
        return turn.stage.size

    def cost_trend(self, trials: list[Trial], conditions: Conditions) -> Trend | None:
        """Which way starts should lean under a cost budget."""
        return None

    def start(self, turn: Turn, searches: Searches) -> Move:
        space, settings, count = searches.space, self._settings, self.start_count(turn, searches)
        first = not turn.search.index and turn.number < count
        if first or not searches.finished.trials:
            uniform = self._stratified(turn, count)
        else:
            uniform = starts.farthest(searches, turn.branch, turn.rng)
        position = self.from_prior(
            uniform,
            turn.number,
            first or turn.is_first_try,
            turn.spent,
            searches.results.trials[-100:],
            searches.conditions,
        )
        start = particles.start(turn.stage.algorithm, position, turn.rng)
        if first and turn.number % 2 and (given := user_starts.best(searches, turn.search)):
            share = (turn.number - 1) / max(turn.stage.size - 2, 1)
            scale = user_starts.scales(given, space, share, settings)
            near = reflected(given.position + scale * turn.rng.normal(size=len(space)), -1.0, 1.0)
            chosen = user_starts.chosen_axes(given, space)
            position = np.where(chosen, near, start.position)
            velocity = np.where(chosen, scale, 1) * start.velocity
            start = Move(position, velocity, turn.stage.algorithm.start_memory(position))
        start.position[:] = space.in_branch(start.position, turn.branch)
        return start

    def from_prior(
        self,
        uniform: np.ndarray,
        number: int,
        first: bool,
        spent: float | None,
        trials: list[Trial],
        conditions: Conditions,
    ) -> np.ndarray:
        settings = self._settings
        trend = None if spent is None else self.cost_trend(trials, conditions)
        spread = settings.first_spread if first else settings.later_spread
        confidence = min((number + 1) / settings.first_starts, 1)
        return starts.from_prior(uniform, conditions.space, spread, trend, confidence)

    def _stratified(self, turn: Turn, size: int) -> np.ndarray:
        axes = len(turn.search.space)
        return starts.latin_hypercube(axes, size, turn.asked, self._history.seed, turn.rng)

    def _legal(self, move: Move, turn: Turn, state: State) -> Move:
        """The moves inside the box, and with their categories drawn."""
        algorithm, search = turn.stage.algorithm, turn.search
        particle, rng = turn.particle, turn.rng
        position, velocity = move.position.copy(), move.velocity.copy()  # not the state's own
        if self._plan.boundary == "clip" or not algorithm.flies(state):
            particles.clip(position, velocity)
        else:
            before = state.position[particle]
            before = np.where(abs(before) > STUCK, np.sign(before), before)
            particles.rebound(position, velocity, before, rng)
        axes = search.space.categorical
        if algorithm.moves_bits:
            axes = axes[~state.two_valued[axes]]
        if axes.size:
            position[:, axes] = self._inherited(state, particle, axes, len(position), rng)
        known = search.last_moves[particle] or search.bests[particle] or search.leader
        if known and (new := _new_axes(known, search.space)).any():
            position[:, new] = self._stratified(turn, turn.stage.size)[:, new]
        return Move(position, velocity, move.memory)

    def _inherited(
        self, state: State, particle: int, axes: np.ndarray, count: int, rng: Generator
    ) -> np.ndarray:
        """(count, axes). Categories have no order to move along: they are inherited, or mutate."""
        settings, (origin, mutation, fresh) = self._settings, rng.random((3, count, len(axes)))
        donor = rng.integers(len(state.best), size=origin.shape)
        donor[origin < settings.from_leader + settings.from_own_best] = particle
        donor[origin < settings.from_leader] = state.leader
        # The rate begins at under one mutation a move. The guide's candidates vary round it.
        rate = (1 - settings.mutation_decay * state.progress) / (len(axes) + 2)
        rate_factor = rng.uniform(0, 3, (count, 1)) if count > 1 else 1
        return np.where(mutation < rate * rate_factor, 2 * fresh - 1, state.best[donor, axes])


def _new_axes(trial: Trial, space: Space) -> np.ndarray:
    """A new parameter or range is searched anew, however far the swarm has closed in.

    So is one that was fixed. If it still is, the restrictions put it back.
    """
    new = space.since > trial.number
    if trial.record and trial.record.imposed:
        new |= np.isin(space.names, trial.record.imposed)
    return new


def near_the_leader(state: State, particle: int, neighbours: list[Trial]) -> State:
    """A swarm at the leader's own scale: its `neighbours`, itself first, stand in for the bests.

    Departure: the particle sets out from the leader, as if it had come from the first of them.
    """
    leader, trials = state.best[state.leader], list(islice(cycle(neighbours), len(state.best)))
    best = np.array([np.where(trial.used_mask, trial.position, leader) for trial in trials])
    best_loss = np.array([loss_for_rules(trial.rank) for trial in trials])
    position, velocity = state.position.copy(), state.velocity.copy()
    position[particle], velocity[particle] = best[0], best[0] - best[1 % len(best)]
    return replace(
        state, position=position, velocity=velocity, best=best, best_loss=best_loss, leader=0
    )
