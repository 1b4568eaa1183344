"""Quantum-behaved PSO with an accelerating factor (Huang). The class has the full reference.

Departure: the paper's algorithm 2 drops beta and reverses the test on p. We read both as slips.
"""

import math
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .base import State, Who
from .qpso import QPSO


@dataclass(frozen=True, kw_only=True)
class AQPSO(QPSO):
    """QPSO whose pulls to p and g depend on whether a particle's loss is far from the best.

    Zhehuang Huang, "A Fast Quantum-Behaved Particle Swarm Optimization Based on Accelerating
    Factor", JATIT 48(2), 20 February 2013, ISSN 1992-8645.

    >>> narrower = AQPSO(acceleration_max=2.0, acceleration_min=1.0)
    """

    # Departure: the paper gives no values for these two bounds, so they are our assumption.
    acceleration_max: float = 2.5  # Mc
    acceleration_min: float = 0.5  # mc
    far_threshold: float = 0.3

    short_run = ({"contraction_start": 1.2, "contraction_end": 0.7},)

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.positive("acceleration_min", self.acceleration_min)
        _checks.number("acceleration_max", self.acceleration_max, self.acceleration_min)
        _checks.number("far_threshold", self.far_threshold, 0, 1e6)

    def pull_ratio(self, state: State, who: Who) -> np.ndarray:
        left, span = 1 - state.progress, self.acceleration_max - self.acceleration_min
        linear = self.acceleration_min + span * left  # L
        sine = self.acceleration_min + span * math.sin(left)  # S
        loss, best = state.loss[who, None], state.best_loss.item(state.leader)
        # Departure: the paper's ratio delta-F, multiplied out, since its denominator can be 0.
        far = np.abs(loss - best) > self.far_threshold * np.minimum(np.abs(loss), abs(best))
        return np.where(far, linear / sine, sine / linear)
