"""What every benchmark task offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution

Params = dict[str, Any]


class Result(NamedTuple):
    """One evaluation. Optimisers see `losses` and `constraints`; only the scoring sees `truth`."""

    losses: Sequence[float]
    constraints: Sequence[float] = ()
    truth: float = 0.0
    curve: Sequence[float] = ()  # reported step by step to the median pruner


@dataclass
class Task:
    evaluate: Callable[[Params], Result]
    regret: Callable[[list[Result]], float]  # of a run so far; lower is better
    space: dict[str, BaseDistribution]
    objectives: int = 1
    suggest: Callable[[Any], Params] | None = None  # replaces `space` where there are branches


def floats(bounds: Sequence[tuple[float, float]]) -> dict[str, BaseDistribution]:
    return {f"x{i}": FloatDistribution(low, high) for i, (low, high) in enumerate(bounds)}


def vector(params: Params) -> np.ndarray:
    return np.array([params[f"x{i}"] for i in range(len(params))])


def log_gap(gap: float) -> float:
    return float(np.log10(max(gap, 1e-8)))


def truth_of_best(results: list[Result]) -> float:
    """The true regret of the trial that a user would pick."""
    return min(results, key=lambda result: np.fmin(result.losses[0], np.inf)).truth


def missing_volume(
    ideal: np.ndarray, reference: np.ndarray, front: np.ndarray
) -> Callable[[list[Result]], float]:
    """Score a run by the share of the true front's hypervolume that it has not covered."""
    import moocore

    def volume(points: np.ndarray) -> float:
        scaled = (points - ideal) / (reference - ideal)
        return float(moocore.hypervolume(scaled, ref=np.ones(len(ideal))))

    whole = volume(front)
    return lambda results: 1 - volume(np.array([result.losses for result in results])) / whole
