"""Standard PSO, as the golden-ratio paper prints it (eq. 2 and 3)."""

import math
from dataclasses import dataclass

from .inertia import InertiaPSO
from .schedule import Inertia


@dataclass(frozen=True, kw_only=True)
class StandardPSO(InertiaPSO):
    """SPSO 2011's constants and random topology, with the axis-wise step and no hypersphere.

    >>> StandardPSO().topology
    'random'
    """

    inertia: Inertia = 1 / (2 * math.log(2))
    cognitive: float = 0.5 + math.log(2)
    social: float = 0.5 + math.log(2)
    velocity_limit: float | None = None
    topology: str = "random"

    def largest_default_swarm(self, dimension: int) -> int:
        return math.floor(10 + 2 * math.sqrt(dimension))
