"""One study on folds or questions, with its cost counted in fits."""

import math
import warnings
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import optuna
from optuna.pruners import MedianPruner, NopPruner, WilcoxonPruner
from scipy import stats

from swarm_samplers.optuna import RacingPruner, SwarmSampler

from .tasks import folds


@cache
def _signed_rank_test(gaps: tuple[float, ...], **options):
    return stats.wilcoxon(gaps, **options)


class _QuickWilcoxon(WilcoxonPruner):
    """It stops the same trials. SciPy's test is slow on ties, and the same gaps keep coming up."""

    def prune(self, study, trial) -> bool:
        def wilcoxon(gaps, **options):
            return _signed_rank_test(tuple(sorted(gaps)), **options)

        with patch("optuna.pruners._wilcoxon.ss", SimpleNamespace(wilcoxon=wilcoxon)):
            return super().prune(study, trial)


PLAIN, MEDIAN = "no pruner", "`MedianPruner`"
WILCOXON, RACING = "`WilcoxonPruner`", "`RacingPruner`"
PRUNERS = {PLAIN: NopPruner, MEDIAN: MedianPruner, WILCOXON: _QuickWilcoxon, RACING: RacingPruner}
SAMPLERS = {"TPE": optuna.samplers.TPESampler, "Ours": SwarmSampler}


class Job(NamedTuple):
    task: str
    folds: int
    trials: int  # a run has the fits of so many whole trials
    sampler: str
    pruner: str
    seed: int


class Run:
    """One study, as the manual's recipe writes it. The median pruner sees the running mean."""

    def __init__(self, job: Job, task: folds.FoldTask | None = None) -> None:
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self.job, self.task = job, task or folds.task(job.task, job.seed, job.folds)
        sampler, pruner = SAMPLERS[job.sampler](seed=job.seed), PRUNERS[job.pruner]()
        self.study = optuna.create_study(sampler=sampler, pruner=pruner)
        self.fits = 0
        self.params: list[dict] = []  # by trial
        self.whole: dict[int, tuple[int, float, float]] = {}  # fits so far, mean loss and truth

    def objective(self, trial: optuna.Trial) -> float:
        self.params.append(params := self.task.suggest(trial))
        results = []
        for fold in self.task.order(trial.number):
            results.append(self.task.evaluate(params, fold))
            self.fits += 1
            if self.job.pruner == MEDIAN:
                trial.report(np.mean(results, axis=0)[0], len(results))
            else:
                trial.report(results[-1][0], fold)
            if len(results) < self.job.folds and trial.should_prune():
                raise optuna.TrialPruned
        loss, truth = np.mean(results, axis=0).tolist()
        if not math.isnan(loss):
            self.whole[trial.number] = self.fits, loss, truth
        return loss

    def spend(self) -> "Run":
        while self.fits < self.job.trials * self.job.folds:
            self.step()
        return self

    def step(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self.study.optimize(self.objective, n_trials=1)

    def missed_bests(self) -> tuple[int, int]:
        """Of the trials that would have been a new best: how many were stopped, and how many."""
        best, stopped, count = math.inf, 0, 0
        for number in range(len(self.params)):
            if (loss := self.scores(number)[:, 0].mean()) < best:
                stopped, count = stopped + (number not in self.whole), count + 1
                best = loss if number in self.whole else best
        return stopped, count

    def scores(self, number: int) -> np.ndarray:
        """(folds, 2): a trial's loss and truth on every fold, those that it did not run too."""
        return np.array([self.task.evaluate(self.params[number], f) for f in range(self.job.folds)])

    def records(self) -> list[tuple[int, float, float]]:
        """The whole trials that were a new best within the budget: fits, loss and truth."""
        records: list[tuple[int, float, float]] = []
        for fits, loss, truth in self.whole.values():
            if fits <= self.job.trials * self.job.folds and (not records or loss < records[-1][1]):
                records.append((fits, loss, truth))
        return records
