"""Run benchmark jobs on several processes and store each result, so that work can be resumed."""

import hashlib
import json
import time
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

HERE = Path(__file__).parent
PEER_RESULTS = HERE / "peer_results"  # committed: they change only with the peer's version
OUR_RESULTS = HERE / ".cache" / "results"
CHECKPOINTS = 10


class Job(NamedTuple):
    kind: str
    task: str
    method: str
    budget: int
    seed: int
    in_flight: int = 1


@cache
def source_version(*patterns: str) -> str:
    """A digest of the package's source, or of some of it: other code's results are not reused."""
    package = HERE.parent / "swarm_samplers"
    files = sorted(file for pattern in patterns or ["**/*.py"] for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


class Store:
    """A JSON file with a line for each key, which holds a result for each seed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rows: dict[str, dict[str, Any]] = json.loads(path.read_text()) if path.exists() else {}

    def save(self) -> None:
        lines = [f'"{key}":{json.dumps(row, separators=",:")}' for key, row in self.rows.items()]
        self.path.parent.mkdir(parents=True, exist_ok=True)
        scratch = self.path.with_suffix(".tmp")  # so that an interrupt leaves the file whole
        scratch.write_text("{\n" + ",\n".join(sorted(lines)) + "\n}\n")
        scratch.replace(self.path)

    def missing(self, jobs: Sequence[tuple[str, int, Any]]) -> list[tuple[str, int, Any]]:
        return [entry for entry in jobs if str(entry[1]) not in self.rows.get(entry[0], {})]

    def results(
        self,
        work: Callable[[Any], Any],
        jobs: Sequence[tuple[str, int, Any]],
        title: str,
        workers: int,
    ) -> list[Any]:
        """`work(job)` for every (key, seed, job) that is not stored yet."""
        if todo := self.missing(jobs):
            done = Parallel(workers, return_as="generator")(delayed(work)(job) for *_, job in todo)
            saved = time.monotonic()
            for (key, seed, _), result in zip(tqdm(todo, title, mininterval=5), done, strict=True):
                self.rows.setdefault(key, {})[str(seed)] = result
                if time.monotonic() > saved + 20:
                    self.save()
                    saved = time.monotonic()
            self.save()
        return [self.rows[key][str(seed)] for key, seed, _ in jobs]


def regret_curve(job: Job) -> list[float]:
    """The regret after each tenth of the budget. A trial counts once it has been paid for.

    The task's own figures follow. For our methods, the last is the count of trials that were lost:
    failed, pruned, or spent on a hopeless branch.
    """
    from . import peers
    from .tasks.kinds import KINDS

    if job.method in peers.PACKAGE:
        run = peers.run
    else:
        from .ours import run
    task = KINDS[job.kind](job.task, job.seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = run(job.method, task, job.task, job.budget, job.seed, job.in_flight)
    tenths = job.budget * np.arange(1, CHECKPOINTS + 1) / CHECKPOINTS
    ends = np.searchsorted(np.cumsum([result.cost for result in results]), tenths + 1e-9)
    regrets = [task.regret(results[:end]) for end in ends]
    if task.figures:
        regrets += task.figures(results)
    if job.method not in peers.PACKAGE:
        regrets.append(sum(result.hopeless or np.isnan(result.losses[0]) for result in results))
    return [float(f"{regret:.5g}") for regret in regrets]


def packed_curve(job: Job) -> str:
    return packed(regret_curve(job))


def packed(curve: Sequence[float]) -> str:
    """The values with commas between, and nothing where one repeats the one before."""
    return ",".join("" if a == b else f"{b:g}" for a, b in zip([None, *curve], curve, strict=False))


def unpacked(text: str) -> list[float]:
    curve: list[float] = []
    for value in text.split(","):
        curve.append(float(value) if value else curve[-1])
    return curve


def curves(suite: str, jobs: list[Job], workers: int) -> list[list[float]]:
    """The regret curves of jobs that share one method."""
    from .peers import PACKAGE, version_of

    method = jobs[0].method
    if method in PACKAGE:
        stamp, folder = version_of(method), PEER_RESULTS
    else:
        stamp, folder = source_version(), OUR_RESULTS
    keyed = [(f"{method}|{stamp}|{job.task}", job.seed, job) for job in jobs]
    store = Store(folder / f"{suite}.json")
    return list(map(unpacked, store.results(packed_curve, keyed, f"{suite}: {method}", workers)))
