"""Tables of cross-validation and of sets of questions, with the cost counted in fits."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bench import Bench, estimate, logarithm, signed, wins
from .fold_runs import MEDIAN, PLAIN, RACING, WILCOXON, Job, Run
from .pages import table
from .peers import version_of
from .runs import OUR_RESULTS, PEER_RESULTS, Store, source_version
from .suites import SUITES
from .tasks import folds, training

Method = tuple[str, str]  # a sampler and a pruner
TPE, OURS, RACED = ("TPE", PLAIN), ("Ours", PLAIN), ("Ours", RACING)
METHODS = [TPE, ("TPE", MEDIAN), ("TPE", WILCOXON), ("TPE", RACING), OURS, RACED]
CONTROLS = [TPE, ("TPE", RACING), OURS, RACED]
RANDOM_TRIALS = 10  # with which TPE begins. Their median is a random point's.
MARKS = 0.2, 0.4, 0.6, 0.8, 1.0
LARGEST = "casp", "puma32h", "segment0"


class FoldSuite(NamedTuple):
    name: str
    tasks: list[str]
    folds: int
    trials: int  # a run has the fits of so many whole trials
    seeds: int
    audited: int  # runs of ours with the race, in which the stopped trials are finished afterwards
    methods: list[Method] = METHODS


_WIDE = SUITES["wide"].tasks
TRAINED = {
    "Wide spaces, five folds": FoldSuite("folds-5", _WIDE, 5, 60, 2, 24),
    "Wide spaces, ten folds": FoldSuite("folds-10", _WIDE[::2], 10, 60, 1, 4, CONTROLS),
    "Pipelines and networks, five folds": FoldSuite(
        "folds-written", training.names(["pipeline", "layers"]), 5, 60, 2, 16, CONTROLS
    ),
}
QUESTIONS = FoldSuite("questions", [folds.QUESTIONS], 200, 30, 32, 32)


def _run(job: Job) -> dict:
    run = Run(job).spend()
    first = [loss for number, (_, loss, _) in run.whole.items() if number < RANDOM_TRIALS]
    records = [[float(f"{value:.5g}") for value in record] for record in run.records()]
    return {"trials": len(run.params), "median": round(np.median(first), 5), "records": records}


def _audit(job: Job) -> tuple[int, int]:
    return Run(job).spend().missed_bests()


def _jobs(bench: Bench, suite: FoldSuite, method: Method, stamp: str) -> list[tuple[str, int, Job]]:
    tasks = bench.tasks(replace(SUITES["wide"], tasks=suite.tasks))
    seeds = range(bench.first_seed, bench.first_seed + (1 if bench.quick else suite.seeds))
    return [
        (
            f"{', '.join(method)}|{stamp}|{task}",
            seed,
            Job(task, suite.folds, suite.trials, *method, seed),
        )
        for seed in seeds
        for task in tasks
    ]


class Runs:
    """A method's runs on a suite. Every array is (tasks, seeds)."""

    def __init__(self, bench: Bench, suite: FoldSuite, method: Method) -> None:
        is_a_peer = method[0] == "TPE" and method[1] != RACING
        stamp = version_of("TPE") if is_a_peer else source_version()
        store = Store((PEER_RESULTS if is_a_peer else OUR_RESULTS) / f"{suite.name}.json")
        jobs = _jobs(bench, suite, method, stamp)
        self._runs = store.results(_run, jobs, f"{suite.name}: {method}", bench.workers)
        self._seeds, self._fits = len({seed for _, seed, _ in jobs}), suite.folds * suite.trials

    def _shaped(self, values: list[float]) -> np.ndarray:
        return np.reshape(values, (self._seeds, -1)).T

    def of(self, key: str) -> np.ndarray:
        return self._shaped([run[key] for run in self._runs])

    def shipped(self, share: float) -> tuple[np.ndarray, np.ndarray]:
        """The loss and the truth of the best whole trial, after that share of the fits."""
        so_far = ([r for r in run["records"] if r[0] <= share * self._fits] for run in self._runs)
        _, losses, truths = np.transpose([some[-1] if some else [np.inf] * 3 for some in so_far])
        return self._shaped(losses), self._shaped(truths)

    def needs(self, targets: np.ndarray) -> float:
        """The share of the fits in which the median run reaches its target."""
        fits = [
            min((fits for fits, loss, _ in run["records"] if loss <= target), default=np.inf)
            for run, target in zip(self._runs, targets.T.ravel(), strict=True)
        ]
        return float(np.median(fits)) / self._fits


