"""Several objectives: the Pareto front, and the scalar loss that a direction along it gives.

A direction is a ray from a reference point behind the front. A point's loss is minus how far along
the ray it dominates, so the mean over rays of the best such distance, to the power of the number of
objectives, is proportional to the hypervolume (Zhang and Golovin, 2020).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..algorithms.base import LARGEST_LOSS
from .trial import Entry

# How far the reference point is behind the front, in its widths. A wide margin makes the front's
# ends grow. With three objectives or more, its rim would then take most of the trials.
MARGIN_FOR_TWO, MARGIN_FOR_MORE = 1.0, 0.15


def losses_of(entries: list[Entry]) -> np.ndarray:
    return np.array([entry.outcome.losses for entry in entries]).clip(-LARGEST_LOSS, LARGEST_LOSS)


def directions(count: int, objectives: int, rng: Generator) -> np.ndarray:
    rays = np.abs(rng.normal(size=(count, objectives))) + 1e-9
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


class Frame(NamedTuple):
    """Units in which every objective spans about 1 along the front."""

    reference: np.ndarray
    unit: np.ndarray

    def reach(self, losses: np.ndarray, rays: np.ndarray) -> np.ndarray:
        """How far along each ray (the last axis of the result) each point dominates."""
        with np.errstate(over="ignore"):
            room = ((self.reference - losses) / self.unit).clip(-1e9, 1e9)
        reach = room[..., 0, None] / rays[:, 0]
        for objective in range(1, rays.shape[1]):
            np.minimum(reach, room[..., objective, None] / rays[:, objective], out=reach)
        return reach


class Front:
    """The feasible trials that no other dominates. Of equal ones the earliest stays."""

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}
        self._numbers = np.empty(0, int)
        self.losses = np.empty((0, 0))

    def add(self, entry: Entry) -> None:
        new = losses_of([entry])
        old = self.losses.reshape(-1, new.shape[1])
        covers, covered = (old <= new).all(axis=1), (old >= new).all(axis=1)
        if (covers & (~covered | (self._numbers < entry.number))).any():
            return
        for number in self._numbers[covered]:
            del self.entries[number]
        self.entries[entry.number] = entry
        self._numbers = np.append(self._numbers[~covered], entry.number)
        self.losses = np.concatenate([old[~covered], new])

    def frame(self, others: np.ndarray) -> Frame:
        """`others` are feasible losses. They keep a front that has shrunk to a corner open."""
        ideal, nadir = self.losses.min(axis=0), self.losses.max(axis=0)
        width = np.maximum(nadir, np.median(others, axis=0)) - ideal
        width = np.where(width > 0, width, others.max(axis=0) - ideal)
        width = np.where(width > 0, width, 1.0)
        margin = MARGIN_FOR_TWO if len(width) == 2 else MARGIN_FOR_MORE
        return Frame(ideal + (1 + margin) * width, width)
