"""Several objectives: the Pareto front, and the scalar loss that a direction along it gives.

A direction is a ray from a reference point behind the front. A point's loss is minus how far along
the ray it dominates, so the mean over rays of the best such distance, to the power of the number of
objectives, is proportional to the hypervolume (Zhang and Golovin, 2020).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..settings import DEFAULT, FrontShape
from .outcome import bounded
from .trial import Trial


def shape_for(objectives: int) -> FrontShape:
    return DEFAULT.line if objectives == 2 else DEFAULT.surface


def directions(count: int, objectives: int, rng: Generator) -> np.ndarray:
    rays = np.abs(rng.normal(size=(count, objectives))) + 1e-9
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


class Frame(NamedTuple):
    """Units in which every objective spans about 1 along the front."""

    reference: np.ndarray
    unit: np.ndarray

    def reach(self, losses: np.ndarray, rays: np.ndarray) -> np.ndarray:
        """(..., rays): how far along each ray each of `losses`, (..., objectives), dominates."""
        with np.errstate(over="ignore"):
            room = ((self.reference - losses) / self.unit).clip(-1e9, 1e9)
        reach = room[..., 0, None] / rays[:, 0]
        for objective in range(1, rays.shape[1]):
            np.minimum(reach, room[..., objective, None] / rays[:, objective], out=reach)
        return reach


class Front:
    """The feasible trials that no other dominates. Of equal ones the earliest stays.

    With one objective it is empty.
    """

    def __init__(self) -> None:
        self.trials: dict[int, Trial] = {}
        self._columns = np.empty((0, 0))  # (objectives + 1, trials): the losses, then the number
        self._sample: list[Trial] | None = None

    def add(self, trial: Trial) -> None:
        if len(trial.outcome.losses) < 2 or not (trial.rank.feasible and trial.may_lead):
            return
        new = np.array([*map(bounded, trial.outcome.losses), trial.number])[:, None]
        old = self._columns.reshape(len(new), -1)
        covers, covered = (old[:-1] <= new[:-1]).all(axis=0), (old[:-1] >= new[:-1]).all(axis=0)
        if covers.any() and (covers & (~covered | (old[-1] < trial.number))).any():
            return
        if covered.any():
            for number in old[-1, covered].tolist():
                del self.trials[int(number)]
            old = old.compress(~covered, axis=1)
        self.trials[trial.number] = trial
        self._columns, self._sample = np.concatenate([old, new], axis=1), None

    @property
    def sample(self) -> list[Trial]:
        """The front by trial number; of a large one, the ends and an even share of the rest."""
        if self._sample is None:
            numbers = sorted(self.trials)
            if len(numbers) > DEFAULT.front_sample:
                columns = self._columns[:, self._columns[-1].argsort()]
                evenly = np.linspace(0, len(numbers) - 1, DEFAULT.front_sample).astype(int)
                ends = columns[:-1].argmin(axis=1), columns[:-1].argmax(axis=1)
                numbers = [numbers[row] for row in np.unique(np.concatenate([evenly, *ends]))]
            self._sample = [self.trials[number] for number in numbers]
        return self._sample

    def frame(self, others: np.ndarray) -> Frame:
        """`others` are feasible losses. They keep a front that has shrunk to a corner open."""
        ideal, nadir = self._columns[:-1].min(axis=1), self._columns[:-1].max(axis=1)
        width = np.maximum(nadir, np.median(others, axis=0)) - ideal
        width = np.where(width > 0, width, others.max(axis=0) - ideal)
        width = np.where(width > 0, width, 1.0)
        margin = shape_for(len(width)).margin
        return Frame(ideal + (1 + margin) * width, width)
