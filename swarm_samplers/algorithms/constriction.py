"""PSO with a constriction factor, as in the lecture "IE 607: Particle Swarm Optimization"."""

import math
from dataclasses import dataclass

from .. import _checks
from .velocity import SocialRule


@dataclass(frozen=True, kw_only=True)
class ConstrictionPSO(SocialRule):
    """v = K*(v + c1*r1*(p - x) + c2*r2*(g - x)), where K follows from c1 + c2.

    >>> round(ConstrictionPSO(topology="ring").constriction, 4)
    0.7298
    """

    cognitive: float = 2.05
    social: float = 2.05

    def __post_init__(self) -> None:
        super().__post_init__()
        if (total := self.cognitive + self.social) <= 4:
            raise ValueError(_checks.refusal("cognitive + social", "above 4", total))

    @property
    def constriction(self) -> float:
        total = self.cognitive + self.social
        return 2 / abs(2 - total - math.sqrt(total**2 - 4 * total))

    def weights(self, progress: float) -> tuple[float, float, float]:
        factor = self.constriction
        return factor, factor * self.cognitive, factor * self.social
