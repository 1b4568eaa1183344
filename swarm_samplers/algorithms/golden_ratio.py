"""Golden-ratio PSO (Sun, van Wyk and Wang). The class has the full reference.

An iteration takes three generations: the move to A, the probe C, and its mirror C'. A particle
holds the best of these so far, and makes its next move from there.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from .. import _checks
from .._linalg import product
from .base import UNKNOWN, Memory, Move, Shared, State, Who, joined
from .standard import StandardPSO

MOVE, PROBE, MIRROR = PHASES = range(3)
BLOCK = 256  # rows of the distance matrix in memory at once
LARGE = 10**6  # differences, from which on a matrix product pays


def nearest_other(points: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """For each of `indices`, the index of the nearest other point."""
    nearest, doubtful = np.empty_like(indices), np.arange(len(indices))
    if len(indices) * points.size > LARGE:
        nearest, doubtful = _nearest_by_products(points, indices)
    for first in range(0, len(doubtful), BLOCK):
        rows = doubtful[first : first + BLOCK]
        distance = cdist(points[indices[rows]], points, "sqeuclidean")
        distance[np.arange(len(rows)), indices[rows]] = np.inf
        nearest[rows] = distance.argmin(axis=1)
    return nearest


def _nearest_by_products(points: np.ndarray, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A matrix product is far quicker. Also returns the rows that its rounding leaves in doubt."""
    centred = points - points.mean(axis=0)
    centred = (centred / max(np.abs(centred).max(), 1e-300)).astype(np.float32)
    half_squares = np.einsum("ij,ij->i", centred, centred) / 2
    rounding = 4 * np.finfo(np.float32).eps * (points.shape[1] + 2) * half_squares.max()
    nearest, margins = [], []
    for block in np.split(indices, range(BLOCK, len(indices), BLOCK)):
        closeness, rows = product(centred[block], centred.T), np.arange(len(block))
        closeness -= half_squares
        closeness[rows, block] = -np.inf
        nearest.append(closeness.argmax(axis=1))
        closest, closeness[rows, nearest[-1]] = closeness[rows, nearest[-1]], -np.inf
        margins.append(closest - closeness.max(axis=1))
    return np.concatenate(nearest), np.flatnonzero(np.concatenate(margins) <= rounding)


@dataclass(frozen=True, kw_only=True)
class GoldenRatioPSO(StandardPSO):
    """Standard PSO in which each particle also tries two points in line with its nearest neighbour.

    Yanxia Sun, Barend Jacobus van Wyk and Zenghui Wang, "A new golden ratio local search based
    particle swarm optimization".

    >>> GoldenRatioPSO().probe(np.array([0.0]), np.array([1.0]))
    array([0.382])
    """

    fraction: float = 0.382  # |AC| / |AB|, from |AC| / |CB| = 0.618 (eq. 4)

    smallest_swarm = 2
    evaluations_per_iteration = len(PHASES)
    short_run = (
        {"inertia": 0.6, "cognitive": 1.5, "social": 1.8},
        {"topology": "global"},
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.positive("fraction", self.fraction)
        _checks.number("fraction", self.fraction, 0, 1)

    def start_memory(self, position: np.ndarray) -> Memory:
        return {"held": position.copy(), "held_loss": np.full(len(position), UNKNOWN)}

    def begin(self, state: State, rng: Generator) -> Shared:
        phase = (int(state.shared.get("phase", MIRROR)) + 1) % len(PHASES)
        links = super().begin(state, rng) if phase == MOVE else state.shared
        return {**links, "phase": phase}

    def flies(self, state: State) -> bool:
        return state.shared.get("phase", MOVE) == MOVE

    def probe(self, origin: np.ndarray, neighbour: np.ndarray) -> np.ndarray:
        return origin + self.fraction * (neighbour - origin)

    def mirror(self, origin: np.ndarray, probe: np.ndarray) -> np.ndarray:
        return (2 * origin - probe).clip(-1, 1)

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        phase = state.shared.get("phase", MOVE)
        latest, loss, velocity = state.position[who], state.loss[who], state.velocity[who]
        if phase == PROBE:
            probed = state.memory["held_loss"] < UNKNOWN  # these have left A, and hold it
            points = np.where(probed[:, None], state.memory["held"], state.position)
            points[who] = latest
            neighbour = points[nearest_other(points, state.indices(who))]
            return Move(
                self.probe(latest, neighbour), velocity, {"held": latest, "held_loss": loss}
            )

        held, held_loss = state.memory["held"][who], state.memory["held_loss"][who]
        winner = np.where((loss < held_loss)[:, None], latest, held)
        if phase == MIRROR:
            memory = {"held": winner, "held_loss": np.minimum(loss, held_loss)}
            return Move(self.mirror(held, latest), velocity, memory)

        position, velocity, _ = self.fly(state, who, winner, state.best[who], rng)
        return Move(position, velocity, self.start_memory(position.clip(-1, 1)))

    def candidates(self, state: State, particle: int, count: int, rng: Generator) -> Move:
        # Departure: a probe leaves the guide nothing to choose. So each guided turn offers moves
        # together with their probes and mirrors, and the model stands in for the three evaluations.
        moving = replace(state, shared={**state.shared, "phase": MOVE})
        moved = super().candidates(moving, particle, count // len(PHASES), rng)
        origin = moved.memory["held"]
        others = np.delete(state.memory["held"], particle, axis=0)
        probe = self.probe(origin, others[cdist(origin, others).argmin(axis=1)])
        points = origin, probe, self.mirror(origin, probe)
        return joined([Move(point, moved.velocity, self.start_memory(point)) for point in points])
