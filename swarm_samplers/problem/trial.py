"""A trial as a host reports it, and as the swarm holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .outcome import FAILED, Outcome, Rank
from .space import Space, unseen_coordinate


class Record(NamedTuple):
    """All that the swarm decided when it proposed a trial. The trials' records are its state."""

    algorithm: str
    seed: int
    size: int  # of the swarm
    particle: int
    best: int  # the trial that was then the particle's best, or -1
    axes: list[str]
    vectors: dict[str, list[float]]  # a number per axis: position, velocity, memory, model lengths
    scalars: dict[str, float]  # the particle's memory and the model's noise
    shared: dict[str, float]  # the swarm's memory

    def vector(self, key: str, names: list[str], default: np.ndarray) -> np.ndarray:
        """A stored vector on the axes `names`, with `default` on those that it lacks."""
        if key not in self.vectors:
            return default
        if self.axes == names:
            return np.array(self.vectors[key], float)
        stored = dict(zip(self.axes, self.vectors[key], strict=True))
        return np.array([stored.get(n, other) for n, other in zip(names, default, strict=True)])


class Trial(NamedTuple):
    number: int
    values: Mapping[str, Any]  # what was evaluated, which can differ from what was proposed
    record: Record | None  # None if the swarm did not propose it
    outcome: Outcome | None  # None while in flight


@dataclass(slots=True)
class Entry:
    """A trial placed in the box."""

    number: int
    position: np.ndarray  # on every axis, used by the trial or not
    used: np.ndarray | None  # the axes that the trial used; None if all
    inside: bool  # False if its values are out of the present ranges
    record: Record | None
    outcome: Outcome
    rank: Rank

    @property
    def key(self) -> tuple[Rank, int]:
        return self.rank, self.number

    @classmethod
    def of(cls, trial: Trial, space: Space, seed: int, required: frozenset[str]) -> "Entry":
        number, values, record, outcome = trial
        if record and record.axes == space.names:
            proposed = np.array(record.vectors["position"], float)
        else:
            proposed = np.array([unseen_coordinate(seed, number, name) for name in space.names])
            if record:
                proposed = record.vector("position", space.names, proposed)
        position, used = space.locate(values, proposed), None
        # One test serves the usual trial, which has every axis and is within the box.
        inside = bool(np.abs(position).max(initial=0) <= 1)
        if not inside:
            missing = np.isnan(position)
            if missing.any():
                position, used = np.where(missing, proposed, position), ~missing
            inside = bool(np.abs(position).max() <= 1 + 1e-6)
            position = position.clip(-1, 1)
        rank = outcome.rank(required) if outcome else Rank(FAILED)
        return cls(number, position, used, inside, record, outcome or Outcome(), rank)
