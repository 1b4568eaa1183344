"""Regrets by task and seed, and their statistics. Every interval is 95%, for these tasks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np

from .runs import CHECKPOINTS, Job, curves
from .suites import Suite
from .tasks import realistic
from .tasks.base import FIRST_REPORTING_SEED, MissingDataError

Row = TypeVar("Row")


@cache  # so that each is said once
def say_missing(how: str) -> None:
    print(f"Some suites are skipped for lack of data: {how}.")


@dataclass
class Bench:
    quick: bool
    workers: int
    first_seed: int = FIRST_REPORTING_SEED
    skipped: bool = False  # whether a row was left out

    def each(self, rows: Iterable[Row], suite_of: Callable[[Row], Suite]) -> Iterator[Row]:
        """The rows of a table whose suites have their data."""
        for row in rows:
            try:
                realistic.check_data(suite_of(row).tasks)
            except MissingDataError as error:
                say_missing(str(error))
                self.skipped = True
            else:
                yield row

    def tasks(self, suite: Suite) -> list[str]:
        return suite.tasks[:: max(len(suite.tasks) // 2, 1)] if self.quick else suite.tasks

    def jobs(self, suite: Suite, method: str) -> list[Job]:
        """By task, and then by seed."""
        count = 1 if self.quick else suite.other_seeds.get(method, suite.seeds)
        realistic.check_data(tasks := self.tasks(suite))
        return [
            Job(suite.kind, task, method, suite.budget, seed, suite.in_flight)
            for task in tasks
            for seed in range(self.first_seed, self.first_seed + count)
        ]

    def curves(self, suite: Suite, method: str) -> np.ndarray:
        """(tasks, seeds, tenths of the budget), and after those any figures of the task."""
        rows = np.array(curves(suite.name, self.jobs(suite, method), self.workers))
        return rows.reshape(len(self.tasks(suite)), -1, rows.shape[1])

    def regrets(self, suite: Suite, method: str, tenths: int = CHECKPOINTS) -> np.ndarray:
        """(tasks, seeds)"""
        return self.curves(suite, method)[..., tenths - 1]


def along_the_run(log_regrets: np.ndarray) -> np.ndarray:
    """(tasks, seeds): the mean after each fifth of the budget, which is steadier than the last."""
    return log_regrets[..., 1:CHECKPOINTS:2].mean(axis=-1)


def logarithm(regrets: np.ndarray) -> np.ndarray:
    """Of regrets that are shares from 0 to 1."""
    return np.log10(np.maximum(regrets, 0) + 0.01)


def half_width(values: np.ndarray) -> np.ndarray:
    """Of the mean over tasks (axis 0) and seeds (axis 1). One seed gives only a looser bound."""
    tasks, seeds = values.shape[:2]
    variance = values.var(axis=1, ddof=1).mean(axis=0) if seeds > 1 else values.var(axis=(0, 1))
    return 1.96 * np.sqrt(variance / (tasks * seeds))


def estimate(values: np.ndarray, digits: int = 2) -> str:
    return f"{values.mean():.{digits}f} ± {half_width(values):.{digits}f}"


def signed(change: np.ndarray, digits: int = 2) -> str:
    return f"{change.mean():+.{digits}f} ± {half_width(change):.{digits}f}"


def paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    seeds = min(first.shape[1], second.shape[1])
    return second[:, :seeds] - first[:, :seeds]


def wins(first: np.ndarray, second: np.ndarray) -> str:
    won = (np.sign(paired(first, second)) + 1) / 2
    return f"{won.mean():.0%} ± {half_width(won) * 100:.0f}"
