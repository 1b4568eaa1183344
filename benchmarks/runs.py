"""Run benchmark jobs on several processes and store each result, so that work can be resumed."""

import hashlib
import json
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from joblib import Parallel, delayed
from tqdm import tqdm

HERE = Path(__file__).parent
PEER_RESULTS = HERE / "peer_results.jsonl"  # committed: they change only with the peer's version
OUR_RESULTS = HERE / ".cache" / "results.jsonl"
CHECKPOINTS = 10


class Job(NamedTuple):
    kind: str
    task: str
    method: str
    budget: int
    seed: int
    in_flight: int = 1


@cache
def source_version() -> str:
    """A digest of the package's source: results of other code are never reused."""
    files = sorted((HERE.parent / "swarm_samplers").rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def _keyed(work: Callable[[Any], Any], key: str, job: Any) -> tuple[str, Any]:
    return key, work(job)


def stored(
    work: Callable[[Any], Any],
    jobs: Iterable[Any],
    stamp: str,
    path: Path,
    title: str,
    workers: int,
) -> list[Any]:
    """`work(job)` for every job, taken from `path` where it is there under the same stamp."""
    path.parent.mkdir(exist_ok=True)
    path.touch()
    *lines, cut_off = path.read_text().split("\n")
    if cut_off:  # by an interrupt; the next result must not be joined to it
        path.write_text("".join(line + "\n" for line in lines))
    known = {row["job"]: row["result"] for row in map(json.loads, lines)}
    keyed = {"|".join(map(str, [stamp, *job])): job for job in jobs}
    todo = [delayed(_keyed)(work, key, job) for key, job in keyed.items() if key not in known]
    if todo:
        results = Parallel(workers, return_as="generator_unordered")(todo)
        for key, result in tqdm(results, title, total=len(todo), mininterval=2):
            known[key] = result
            with path.open("a") as file:
                file.write(json.dumps({"job": key, "result": result}, separators=(",", ":")) + "\n")
    return [known[key] for key in keyed]


def regret_curve(job: Job) -> list[float]:
    """The regret after each tenth of the budget."""
    from . import peers
    from .tasks import KINDS

    if job.method in peers.PACKAGE:
        run = peers.run
    else:
        from .ours import run
    task = KINDS[job.kind](job.task, job.seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        results = run(job.method, task, job.budget, job.seed, job.in_flight)
    ends = [job.budget * tenth // CHECKPOINTS for tenth in range(1, CHECKPOINTS + 1)]
    return [float(f"{task.regret(results[:end]):.5g}") for end in ends]


def curves(jobs: list[Job], workers: int) -> list[list[float]]:
    """The regret curves of jobs that share one method."""
    from .peers import PACKAGE

    first = jobs[0]
    title = f"{first.kind}, {first.budget} trials: {first.method}"
    if first.method in PACKAGE:
        stamp, path = version(PACKAGE[first.method]), PEER_RESULTS
    else:
        stamp, path = source_version(), OUR_RESULTS
    return stored(regret_curve, jobs, stamp, path, title, workers)
