"""How near a float may come to its bounds in a host, where a model may refuse the bound itself."""

import numpy as np
from numpy.random import Generator

from ..problem.space import Space
from ..problem.trial import DECIMALS

FREE_GAP = 0.3  # in half ranges: a leader farther than this from a bound counts as only this far
LEAST_SHARE, MOST_SHARE = 0.08, 0.5  # of the leader's gap to a bound, that a trial must leave
LEAST_GAP = 1e-9  # ten times the resolution of a record
EDGE_GAP = 0.01  # for a start that would be on a bound, such as an earlier study's best
SIDES = np.array([[-1.0], [1.0]])

Box = tuple[np.ndarray, np.ndarray]  # the lowest and the highest coordinates, each (axes,)


def for_a_move(leader: np.ndarray, space: Space, rng: Generator) -> Box:
    """A bound is neared in steps, and only a new leader opens the way for the next one."""
    shares = LEAST_SHARE * (MOST_SHARE / LEAST_SHARE) ** rng.random(len(leader))
    gaps = np.minimum(1 - SIDES * leader, FREE_GAP) * shares
    low, high = (SIDES * (1 - np.maximum(gaps, LEAST_GAP) * space.continuous)).round(DECIMALS)
    return low, high


def for_a_start(space: Space) -> Box:
    return LEAST_GAP * space.continuous - 1, 1 - LEAST_GAP * space.continuous


def off_the_bounds(points: np.ndarray, space: Space) -> np.ndarray:
    on_a_bound = space.continuous & (np.abs(points) > 1 - LEAST_GAP / 2)
    return np.where(on_a_bound, np.sign(points) * (1 - EDGE_GAP), points)
