"""The default, which is ours and not a paper's: it pools the other rules' moves for the guide."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from .aqpso import AQPSO
from .base import WIDTH, Algorithm, Move, State, Who
from .gcpso import GCPSO
from .golden_ratio import GoldenRatioPSO
from .great_deluge import GreatDelugeMPSO
from .mldw import MLDWCLPSO

_DELUGE, _GOLDEN, _LOCAL = GreatDelugeMPSO(), GoldenRatioPSO(), GCPSO()
_RULES = _DELUGE, AQPSO(), MLDWCLPSO()


@dataclass(frozen=True, kw_only=True)
class GuidedPSO(Algorithm):
    """A swarm in which a Gaussian process picks each move from those that the variants offer.

    >>> GuidedPSO()
    GuidedPSO()
    """

    smallest_swarm = 3
    always_guided = True

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        return _move_by(_DELUGE, state, who, rng)

    def candidates(self, state: State, particle: int, count: int, rng: Generator) -> Move:
        each = count * 15 // 100
        points = [_move_by(rule, state, np.full(each, particle), rng).position for rule in _RULES]
        points += [golden_steps(state, each, rng), local_steps(state, each, rng)]
        points.append(axis_steps(state, count - 5 * each, rng))
        position = np.concatenate(points)
        return Move(position, position - state.position[particle], {})


def _move_by(rule: Algorithm, state: State, who: Who, rng: Generator) -> Move:
    """A rule's move for particles that have no past with it."""
    move = rule.move(replace(state, memory=rule.start_memory(state.position)), who, rng)
    return Move(move.position, move.velocity, {})


def golden_steps(state: State, count: int, rng: Generator) -> np.ndarray:
    """Golden-ratio probes from the leader, along the difference of two bests."""
    leader = state.best[state.leader]
    first, second = state.best[rng.integers(len(state.best), size=(2, count))]
    return _GOLDEN.probe(leader, leader + first - second)


def local_steps(state: State, count: int, rng: Generator) -> np.ndarray:
    """GCPSO's search round the leader, at radii from well below the bests' spread to above it."""
    leader = state.best[state.leader]
    spread = np.abs(state.best - leader).mean()
    return _LOCAL.around(leader, spread * 10 ** rng.uniform(-1.3, 0.5, (count, 1)), rng)


def axis_steps(state: State, count: int, rng: Generator) -> np.ndarray:
    """The same search on an axis or two, at radii that do not shrink when the swarm collapses."""
    leader = state.best[state.leader]
    draws = rng.random((count, len(leader)))
    chosen = (draws < 1 / len(leader)) | (draws == draws.max(axis=1, keepdims=True))
    return _LOCAL.around(leader, chosen * WIDTH * 10 ** rng.uniform(-1.3, 0, (count, 1)), rng)
