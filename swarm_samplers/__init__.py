"""Particle-swarm optimisers for Optuna, Nevergrad and plain functions.

The hosts' adapters are `swarm_samplers.optuna` and `swarm_samplers.nevergrad`.
"""

from .algorithms import *  # noqa: F403
from .algorithms.names import ALGORITHMS as _ALGORITHMS
from .minimize import minimize
from .swarm import Swarm

__version__ = "0.1.0"
__all__ = ["Swarm", "minimize"]
__all__ += list(_ALGORITHMS)
