"""Topologies: whose best point a particle follows."""

from functools import lru_cache

import numpy as np
from numpy.random import Generator

from .base import Shared, State, Who

TOPOLOGIES = ("global", "ring", "random")


def relink(state: State, rng: Generator) -> Shared:
    """Keep the random links while the swarm's best improves, and draw new ones when it does not."""
    loss = float(state.best_loss[state.leader])
    if "links" in state.shared and loss < state.shared.get("linked_at", loss):
        return {"links": state.shared["links"], "linked_at": loss}
    return {"links": int(rng.integers(2**31)), "linked_at": loss}


@lru_cache(maxsize=4)
def _links(seed: int, size: int, informed: int) -> np.ndarray:
    # The state holds the seed of the links, which keeps a stored record small.
    return np.random.default_rng(seed).integers(size, size=(size, informed))


def followed(topology: str, informed: int, state: State, who: Who) -> np.ndarray:
    """The best point that each of `who` is told of."""
    if topology == "global":
        return state.best[state.leader]
    order = state.best_loss.argsort(kind="stable")
    rank = order.argsort()
    if topology == "ring":
        own = np.arange(len(rank))
        heard = np.minimum(rank, np.minimum(rank[own - 1], rank[own + 1 - len(rank)]))
    else:
        heard = rank.copy()
        links = _links(abs(int(state.shared.get("links", 0))), len(rank), informed)
        np.minimum.at(heard, links.ravel(), rank.repeat(informed))
    return state.best[order[heard[who]]]
