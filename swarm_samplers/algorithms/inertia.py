"""PSO with an inertia weight, as in the lecture "IE 607: Particle Swarm Optimization"."""

from dataclasses import dataclass

from . import schedule
from .velocity import SocialRule


@dataclass(frozen=True, kw_only=True)
class InertiaPSO(SocialRule):
    """The textbook swarm, with an inertia weight that falls from 0.9 to 0.4.

    >>> original = InertiaPSO(inertia=1.0)
    >>> fan = InertiaPSO(inertia=1.0, velocity_shrink=0.05)
    """

    inertia: schedule.Inertia = "W0"  # w

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "inertia", schedule.checked(self.inertia))

    def weights(self, progress: float) -> tuple[float, float, float]:
        return schedule.weight_at(self.inertia, progress), self.cognitive, self.social
