"""Race the checkout against the last release, on the same tasks and seeds.

A change is the checkout's mean log regret along the run less the release's, so below 0 is better.
Among so many suites one will look worse by chance: run it again with another --first-seed.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
from dataclasses import replace

import numpy as np

import swarm_samplers

from .bench import Bench, along_the_run, half_width, logarithm, signed
from .pages import ROOT, publish, table
from .real import Figures
from .runs import CHECKPOINTS, HERE, PEER_RESULTS, Store, packed_curve, unpacked
from .suites import SUITES, Suite
from .tasks.base import CACHE, FIRST_REPORTING_SEED

VERSION, COMMIT = "0.3.0", "478c0fa"
UNPACKED = CACHE / f"release-{VERSION}"
SEEDS = {  # by suite: in the whole race, and in the quick one
    "written": (4, 1),
    "written-crashing": (2, 0),
    "wide": (4, 2),
    "wide-defaults-30": (3, 2),
    "wide-poor-60": (2, 0),
    "wide-pruned": (2, 0),
    "bayesmark": (2, 0),
    "hopeless": (20, 5),
    "hopeless-400": (10, 2),
    "learners": (40, 20),
    "awkward": (600, 150),
    "rough": (40, 10),
    "shapes": (10, 4),
    "realistic": (4, 1),
    "realistic-noisy": (3, 1),
    "realistic-8": (2, 1),
    "half-lost": (2, 0),
    "median": (10, 3),
    "timed": (3, 0),
    "forbidden": (2, 0),
    "tables": (8, 2),
    "started": (4, 2),
    "bbob-5": (3, 1),
    "bbob-10": (1, 0),
    "basins": (24, 6),
    "fronts": (3, 1),
    "constrained": (6, 3),
}
REAL_TRAINING = "written", "wide", "bayesmark"
WORST_SHARE = 0.1


def _released(bench: Bench, suite: Suite) -> np.ndarray:
    """As `Bench.curves`. Runs that are not stored yet take a process that imports the release."""
    jobs, path = bench.jobs(suite, suite.methods[0]), PEER_RESULTS / VERSION / f"{suite.name}.json"
    keyed = [(f"{job.method}|{job.task}", job.seed, job) for job in jobs]
    if Store(path).missing(keyed) and ROOT.name != UNPACKED.name:
        options = ["--only", suite.name, "--seeds", str(suite.seeds), "--store"]
        options += ["--first-seed", str(bench.first_seed), "--workers", str(bench.workers)]
        subprocess.run([sys.executable, "-m", __spec__.name, *options], cwd=_unpacked(), check=True)
    rows = Store(path).results(packed_curve, keyed, f"{suite.name}: {VERSION}", bench.workers)
    return np.reshape(list(map(unpacked, rows)), (len(suite.tasks), suite.seeds, -1))


def _unpacked() -> os.PathLike:
    """A folder with the release's package, and a link to the checkout's benchmarks."""
    if not UNPACKED.exists():
        command = ["git", "archive", COMMIT, swarm_samplers.__name__]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(UNPACKED, filter="data")
        (UNPACKED / HERE.name).symlink_to(HERE, target_is_directory=True)
    return UNPACKED


def _log_regrets(bench: Bench, suite: Suite, both: np.ndarray) -> np.ndarray:
    """`both` has the two versions' curves, (2, tasks, seeds, checkpoints)."""
    if (family := suite.name.partition("-")[0]) not in REAL_TRAINING:
        return logarithm(both) if suite.kind == "fronts" else both
    plain = replace(SUITES[family], tasks=suite.tasks, seeds=suite.seeds)
    tpe, random = (Figures.of(bench, plain, method) for method in ("TPE", "Random"))
    least = np.fmin.reduce([*both[..., -1], tpe.validation, random.validation])[..., None]
    gap = np.maximum(random.median_validation[..., None] - least, 1e-9)
    return logarithm(np.fmin((both - least) / gap, 1))


def _row(bench: Bench, suite: Suite) -> list[object]:
    both = np.array([bench.curves(suite, suite.methods[0]), _released(bench, suite)])
    log_regrets = _log_regrets(bench, suite, both[..., :CHECKPOINTS])
    change = np.subtract(*along_the_run(log_regrets))
    ends = np.sort(log_regrets[..., -1].reshape(2, -1))
    worst = ends[:, -max(round(WORST_SHARE * change.size), 1) :].mean(axis=1)
    lost = both[..., -1].reshape(2, -1)
    shown = f"**{signed(change)}**" if abs(change.mean()) > half_width(change) else signed(change)
    pairs = [f"{worst[0]:.2f} / {worst[1]:.2f}", "{:.1f} / {:.1f}".format(*lost.mean(axis=1))]
    return [suite.name, change.size, shown, *pairs, "{:.0f} / {:.0f}".format(*lost.max(axis=1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="fewer runs; writes no docs")
    parser.add_argument("--only", nargs="+", choices=list(SEEDS), default=list(SEEDS))
    parser.add_argument("--first-seed", type=int, default=FIRST_REPORTING_SEED)
    parser.add_argument("--seeds", type=int, help="how many, for every suite")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--store", action="store_true", help="run only the release")
    asked = parser.parse_args()
    bench = Bench(False, asked.workers, asked.first_seed)
    counts = {name: asked.seeds or SEEDS[name][asked.quick] for name in asked.only}
    suites = [replace(SUITES[name], seeds=n, other_seeds={}) for name, n in counts.items() if n]
    if asked.store:
        for suite in bench.each(suites, lambda suite: suite):
            _released(bench, suite)
        return
    rows = [_row(bench, suite) for suite in bench.each(suites, lambda suite: suite)]
    header = ["Suite", "Runs", f"Change since {VERSION}", "Worst tenth, now / then"]
    text = table([*header, "Lost trials, now / then", "Most lost, now / then"], rows)
    whole = counts == {name: seeds for name, (seeds, _) in SEEDS.items()} and not bench.skipped
    publish(
        "docs/benchmarks.md", "release", text, whole and bench.first_seed == FIRST_REPORTING_SEED
    )


if __name__ == "__main__":
    main()
