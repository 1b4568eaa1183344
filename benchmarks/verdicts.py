"""How often the report's verdict on a baseline is right."""

import numpy as np

from swarm_samplers.optuna import explain

from .bench import Bench, signed
from .fold_runs import PLAIN, RACING, SAMPLERS, Job, Run
from .pages import table
from .runs import OUR_RESULTS, Store, source_version
from .suites import SUITES
from .tasks import folds

FOLDS, TRIALS, SEEDS = 5, 30, 2
SEEN_SEEDS = 100  # the first reporting seeds had a part in shaping the interval
NOISE, NOISE_SEEDS = "pure noise", 1000


def _measured(job: Job) -> list[float]:
    """The true gain, the best score's, the report's and its interval, over the baseline's loss."""
    run = Run(job, folds.pure_noise(job.seed, job.folds) if job.task == NOISE else None)
    run.study.enqueue_trial(run.task.baseline)
    for _ in range(job.trials):
        run.step()
    report = explain(run.study)
    (_, loss, truth), (_, best, shipped) = run.whole[0], run.whole[report.shortlist[0].number]
    return [
        gain / loss for gain in (truth - shipped, loss - best, report.gain, *report.gain_interval)
    ]


def _results(bench: Bench, tasks: list[str], count: int, method: tuple[str, str]) -> np.ndarray:
    """(5, tasks, seeds)"""
    first = bench.first_seed + SEEN_SEEDS
    seeds = range(first, first + (2 if bench.quick else count))
    jobs = [
        (f"{method}|{source_version()}|{task}", seed, Job(task, FOLDS, TRIALS, *method, seed))
        for task in tasks
        for seed in seeds
    ]
    store = Store(OUR_RESULTS / "verdicts.json")
    found = store.results(_measured, jobs, f"verdicts: {method}", bench.workers)
    return np.reshape(found, (len(tasks), len(seeds), -1)).transpose(2, 0, 1)


def report(bench: Bench) -> str:
    rows = []
    for method in ((sampler, pruner) for pruner in (PLAIN, RACING) for sampler in SAMPLERS):
        truth, best, gain, low, high = _results(bench, bench.tasks(SUITES["wide"]), SEEDS, method)
        better, held = low > 0, (low <= truth) & (truth <= high)
        rightly = (better & (truth > 0)).sum() / max(better.sum(), 1)
        on_noise = _results(bench, [NOISE], NOISE_SEEDS, method)[3] > 0
        rows.append([", ".join(method), signed(best - truth, 3), signed(gain - truth, 3)])
        rows[-1] += [
            f"{share:.0%}" for share in (held.mean(), better.mean(), rightly, on_noise.mean())
        ]
    header = [f"{truth.size} studies each", "Bias of the best score", "Bias of `gain`"]
    header += ["`gain_interval` holds the truth", 'Says "better"', "Rightly"]
    return table([*header, 'Says "better" where no setting matters'], rows)
