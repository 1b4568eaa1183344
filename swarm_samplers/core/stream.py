"""Run an algorithm a point at a time, on whatever results are known.

A proposal depends only on the trials observed, the seed and the trial's number. That is what makes
resuming exact, and what lets many workers share one swarm without talking to each other.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from .. import guide
from ..algorithms.base import Move, State
from ..problem.space import Axis, Space
from ..problem.trial import Entry, Record, Trial
from . import categories, particles
from .ledger import Ledger
from .plan import Plan, Stage
from .repeats import DECIMALS, Tried, detours

OFFERS = 300  # moves from which the guide picks one
Allowed = Callable[[np.ndarray], bool]


class Stream:
    """`seed` and the axes may change at any time: the state is then derived afresh.

    With `remember` off, memory stays bounded, but points may repeat, and nothing may change.
    """

    def __init__(self, plan: Plan, axes: Sequence[Axis], seed: int, remember: bool = True) -> None:
        self.plan, self.space, self.seed = plan, Space(axes), seed
        self._remember = remember
        self._trials: dict[int, Trial] = {}
        self._unread: dict[int, Trial] = {}
        self.constraints: frozenset[str] = frozenset()
        self._shape: tuple[object, ...] = ()  # what the ledger was derived under

    def reshape(self, axes: Sequence[Axis]) -> None:
        if tuple(axes) != self.space.axes:
            self.space = Space(axes)

    def observe(self, trial: Trial) -> None:
        """Note a trial: any number of times while in flight, and once when it has finished."""
        self._unread[trial.number] = trial
        if self._remember:
            self._trials[trial.number] = trial
        if trial.outcome and trial.outcome.losses and trial.outcome.constraints:
            self.constraints = self.constraints.union(trial.outcome.constraints)

    def record_of(self, number: int) -> Record | None:
        return self._trials[number].record if number in self._trials else None

    def values(self, record: Record) -> dict[str, Any]:
        """The parameters that a record proposes."""
        position = record.vector("position", self.space.names, np.zeros(len(self.space)))
        values = self.space.named(position)
        if record.axes == self.space.names:
            return values
        return {name: values[name] for name in record.axes if name in values}

    def finished(self) -> list[Entry]:
        return [self._entry(trial) for _, trial in sorted(self._trials.items()) if trial.outcome]

    def _entry(self, trial: Trial) -> Entry:
        return Entry.of(trial, self.space, self.seed, self.constraints)

    def leading_values(self) -> list[Mapping[str, Any]]:
        """The values of the leader and of the Pareto front."""
        ledger = self._read(self.plan.stage(max(self._trials), len(self.space)).size)
        numbers = sorted(ledger.front.entries) or ([ledger.leader.number] if ledger.leader else [])
        return [self._trials[number].values for number in numbers]

    def _read(self, size: int) -> Ledger:
        """Bring the ledger up to date, for a swarm of `size`."""
        if (shape := (size, self.space, self.seed, self.constraints)) != self._shape:
            self._unread.update(self._trials)
            self._ledger = Ledger(self.plan.algorithm, size, self.space)
            self._tried, self._shape = Tried(self.space), shape
        for trial in self._unread.values():
            entry = self._entry(trial)
            self._ledger.add(entry, trial.outcome is not None)
            if self._remember:
                self._tried.add(entry, trial.outcome is not None)
        self._unread.clear()
        return self._ledger

    def propose(
        self, number: int, overlapped: bool = False, allowed: Allowed | None = None
    ) -> Record:
        """Decide trial `number`. Nothing changes until the trial is observed with this record.

        `overlapped` says that another trial is being decided right now, out of our sight.
        `allowed` may turn down points; if it turns down all that are tried, the first one stands.
        """
        algorithm, stage = self.plan.algorithm, self.plan.stage(number, len(self.space))
        ledger, particle = self._read(stage.size), number % stage.size
        rng = np.random.default_rng([self.seed, number, 0])
        previous = ledger.newest.record if ledger.newest else None
        shared = previous.shared if previous else {}

        if self._starts(ledger, stage, number):
            moves = particles.start(algorithm, self._start_point(stage.size, number, rng), rng)
            choice = guide.Choice.in_order(moves.position)
            leader = ledger.leader.position if ledger.leader else moves.position[0]
        else:
            state, leading = ledger.state(rng)
            state.progress, state.shared = stage.progress(number), shared
            if shared.get("generation") != number - particle:
                shared = {**algorithm.begin(state, rng), "generation": number - particle}
                state.shared = shared
            moves, leader = self._moves(ledger, state, number, rng), state.best[state.leader]
            choice = guide.Choice.in_order(moves.position)
            if self.plan.guided:
                evidence = guide.Evidence(
                    number,
                    state.progress,
                    self.space,
                    ledger.at_hand(),
                    [ledger.in_flight[key] for key in sorted(ledger.in_flight) if key != number],
                    leading,
                    ledger.front,
                    self.constraints,
                    previous,
                )
                choice = guide.choose(evidence, moves.position, algorithm.always_guided, rng)

        position, index = self._usable(choice.points, leader, allowed, rng)
        if overlapped:  # two workers can reach the same corner or probe; this parts their floats
            position = position * (1 - 1e-7 * rng.random(len(position)) * self.space.continuous)
        vectors, scalars = self._stored(position, moves, choice.rows[index])
        best = ledger.bests[particle]
        return Record(
            type(algorithm).__name__,
            self.seed,
            stage.size,
            particle,
            best.number if best else -1,
            self.space.names,
            vectors | choice.vectors,
            scalars | choice.scalars,
            shared,
        )

    def _stored(
        self, position: np.ndarray, moves: Move, row: int
    ) -> tuple[dict[str, list[float]], dict[str, float]]:
        """A particle's vectors and scalars as plain numbers. Rounding keeps a record short."""
        kept = {"position": position, "velocity": moves.velocity[row]}
        kept.update((key, value[row]) for key, value in moves.memory.items())
        vectors = {
            key: (value.round(DECIMALS) if self._remember else value).tolist()
            for key, value in kept.items()
            if value.ndim
        }
        return vectors, {key: value.item() for key, value in kept.items() if not value.ndim}

    def _starts(self, ledger: Ledger, stage: Stage, number: int) -> bool:
        """Whether the particle starts afresh instead of moving."""
        latest, best = ledger.latest[number % stage.size], ledger.bests[number % stage.size]
        if ledger.leader is None or not len(self.space):
            return True
        if self.plan.guided and number >= stage.size:
            return False
        if latest and latest.number < stage.start:
            floats = self.space.continuous  # on other axes, avoiding repeats keeps a particle going
            position, leader = latest.position[floats], ledger.leader.position[floats]
            return bool(floats.any() and particles.collapsed(position, leader))
        return latest is None and best is None

    def _start_point(self, size: int, number: int, rng: Generator) -> np.ndarray:
        """A generation of starts is a Latin hypercube."""
        generation, particle = divmod(number, size)
        order = np.random.default_rng([self.seed, generation, 1]).random((len(self.space), size))
        stratum = (order < order[:, [particle]]).sum(axis=1)
        return (stratum + rng.random((1, len(self.space)))) / size * 2 - 1

    def _moves(self, ledger: Ledger, state: State, number: int, rng: Generator) -> Move:
        """The algorithm's move or offers, inside the box and with their categories drawn."""
        algorithm, space, particle = self.plan.algorithm, self.space, number % ledger.size
        if self.plan.guided:
            moves = algorithm.offers(state, particle, OFFERS, rng)
        else:
            moves = algorithm.move(state, slice(particle, particle + 1), rng)
        moves = Move(moves.position.copy(), moves.velocity.copy(), moves.memory)  # not the state's
        particles.clip(moves.position, moves.velocity)
        count, axes = len(moves.position), space.categorical
        if algorithm.moves_bits:
            axes = axes[~state.two_valued[axes]]
        if axes.size:
            moves.position[:, axes] = categories.inherit(state, particle, axes, count, rng)
        # A new parameter or range is searched anew, however far the swarm has closed in.
        known = ledger.latest[particle] or ledger.bests[particle]
        if known and (new := space.since > known.number).any():
            moves.position[:, new] = self._start_point(ledger.size, number, rng)[:, new]
        return moves

    def _usable(
        self, points: np.ndarray, leader: np.ndarray, allowed: Allowed | None, rng: Generator
    ) -> tuple[np.ndarray, int]:
        """The first untried, allowed point and its row, or else a detour from the first point."""

        def batches() -> Iterator[np.ndarray]:
            yield points
            yield from detours(self.space, points[0], leader, rng)
            yield self._tried.last_resorts(rng)

        for batch in batches() if len(self.space) else ():
            for row in self._tried.untried(batch):
                if allowed is None or allowed(batch[row]):
                    return batch[row], row if batch is points else 0
        return points[0], 0
