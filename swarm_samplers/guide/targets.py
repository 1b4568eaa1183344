"""What the model learns from each outcome."""

import math

import numpy as np

from ..problem.outcome import LARGEST_LOSS
from ..problem.trial import Trial


def losses(trials: list[Trial], estimate_pruned: bool = True) -> np.ndarray:
    """(n, objectives): measured, estimated if pruned, or NaN if there is no telling."""
    complete = [trial for trial in trials if trial.rank.complete]
    if not complete:  # the order of the pruned and failed trials is all there is
        order = sorted(range(len(trials)), key=lambda index: trials[index].key)
        return np.argsort(order).astype(float)[:, None]
    missing = (math.nan,) * len(complete[0].outcome.losses)
    rows = np.array([t.outcome.losses if t.rank.complete else missing for t in trials])
    rows = rows.clip(-LARGEST_LOSS, LARGEST_LOSS)
    stopped: dict[int, list[int]] = {}
    for index, trial in enumerate(trials):
        if trial.outcome.pruned and trial.outcome.curve:
            stopped.setdefault(max(trial.outcome.curve), []).append(index)
    for step, indices in stopped.items():
        reached = np.array([trials[index].outcome.curve[step] for index in indices])
        worst = max(trial.rank.loss for trial in complete)
        rows[indices, 0] = _final_losses(reached, step, complete) if estimate_pruned else worst
    return rows


def _final_losses(reached: np.ndarray, step: int, complete: list[Trial]) -> np.ndarray:
    """Where a trial stood among the complete ones at `step`, it is taken to end among them."""
    pairs = [(t.outcome.curve.get(step, math.nan), t.outcome.losses[0]) for t in complete]
    then, final = np.array(pairs).clip(-LARGEST_LOSS, LARGEST_LOSS).T
    if np.isnan(then).all():
        return np.full(len(reached), final.max())
    then, ranked = np.sort(then[~np.isnan(then)]), np.sort(final[~np.isnan(then)])
    estimate = np.interp(reached, then, ranked) + np.maximum(reached - then[-1], 0)
    # Whatever it reported, a pruned trial was judged no better than a middling complete one.
    estimate = estimate.clip(np.median(final), LARGEST_LOSS)
    # One that was ahead of them all was stopped for some other reason, which is a failure.
    return np.where(reached < then[0], np.nan, estimate)


def constraints(trials: list[Trial], names: frozenset[str]) -> np.ndarray:
    """A column per constraint that some trial breaks, met at or below 0. NaN where unknown."""
    columns = []
    for name in sorted(names):
        column = np.array([trial.outcome.constraint(name) for trial in trials])
        column[~(column < LARGEST_LOSS)] = math.nan
        if (column > 0).any():
            # One that is unset, or rests at 0 when it is met, does not say by how much it is met.
            unmeasured = (column <= -LARGEST_LOSS) | ((column == 0) & ~(column < 0).any())
            column[unmeasured] = -np.nanmedian(np.abs(column[~unmeasured & (column != 0)]))
            unit = 3 * np.nanmedian(np.abs(column[column != 0]))
            columns.append(np.arcsinh((column / unit).clip(-1e12, 1e12)))
    return np.array(columns).reshape(-1, len(trials)).T


def log_costs(trials: list[Trial]) -> np.ndarray:
    """(n,): of a full run of each trial, or NaN if there is no telling.

    A pruned trial's cost is scaled up to the steps that complete trials take. A failed one may have
    stopped anywhere.
    """
    full = max((len(trial.outcome.curve) for trial in trials if trial.rank.complete), default=0)
    costs = np.array([trial.outcome.cost for trial in trials], float)
    for row, trial in enumerate(trials):
        if not trial.rank.complete:
            steps = len(trial.outcome.curve)
            costs[row] *= max(full / steps, 1) if full and steps else math.nan
    positive = costs[costs > 0]
    return np.log(np.maximum(costs, positive.min() if len(positive) else 1.0))
