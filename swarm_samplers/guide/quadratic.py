"""Near a smooth optimum, a quadratic finds the bottom far sooner than sampled moves do."""

import numpy as np

from .._linalg import product
from ..problem.conditions import Conditions
from ..problem.trial import Trial, positions_of
from ..settings import Settings

Pairs = tuple[np.ndarray, ...]  # the two axes of each product in the quadratic


def minimum(
    own: list[Trial], recent: list[Trial], conditions: Conditions, settings: Settings
) -> np.ndarray | None:
    """The minimum of a quadratic through the top trials that share the head's categories.

    None if no quadratic fits, or if a `recent` trial is already there, and not among the fitted.
    """
    space = conditions.space
    feasible = sorted((trial for trial in own if trial.rank.feasible), key=lambda trial: trial.key)
    good = feasible[: settings.quadratic_trials]
    points = conditions.canonical(positions_of(good + recent, len(space)))[0]
    gaps = points - points[:1]
    alike = np.flatnonzero(~gaps[: len(good), space.categorical].any(axis=1))
    losses = np.array([good[row].rank.loss - good[0].rank.loss for row in alike.tolist()])
    count = len(axes := np.flatnonzero(gaps[alike].any(axis=0)))
    for products in count * (count + 1) // 2, count:  # all of them, then only the squares
        terms = 1 + count + products
        if not count or len(alike) < terms + settings.quadratic_spare_points:
            continue
        pairs = np.triu_indices(count) if products > count else np.diag_indices(count)
        used = int(settings.quadratic_points_per_term * terms) + 2
        try:
            rows = np.ix_(alike[:used], axes)
            step = _step(gaps[rows], losses[:used], points[0, axes], pairs, settings)
        except (np.linalg.LinAlgError, FloatingPointError):  # the points lie along a line
            return None
        if step is not None:
            point = points[0].copy()
            point[axes] = (point[axes] + step).clip(-1, 1)
            others = points[len(good) :][[t.key > good[alike[:used][-1]].key for t in recent]]
            apart = np.linalg.norm(others - point, axis=1).min(initial=np.inf)
            return point if apart > np.linalg.norm(point - points[0]) / 2 else None
    return None


def _step(
    gaps: np.ndarray, losses: np.ndarray, origin: np.ndarray, pairs: Pairs, settings: Settings
) -> np.ndarray | None:
    """From `origin`, and within the box. `gaps` are the fitted points less that origin."""
    if not 0 < losses[-1] < np.inf:
        return None
    (count, dimension), unit = gaps.shape, np.sqrt((gaps**2).mean(axis=0)) + 1e-100
    x, y, (first, second) = gaps / unit, losses / losses[-1], pairs
    design = np.hstack([np.ones((count, 1)), x, x[:, first] * x[:, second]])
    terms = design.shape[1]
    fit = np.linalg.solve(product(design.T, design) + 1e-11 * np.eye(terms), design.T @ y)
    if ((design @ fit - y) ** 2).sum() / (count - terms) > settings.quadratic_misfit * y.var():
        return None
    curvature = np.zeros((dimension, dimension))
    curvature[first, second] = fit[1 + dimension :]
    # The trust region has the shape of the points, which in a narrow valley lie along it.
    shape = np.linalg.cholesky(x.T @ x / count + 1e-12 * np.eye(dimension))
    values, vectors = np.linalg.eigh(shape.T @ (curvature + curvature.T) @ shape)
    slope = vectors.T @ shape.T @ fit[1 : 1 + dimension]
    shifts = np.append(1e-12, np.logspace(-5, 2, 30))  # of the curvature, to shorten the step
    steps = -slope / (values + 1.01 * max(-values[0], 0) + shifts[:, None])
    within = np.linalg.norm(steps, axis=1) <= settings.quadratic_reach * dimension**0.5
    within[-1] = True
    # A bound may cut a long step short, so that a shorter one promises more.
    ends = (origin + unit * (steps[within] @ (shape @ vectors).T)).clip(-1, 1)
    steps = (ends - origin) / unit
    promised = steps @ fit[1 : 1 + dimension] + (steps @ curvature * steps).sum(axis=1)
    return unit * steps[promised.argmin()]
