"""Tables of real training."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bench import Bench, estimate, wins
from .pages import table
from .runs import CHECKPOINTS
from .suites import NO_BUDGET, SUITES, Suite


class Figures(NamedTuple):
    """Losses of real training, each (tasks, seeds)."""

    validation: np.ndarray  # the least of the run
    unseen: np.ndarray  # of that same trial
    median_validation: np.ndarray  # the rest are over all the run's trials
    median_unseen: np.ndarray
    least_unseen: np.ndarray

    @classmethod
    def of(cls, bench: Bench, suite: Suite, method: str) -> "Figures":
        columns = np.moveaxis(bench.curves(suite, method)[..., CHECKPOINTS - 1 :], -1, 0)
        return cls(*columns[: len(cls._fields)])


def shares(bench: Bench, suite: Suite, losses: np.ndarray, unseen: bool = False) -> np.ndarray:
    """Of the gap from the least loss known to a random point's median. It is at most 1.

    Args:
        losses: (tasks, seeds), or (tasks, seeds, checkpoints).
    """
    whole = replace(SUITES[suite.name.partition("-")[0]], tasks=suite.tasks)
    *_, random = known = [Figures.of(bench, whole, method) for method in whole.methods[:3]]
    least = np.min([run.least_unseen if unseen else run.validation for run in known], axis=0)
    gap = np.maximum((random.median_unseen if unseen else random.median_validation) - least, 1e-9)
    seeds = losses.shape[1]
    return np.fmin((losses.T - least[:, :seeds].T) / gap[:, :seeds].T, 1).T


def _row(bench: Bench, title: str, suite: Suite) -> list:
    ours, tpe = (Figures.of(bench, suite, method) for method in (suite.methods[0], "TPE"))
    regrets = [shares(bench, suite, run.validation) for run in (ours, tpe)]
    won = wins(ours.validation, tpe.validation), wins(ours.unseen, tpe.unseen)
    return [title, ours.validation.size, *won, *(estimate(regret, 3) for regret in regrets)]


def _of(suite: Suite, model: str) -> Suite:
    return replace(suite, tasks=[task for task in suite.tasks if task.startswith(f"{model}/")])


_COLUMNS = ["Runs", "Wins over TPE", "Wins on unseen rows", "Regret", "TPE's regret"]
_WRITTEN = {"pipeline": "Pipeline", "layers": "Network", "lists": "Lists", "switches": "Switches"}


def written(bench: Bench) -> str:
    suite = SUITES["written"]
    rows = [_row(bench, title, _of(suite, model)) for model, title in _WRITTEN.items()]
    return table(["Space", *_COLUMNS], [_row(bench, "**All four**", suite), *rows])


def training(bench: Bench) -> str:
    suites = {
        "Wide ranges, 60 trials": SUITES["wide"],
        "Wide ranges, 20 trials": SUITES["wide-20"],
        "Wide ranges, with a pruner": SUITES["wide-pruned"],
        "Bayesmark's ranges, 60 trials": SUITES["bayesmark"],
        "Of those, the network alone": _of(SUITES["bayesmark"], "MLP-adam"),
    }
    rows = [_row(bench, title, suite) for title, suite in suites.items()]
    ours, gp = (Figures.of(bench, SUITES["wide"], method) for method in (NO_BUDGET, "GP"))
    return (
        f"{table(['Flat spaces', *_COLUMNS], rows)}\n\nAgainst Optuna's `GPSampler` in wide "
        f"ranges, the default wins {wins(ours.validation, gp.validation)} on validation, and "
        f"{wins(ours.unseen, gp.unseen)} on unseen rows."
    )
