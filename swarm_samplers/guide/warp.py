"""From losses to the targets of a model, in three steps: a floor, a cap and a log scale."""

import numpy as np

CAP = 2.0  # median gaps, beyond which a loss levels off, so that a cliff does not swamp the model


def capped(gaps: np.ndarray) -> np.ndarray:
    """Beyond 1, gaps level off towards 2."""
    return np.where(gaps > 1, 2 - 1 / np.maximum(gaps, 1), gaps)


def floor(losses: np.ndarray) -> float:
    """Half a median gap under the third lowest loss. One far below that may be luck or a bug."""
    if len(losses) < 6:
        return -np.inf
    third = np.partition(losses, 2)[2]
    above = losses[losses > third]
    return float(third - (np.median(above) - third) / 2) if len(above) else -np.inf


class Warp:
    """A rising map, which a hypervolume needs to undo. NaN stays NaN.

    The log scale starts a median gap below the lowest loss.

    Args:
        losses: (n,), with no NaN.
        lowest: Lower losses count as this one.
    """

    def __init__(self, losses: np.ndarray, lowest: float = -np.inf) -> None:
        self._low = max(losses.min(), lowest)
        # A penalty that many trials share counts once, or it would become the unit.
        gaps = np.unique(losses[losses > self._low] - self._low)
        self._unit = CAP * max(float(gaps[len(gaps) // 2]), 1e-300) if len(gaps) else 1.0

    def forward(self, losses: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            gaps = np.maximum(losses - self._low, 0) / self._unit
        return np.log1p(CAP * capped(gaps))

    def backward(self, targets: np.ndarray) -> np.ndarray:
        gaps = np.expm1(np.minimum(targets, 30)) / CAP
        gaps = np.where(gaps > 1, 1 / np.maximum(2 - gaps, 1e-6), gaps)
        return self._low + self._unit * gaps
