"""Particle-swarm optimisers for Optuna, Nevergrad and plain functions.

The hosts' adapters are `swarm_samplers.optuna` and `swarm_samplers.nevergrad`.
"""

import typing as _typing

from .algorithms.names import ALGORITHMS as _ALGORITHMS
from .core.minimize import minimize as minimize
from .core.swarm import Swarm as Swarm

__version__ = "0.1.0"

# The algorithms are exported from their table, in one way for type checkers and one for Python.
if _typing.TYPE_CHECKING:
    from .algorithms import *  # noqa: F403
else:
    globals().update(_ALGORITHMS)
    __all__ = ["Swarm", "minimize", *_ALGORITHMS]
