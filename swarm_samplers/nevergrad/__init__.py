"""Swarm optimisers for Nevergrad. Importing this module registers each algorithm under its name.

The four variants are also registered with the guide, as "AQPSOGuided" and so on. Each registered
optimiser is an attribute of this module too.

>>> import nevergrad as ng
>>> optimizer = ng.optimizers.registry["GuidedPSO"](ng.p.Scalar(lower=-5, upper=5), budget=40)
"""

from typing import TYPE_CHECKING

from nevergrad.optimization.base import registry as _registry

from ..algorithms.names import NAMES as _NAMES
from .optimizer import ConfiguredSwarm, to_study

# A star import leaves the optimisers out, since the algorithms' classes have the same names.
__all__ = ["ConfiguredSwarm", "to_study"]

for _name in _NAMES:
    if _name not in _registry:  # a reload must not fail
        ConfiguredSwarm(_name).set_name(_name, register=True)
    globals()[_name] = _registry[_name]

if TYPE_CHECKING:

    def __getattr__(name: str) -> ConfiguredSwarm: ...
