"""The default, which is ours and not a paper's: it pools the other rules' moves for the guide."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ..settings import DEFAULT
from .aqpso import AQPSO
from .base import WIDTH, Algorithm, Move, State, Who
from .constriction import ConstrictionPSO
from .gcpso import GCPSO
from .golden_ratio import GoldenRatioPSO
from .mldw import MLDWCLPSO

# A rule of the pool gives some points, (count, axes), for a state, a particle and that count.
PooledRule = Callable[[State, int, int, Generator], np.ndarray]

_CONSTRICTION = ConstrictionPSO(cognitive=1.3, social=2.8)  # the great deluge's, with no level
_GOLDEN, _LOCAL = GoldenRatioPSO(), GCPSO()


@dataclass(frozen=True, kw_only=True)
class GuidedPSO(Algorithm):
    """A swarm in which a Gaussian process picks each move from those that several rules offer.

    >>> GuidedPSO()
    GuidedPSO()
    """

    smallest_swarm = 3
    always_guided = True

    def move(self, state: State, who: Who, rng: Generator) -> Move:
        return _CONSTRICTION.move(state, who, rng)


def pooled(
    rules: Collection[PooledRule], state: State, particle: int, count: int, rng: Generator
) -> Move:
    """About `count` moves of one particle, as many from each rule."""
    each = count // len(rules)
    position = np.concatenate([draw(state, particle, each, rng) for draw in rules])
    return Move(position, position - state.position[particle], {})


def moves_by(
    rule: Algorithm, state: State, particle: int, count: int, rng: Generator
) -> np.ndarray:
    """An update rule's moves, for a particle that has no past with it."""
    blank = replace(state, memory=rule.start_memory(state.position))
    return rule.move(blank, np.full(count, particle), rng).position


def golden_steps(state: State, particle: int, count: int, rng: Generator) -> np.ndarray:
    """Golden-ratio probes from the leader, along the difference of two bests."""
    leader = state.best[state.leader]
    first, second = state.best[rng.integers(len(state.best), size=(2, count))]
    return _GOLDEN.probe(leader, leader + first - second)


def local_steps(state: State, particle: int, count: int, rng: Generator) -> np.ndarray:
    """GCPSO's search round the leader, at radii from well below the bests' spread to above it."""
    leader = state.best[state.leader]
    spread = np.abs(state.best - leader).mean()
    factors = 10 ** rng.uniform(*DEFAULT.local_step_powers, (count, 1))
    return _LOCAL.around(leader, spread * factors, rng)


def axis_steps(state: State, particle: int, count: int, rng: Generator) -> np.ndarray:
    """The same search on an axis or two, at radii that do not shrink when the swarm collapses."""
    leader = state.best[state.leader]
    draws = rng.random((count, len(leader)))
    chosen = (draws < 1 / len(leader)) | (draws == draws.max(axis=1, keepdims=True))
    factors = 10 ** rng.uniform(*DEFAULT.axis_step_powers, (count, 1))
    return _LOCAL.around(leader, chosen * WIDTH * factors, rng)


def valley_steps(state: State, particle: int, count: int, rng: Generator) -> np.ndarray:
    """From the leader, with the covariance of the bests, which in a valley lie along it."""
    mixtures = rng.normal(size=(count, len(state.best))) / len(state.best) ** 0.5
    steps = mixtures @ (state.best - state.best.mean(axis=0))
    factors = 10 ** rng.uniform(*DEFAULT.valley_step_powers, (count, 1))
    return state.best[state.leader] + steps * factors


def random_points(state: State, particle: int, count: int, rng: Generator) -> np.ndarray:
    """The control, which the benchmarks put in place of all the rules."""
    return rng.uniform(-1, 1, (count, state.best.shape[1]))


POOL: dict[str, PooledRule] = {
    "constriction": partial(moves_by, _CONSTRICTION),
    "quantum": partial(moves_by, AQPSO()),
    "learning": partial(moves_by, MLDWCLPSO()),
    "golden": golden_steps,
    "local": local_steps,
    "valley": valley_steps,
    "axis": axis_steps,
}
