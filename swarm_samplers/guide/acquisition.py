"""Acquisition functions. Each scores m candidates, (m,), most as logarithms so that they add.

They take predictions and know nothing of the model. `terms.py` uses them.
"""

import math

import numpy as np
from scipy.special import erfcx, log_ndtr

from ..problem.front import Frame
from ..settings import DEFAULT


def log_expected_improvement(mean: np.ndarray, deviation: np.ndarray, best: float) -> np.ndarray:
    """Below `best`, for normal predictions of shape (m,)."""
    z = ((best - mean) / deviation).clip(-1e4, 1e9)
    # E[max(z + N, 0)] is max(z, 0) plus its value at -|z|. Scaled, that tail never rounds to 0.
    tail = 1 / math.sqrt(2 * math.pi) - np.abs(z) / 2 * erfcx(np.abs(z) / math.sqrt(2))
    log_tail = np.log(np.maximum(tail, 1e-300)) - z**2 / 2
    log_body = np.log(z, out=np.full(len(z), -np.inf), where=z > 0)
    return np.log(deviation) + np.logaddexp(log_body, log_tail)


def log_novelty(deviation: np.ndarray, noise: float) -> np.ndarray:
    """The factor of augmented expected improvement (Huang et al. 2006). It is 1 with no noise."""
    return np.log1p(1e-12 - noise / np.hypot(deviation, noise))


def log_probability_of_feasibility(mean: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """That every column of predictions of shape (m, constraints) is at or below 0."""
    return log_ndtr(-mean / deviation).sum(axis=1)


def log_expected_hypervolume_improvement(
    draws: np.ndarray, front: np.ndarray, frame: Frame, rays: np.ndarray
) -> np.ndarray:
    """Estimated by random scalarisations, as `problem/front.py` explains.

    Args:
        draws: (m, draws, objectives), losses drawn from each candidate's prediction.
        front: (any, objectives), the losses already reached.
        rays: (rays, objectives).
    """
    covered = frame.reach(front, rays).max(axis=0)
    excess = frame.reach(draws, rays) - covered
    volume_per_reach = np.maximum(covered, 1e-3) ** (rays.shape[1] - 1)
    gain = (np.maximum(excess, 0) @ volume_per_reach).mean(axis=1)
    # Where no draw gains anything, the nearest miss is best.
    return np.log(gain + 1e-9) + DEFAULT.miss_weight * np.minimum(excess.max(axis=(1, 2)), 0)
