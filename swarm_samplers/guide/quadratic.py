"""Near a smooth optimum, a quadratic finds the bottom far sooner than sampled moves do."""

import numpy as np

from ..problem.space import Space
from .linalg import product

UNEXPLAINED = 0.02  # the share of the variance that a fit may miss and still be trusted
REACH = 2.0  # how far a step may go, in radii of the fitted points
SHIFTS = np.append(1e-12, np.logspace(-5, 2, 30))  # of the curvature, to shorten a step


def bottom(
    space: Space, leader: np.ndarray, points: np.ndarray, losses: np.ndarray, taken: np.ndarray
) -> np.ndarray | None:
    """The minimum of a quadratic through the best points that share the leader's categories.

    None if no quadratic fits, or if a point of `taken` (failed, or in flight) is already there.
    """
    alike = np.flatnonzero((points == leader)[:, space.categorical].all(axis=1))
    order = alike[np.argsort(losses[alike], kind="stable")]
    gaps, losses = points[order] - leader, losses[order]
    axes = np.flatnonzero(gaps.any(axis=0))
    count = len(axes)
    for products in count * (count + 1) // 2, count:  # all of them, then only the squares
        terms = 1 + count + products
        if not count or len(gaps) < terms + 4:
            continue
        pairs = np.triu_indices(count) if products > count else np.diag_indices(count)
        used = int(1.5 * terms) + 2
        step = _step(gaps[:used, axes], losses[:used] - losses[0], *pairs)
        if step is not None:
            point = leader.copy()
            point[axes] = (point[axes] + step).clip(-1, 1)
            apart = np.linalg.norm(taken - point, axis=1).min(initial=np.inf)
            return point if apart > np.linalg.norm(point - leader) / 2 else None
    return None


def _step(
    gaps: np.ndarray, losses: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray | None:
    if not losses[-1] > 0:
        return None
    (count, dimension), unit = gaps.shape, np.sqrt((gaps**2).mean(axis=0)) + 1e-100
    x, y = gaps / unit, losses / losses[-1]
    design = np.hstack([np.ones((count, 1)), x, x[:, first] * x[:, second]])
    terms = design.shape[1]
    fit = np.linalg.solve(product(design.T, design) + 1e-11 * np.eye(terms), design.T @ y)
    if count <= terms or ((design @ fit - y) ** 2).sum() / (count - terms) > UNEXPLAINED * y.var():
        return None
    curvature = np.zeros((dimension, dimension))
    curvature[first, second] = fit[1 + dimension :]
    # The trust region has the shape of the points, which in a narrow valley lie along it.
    shape = np.linalg.cholesky(x.T @ x / count + 1e-12 * np.eye(dimension))
    values, vectors = np.linalg.eigh(shape.T @ (curvature + curvature.T) @ shape)
    slope = vectors.T @ shape.T @ fit[1 : 1 + dimension]
    steps = -slope / (values + 1.01 * max(-values[0], 0) + SHIFTS[:, None])
    within = np.linalg.norm(steps, axis=1) <= REACH * dimension**0.5
    return unit * (shape @ vectors @ steps[within.argmax() if within.any() else -1])
