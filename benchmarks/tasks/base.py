"""What every benchmark task offers."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution, FloatDistribution
from optuna.pruners import BasePruner
from optuna.trial import TrialState

Params = dict[str, Any]
CACHE = Path(__file__).parents[1] / ".cache"
FIRST_REPORTING_SEED = 1000


class MissingDataError(Exception):
    """The message says how to get the data."""


class Result(NamedTuple):
    """One evaluation. Optimisers never see `truth`, which is for the scoring."""

    losses: Sequence[float]
    constraints: Sequence[float] = ()
    truth: float = 0.0
    curve: Sequence[float] = ()  # reported step by step to the pruner
    cost: float = 1.0  # what it takes of the suite's budget
    state: TrialState | None = None  # if the trial ends at once, by an error or by pruning
    hopeless: bool = False  # whether it was in a branch that cannot win


@dataclass
class Task:
    evaluate: Callable[[Params], Result]
    regret: Callable[[list[Result]], float]  # of a run so far; lower is better
    space: dict[str, BaseDistribution]
    objectives: int = 1
    suggest: Callable[[Any], Params] | None = None  # is asked with, where there are branches
    pruner: BasePruner | None = None  # the median pruner if None
    pays_by_step: bool = False  # a pruned trial costs only the steps that it ran
    counts_trials: bool = True  # False if the budget is one of epochs or of time
    in_batches: bool = False  # all the trials in flight are told before the next is asked for
    batch: int = 0  # the size of such batches, if the task and not the suite sets it
    queued: Sequence[Params] = ()  # before the first trial
    allowed: Callable[[Params], bool] | None = None
    sources: Callable[[], list[Study]] = list  # earlier studies
    figures: Callable[[list[Result]], list[float]] | None = None  # stored after the regrets


def data(variable: str, name: str, how: str) -> Path:
    """Data that the project does not ship: where `variable` says, or else in the cache."""
    path = Path(os.environ.get(variable, CACHE / name))
    if not path.exists():
        raise MissingDataError(f"set {variable} to {how}")
    return path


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
