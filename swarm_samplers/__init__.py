"""Particle-swarm optimisers for Optuna, Nevergrad, SciPy and plain functions.

The hosts' adapters are `swarm_samplers.optuna` and `swarm_samplers.nevergrad`.
"""

from .algorithms import *  # noqa: F403
from .algorithms.base import Algorithm
from .algorithms.names import ALGORITHMS as _ALGORITHMS
from .scipy.method import scipy_method
from .scipy.minimize import minimize
from .scipy.swarm import Point, Swarm

__version__ = "0.4.0"
__all__ = ["Algorithm", "Point", "Swarm", "minimize", "scipy_method"]
__all__ += list(_ALGORITHMS)
