"""Swarm optimisers for Nevergrad. Importing this module registers each algorithm under its name.

>>> import nevergrad as ng
>>> optimizer = ng.optimizers.registry["GuidedPSO"](ng.p.Scalar(lower=-5, upper=5), budget=40)
"""

from nevergrad.optimization.base import registry as _registry

from ..algorithms.names import ALGORITHMS as _ALGORITHMS
from .optimizer import ConfiguredSwarm

__all__ = ["ConfiguredSwarm"]

for _name in _ALGORITHMS:
    if _name not in _registry:  # a reload must not fail
        ConfiguredSwarm(_name).set_name(_name, register=True)
