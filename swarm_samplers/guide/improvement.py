"""The log of the improvement that a point is expected to bring.

`hoped` are the trials in flight that look feasible. What they promise counts as gained already.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy.special import erfcx

from ..problem.front import Frame, Front, directions
from .process import Process
from .targets import Warp

DARING = (1.5, 0.5)  # factors on the model's uncertainty at the start and the end of the budget
# Rays, pairs of draws, and daring. A surface needs more rays than a line, and has gaps enough to
# fill without gambling.
FOR_TWO, FOR_MORE = (64, 3, 1.0), (384, 1, 0.3)


def of_loss(
    model: Process, best: float, progress: float, features: np.ndarray, hoped: np.ndarray
) -> np.ndarray:
    mean, deviation = (column[:, 0] for column in model.predict(np.concatenate([features, hoped])))
    count = len(features)
    best = mean[count:].min(initial=best)
    deviation = deviation[:count] * np.interp(progress, (0, 1), DARING)
    z = ((best - mean[:count]) / deviation).clip(-1e4, 1e9)
    # E[max(z + N, 0)] is max(z, 0) plus its value at -|z|. Scaled, that tail never rounds to 0.
    tail = 1 / math.sqrt(2 * math.pi) - np.abs(z) / 2 * erfcx(np.abs(z) / math.sqrt(2))
    log_tail = np.log(np.maximum(tail, 1e-300)) - z**2 / 2
    log_body = np.log(z, out=np.full(count, -np.inf), where=z > 0)
    return np.log(deviation) + np.logaddexp(log_body, log_tail)


def of_volume(
    models: list[Process],
    warps: list[Warp],
    frame: Frame,
    front: Front,
    features: np.ndarray,
    hoped: np.ndarray,
    rng: Generator,
) -> np.ndarray:
    """The gain in hypervolume, estimated along random rays from a few draws of each prediction."""
    count, objectives = len(features), len(models)
    ray_count, pairs, daring = FOR_TWO if objectives == 2 else FOR_MORE
    rays = directions(ray_count, objectives, rng)
    half = daring * rng.normal(size=(pairs, objectives))
    draws = np.concatenate([half, -half])
    drawn, expected = [], []
    for model, warp, draw in zip(models, warps, draws.T, strict=True):
        mean, deviation = model.predict(np.concatenate([features, hoped]))
        drawn.append(warp.backward(mean[:count] + deviation[:count] * draw))
        expected.append(warp.backward(mean[count:]))
    covered = frame.reach(np.concatenate([front.losses, np.hstack(expected)]), rays).max(axis=0)
    excess = frame.reach(np.stack(drawn, axis=-1), rays) - covered
    gain = (np.maximum(excess, 0) @ np.maximum(covered, 1e-3) ** (objectives - 1)).mean(axis=1)
    # Where no draw gains anything, the nearest miss is best.
    return np.log(gain + 1e-9) + 10 * np.minimum(excess.max(axis=(1, 2)), 0)
