"""Categories have no order, so no algorithm moves along them: they are inherited, or mutate."""

import numpy as np
from numpy.random import Generator

from ..algorithms.base import State

FROM_LEADER, FROM_OWN_BEST = 0.5, 0.3  # the rest come from the best of any particle


def inherit(
    state: State, particle: int, axes: np.ndarray, count: int, rng: Generator
) -> np.ndarray:
    """`count` draws of the coordinates on `axes`."""
    source, mutation, fresh = rng.random((3, count, len(axes)))
    donor = rng.integers(len(state.best), size=source.shape)
    donor[source < FROM_LEADER + FROM_OWN_BEST] = particle
    donor[source < FROM_LEADER] = state.leader
    # Under one mutation a move at first, and a fifth of that at the end. Offers vary round this.
    rate = (1 - 0.8 * state.progress) / (len(axes) + 2)
    boldness = rng.uniform(0, 3, (count, 1)) if count > 1 else 1
    return np.where(mutation < rate * boldness, 2 * fresh - 1, state.best[donor, axes])
