"""Multi-stage inertia (Xin, Chen and Hai). `MLDWCLPSO` has the full reference.

The paper changes nothing but the schedule: w falls, rests, and falls again (see `schedule.py`).
"""

from dataclasses import dataclass

from .clpso import CLPSO
from .inertia import InertiaPSO
from .schedule import Inertia


@dataclass(frozen=True, kw_only=True)
class MLDWPSO(InertiaPSO):
    """PSO with multi-stage inertia.

    >>> slower = MLDWPSO(inertia="W3")
    """

    inertia: Inertia = "W5"


@dataclass(frozen=True, kw_only=True)
class MLDWCLPSO(CLPSO):
    """Comprehensive-learning PSO with multi-stage inertia.

    Jianbin Xin, Guimin Chen and Yubao Hai, "A Particle Swarm Optimizer with Multi-Stage
    Linearly-Decreasing Inertia Weight". CLPSO is from J. J. Liang, A. K. Qin, P. N. Suganthan and
    S. Baskar, "Comprehensive Learning Particle Swarm Optimizer for Global Optimization of
    Multimodal Functions", IEEE Transactions on Evolutionary Computation 10(3), 2006, 281-295.

    >>> own_stages = MLDWCLPSO(inertia=[(0, 0.9), (0.1, 0.6), (1, 0.4)])
    """

    inertia: Inertia = "W5"

    short_run = (
        {"refresh_gap": 1},
        {"learning_low": 1.0, "learning_high": 1.0},
        {"velocity_limit": 0.5},
    )