def _stopped_bests(bench: Bench, suite: FoldSuite) -> str:
    jobs = _jobs(bench, suite, RACED, source_version())
    jobs = jobs[:: max(len(jobs) // suite.seeds // suite.audited, 1)][: suite.audited]
    store = Store(OUR_RESULTS / f"{suite.name}-audit.json")
    stopped, count = np.sum(store.results(_audit, jobs, "stopped bests", bench.workers), axis=0)
    return f"{stopped / count:.0%} of the {count} trials that would have been a new best"


def _trained(bench: Bench, title: str, suite: FoldSuite) -> str:
    runs = {method: Runs(bench, suite, method) for method in suite.methods}
    target, unseen = runs[TPE].shipped(1)
    least = np.min([run.shipped(1)[0] for run in runs.values()], axis=0)
    gap = np.maximum(runs[TPE].of("median") - least, 1e-9)

    def along(method: Method) -> np.ndarray:
        shares = [np.fmin((runs[method].shipped(mark)[0] - least) / gap, 1) for mark in MARKS]
        return logarithm(np.array(shares)).mean(axis=0)

    rows = []
    for method, run in runs.items():
        (half, _), (loss, truth), needs = run.shipped(0.5), run.shipped(1), run.needs(target)
        rows.append([", ".join(method), f"{run.of('trials').mean():.0f}"])
        rows[-1].append(f"{needs:.2f}" if needs <= 1 else "never")
        versus = wins(half, target), wins(loss, target), wins(truth, unseen)
        rows[-1] += [""] * 4 if method == TPE else [*versus, signed(along(method) - along(TPE))]
    header = [f"{title}, {target.size} runs", "Trials", "Needs", "Wins at half the fits"]
    header += ["At all of them", "On unseen rows", "Log regret, beside TPE"]
    worse = 100 * (runs[RACED].shipped(1)[1] / runs[OURS].shipped(1)[1] - 1)
    return (
        f"{table(header, rows)}\n\nThe race changes our log regret by "
        f"{signed(along(RACED) - along(OURS))}, and our last loss on unseen rows by "
        f"{signed(worse, 1)} per cent. It stops {_stopped_bests(bench, suite)}."
    )


def report(bench: Bench) -> str:
    return "\n\n".join(_trained(bench, title, suite) for title, suite in TRAINED.items())


def questions(bench: Bench) -> str:
    rows = []
    for method in METHODS:
        run = Runs(bench, QUESTIONS, method)
        gaps = [estimate(100 * run.shipped(share)[1], 1) for share in (0.5, 1)]
        rows.append([", ".join(method), f"{run.of('trials').mean():.0f}", *gaps])
    header = [f"200 questions, {run.of('trials').size} runs", "Trials"]
    header += ["Points of accuracy below the best, at half the answers", "At all of them"]
    stopped = _stopped_bests(bench, QUESTIONS)
    return f"{table(header, rows)}\n\nWith our sampler, the race stops {stopped}."


def _timed(job: Job) -> list[float]:
    """TPE's seconds for its trials, and until the race has that result with TPE and with ours."""
    task = folds.with_all_rows(job.task, job.seed, job.folds)
    start = time.process_time()
    target = Run(job, task).spend().study.best_value
    seconds = [time.process_time() - start]
    for sampler in "TPE", "Ours":
        start, run = time.process_time(), Run(job._replace(sampler=sampler, pruner=RACING), task)
        while (spent := time.process_time() - start) < seconds[0]:
            if any(loss <= target for _, loss, _ in run.whole.values()):
                break
            run.step()
        seconds.append(min(spent, seconds[0]))
    return seconds


def clock(bench: Bench) -> str:
    suite, rows = FoldSuite("clock", [], 5, 5 if bench.quick else 30, 3, 0), []
    for name in LARGEST:
        one = suite._replace(tasks=[f"LightGBM/{name}"])
        jobs = _jobs(bench, one, TPE, f"{source_version()}|{suite.trials}")
        seconds = np.array(
            Store(OUR_RESULTS / "clock.json").results(_timed, jobs, name, bench.workers)
        )
        rows.append([name, f"{len(training.load(name)[1]):,}"])
        rows[-1] += [", ".join(f"{value:.1f}" for value in column) for column in seconds.T]
        rows[-1].append(f"{(seconds[:, 0] - seconds[:, 2]).mean():.1f}")
    header = ["Data", "Rows", "TPE", "TPE, `RacingPruner`", "Ours, `RacingPruner`"]
    return table([*header, "Mean seconds saved"], rows)
