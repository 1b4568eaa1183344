"""The four variants, plain and guided, on three kinds of work."""

from dataclasses import replace

import numpy as np

from swarm_samplers import minimize

from .bench import Bench, estimate, wins
from .pages import table
from .runs import OUR_RESULTS, Store, source_version
from .suites import DEFAULT, GUIDED, NO_BUDGET, SUITES, VARIANTS
from .tasks.base import FIRST_REPORTING_SEED

FEW, MANY = 500, 50_000  # evaluations of the rugged function
RUNS = {FEW: 8, MANY: 24}
CASES = (FEW, True), (MANY, False), (MANY, True)  # evaluations, and whether it is rotated
SEEDS, DATA_SETS = 4, ("vehicle1", "german", "mortgage", "casp")  # of real training


def _rugged(job: tuple[str, int, bool, int]) -> float:
    """Rastrigin's function of ten floats, with its optimum of 0 off centre."""
    name, budget, rotated, seed = job
    rng = np.random.default_rng([seed, 47])
    optimum = rng.uniform(-3, 3, 10)
    rotation = np.linalg.qr(rng.normal(size=(10, 10)))[0] if rotated else np.eye(10)

    def rastrigin(points: np.ndarray) -> np.ndarray:
        gaps = (points - optimum) @ rotation
        return (gaps**2 + 10 - 10 * np.cos(2 * np.pi * gaps)).sum(axis=1)

    bounds = [(-5.12, 5.12)] * 10
    return minimize(
        rastrigin, bounds, algorithm=name, budget=budget, seed=seed, vectorized=True
    ).fun


def _on_the_rugged(bench: Bench, name: str, budget: int, rotated: bool) -> str:
    if budget == MANY and name not in VARIANTS:
        return ""
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (2 if bench.quick else RUNS[budget]))
    key = f"{name}|{source_version()}|{budget}|{rotated}"
    jobs = [(key, seed, (name, budget, rotated, seed)) for seed in seeds]
    losses = Store(OUR_RESULTS / "rugged.json").results(_rugged, jobs, name, bench.workers)
    return estimate(np.array([losses]), 1)


def _won(bench: Bench, name: str) -> list[np.ndarray]:
    """The least validation losses of the algorithm and of TPE, each (tasks, seeds)."""
    method, found = NO_BUDGET if name == DEFAULT else name, []
    for suite in SUITES["written"], SUITES["wide"]:
        tasks = [task for task in suite.tasks if task.partition("/")[2] in DATA_SETS]
        some = replace(suite, tasks=tasks, seeds=SEEDS)
        found.append([bench.regrets(some, m) for m in (method, "TPE")])
    return list(np.concatenate(found, axis=1))


def report(bench: Bench) -> str:
    rows, default = [], _won(bench, DEFAULT)[0]
    for name in *VARIANTS, *GUIDED, DEFAULT:
        ours, tpe = _won(bench, name)
        rows.append([f"`{name}`", wins(ours, tpe), "" if name == DEFAULT else wins(ours, default)])
        rows[-1] += [_on_the_rugged(bench, name, *case) for case in CASES]
    header = ["Algorithm", f"Wins over TPE, {default.size} runs", "Wins over the default"]
    header += [f"{'Rotated' if rotated else 'Rastrigin'}, {n:,}" for n, rotated in CASES]
    return table(header, rows)
