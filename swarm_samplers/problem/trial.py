"""A trial, and the record of what the swarm decided for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .outcome import FAILURE, LARGEST_LOSS, Outcome, Rank, Tier
from .space import Space

DECIMALS = 10  # of a coordinate: points closer than this on every axis are the same point


class Check(NamedTuple):
    """What a trial next to a surprisingly good one is to find out."""

    trial: int  # the number of the surprising trial
    limit: float  # a loss above this refutes it


class Record(NamedTuple):
    """All that the swarm decided when it proposed a trial. The trials' records are its state."""

    algorithm: str
    seed: int
    size: int  # of the swarm
    particle: int
    best: int  # the trial that was then the particle's best, or -1
    axes: list[str]
    vectors: dict[str, list[float]]  # the particle's position, velocity and memory, by axis
    scalars: dict[str, float]  # the rest of the particle's memory
    shared: dict[str, float]  # the swarm's memory
    kernels: dict[str, list[float]]  # for each of the guide's models: length scales, then noise
    imposed: list[str]  # parameters that a wrapper round the sampler had fixed
    branch: dict[str, int] = {}  # noqa: RUF012  that it was meant for: each choice's index
    start: int = -1  # which of the starts from earlier studies it took, or -1
    check: Check | None = None
    deterministic: bool | None = None  # what the user said of the scores, for the report

    def on_axes(self, stored: Sequence[float], names: list[str], default: np.ndarray) -> np.ndarray:
        """Numbers stored by axis, on the axes `names`, with `default` on those that are new."""
        if self.axes == names:
            return np.array(stored, float)
        known = dict(zip(self.axes, stored, strict=True))
        return np.array([known.get(n, other) for n, other in zip(names, default, strict=True)])

    def vector(self, key: str, names: list[str], default: np.ndarray) -> np.ndarray:
        return self.on_axes(self.vectors[key], names, default) if key in self.vectors else default

    def kernel(self, name: str, names: list[str], default: np.ndarray) -> np.ndarray:
        """A model's kernel parameters. If the space has changed, only the axes' own carry on."""
        stored = self.kernels[name]
        if self.axes == names and len(stored) == len(default):
            return np.array(stored, float)
        lengths = self.on_axes(stored[: len(self.axes)], names, default[: len(names)])
        return np.concatenate([lengths, default[len(names) : -1], stored[-1:]])


_NOWHERE = np.empty(0)


@dataclass(slots=True)
class Trial:
    """A host gives the first fields, and `History.place` works out the rest."""

    number: int
    values: Mapping[str, Any]  # what was evaluated, which can differ from what was proposed
    record: Record | None = None  # None if the swarm did not propose it
    pending: bool = True
    outcome: Outcome = field(default_factory=Outcome)
    # The parameters that the user chose, each with the scale to search round it, or 0 if unknown.
    chosen: Mapping[str, float] = field(default_factory=dict)
    # False if it could not run now: it is forbidden, or has another value of a fixed parameter.
    may_lead: bool = True

    position: np.ndarray = field(default_factory=lambda: _NOWHERE)  # (axes,), used or not
    used: np.ndarray | None = None  # (axes,): which of them the trial used; None if all
    in_range: bool = True  # False if its values are out of the present ranges
    rank: Rank = FAILURE

    @property
    def used_mask(self) -> np.ndarray:
        """(axes,): `used`, spelt out even if the trial used them all."""
        return np.ones(len(self.position), bool) if self.used is None else self.used

    @property
    def informative(self) -> bool:
        """Whether it says anything of the present space."""
        return self.in_range and (self.used is None or bool(self.used.any()))

    @property
    def failed(self) -> bool:
        """Whether it is finished and did not run, as `reading.py` explains."""
        return not self.pending and self.rank.tier == Tier.FAILED

    @property
    def share_run(self) -> float:
        """The share of its study's folds that it ran. A trial that has no folds counts in full."""
        folds = self.outcome.folds
        return 1.0 if folds is None else min(len(self.outcome.curve) / len(folds), 1.0)

    @property
    def whole_folds(self) -> np.ndarray | None:
        """(folds,): its losses, or None unless it has one on each fold."""
        folds = self.outcome.folds
        return None if folds is None or np.isnan(folds.sum()) else folds

    @property
    def key(self) -> tuple[Rank, int]:
        """Sorts the best trial first, and of equal ones the earliest."""
        return self.rank, self.number


def positions_of(trials: Sequence[Trial], dimension: int) -> np.ndarray:
    """(trials, axes)"""
    return np.array([trial.position for trial in trials]).reshape(len(trials), dimension)


def points_of(trials: Sequence[Trial], space: Space) -> np.ndarray:
    """(trials, axes): snapped, and NaN on the axes that each did not use."""
    used = np.array([trial.used_mask for trial in trials], bool)
    return np.where(used, space.snap(positions_of(trials, len(space))), np.nan)


def losses_of(trials: Sequence[Trial]) -> np.ndarray:
    """(trials, objectives), for complete trials."""
    return np.array([trial.outcome.losses for trial in trials]).clip(-LARGEST_LOSS, LARGEST_LOSS)
