"""The four variants, plain and guided, on three kinds of work."""

from dataclasses import replace

import numpy as np

from swarm_samplers import minimize

from .bench import Bench, estimate, wins
from .pages import table
from .runs import OUR_RESULTS, Store, source_version
from .suites import DEFAULT, GUIDED, NO_BUDGET, SUITES, VARIANTS
from .tasks.base import FIRST_REPORTING_SEED

FEW, MANY, RUNS = 500, 50_000, 12  # evaluations and runs on the rugged function


def _rugged(job: tuple[str, int, int]) -> float:
    """Rastrigin's function of ten floats, with its optimum of 0 off centre."""
    name, budget, seed = job
    optimum = np.random.default_rng([seed, 47]).uniform(-3, 3, 10)

    def rastrigin(points: np.ndarray) -> np.ndarray:
        gaps = points - optimum
        return (gaps**2 + 10 - 10 * np.cos(2 * np.pi * gaps)).sum(axis=1)

    bounds = [(-5.12, 5.12)] * 10
    return minimize(
        rastrigin, bounds, algorithm=name, budget=budget, seed=seed, vectorized=True
    ).fun


def _on_the_rugged(bench: Bench, name: str, budget: int) -> str:
    seeds = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + (2 if bench.quick else RUNS))
    jobs = [(f"{name}|{source_version()}|{budget}", seed, (name, budget, seed)) for seed in seeds]
    losses = Store(OUR_RESULTS / "rugged.json").results(_rugged, jobs, name, bench.workers)
    return estimate(np.array([losses]), 1)


def report(bench: Bench) -> str:
    rows = []
    for name in *VARIANTS, *GUIDED, DEFAULT:
        rows.append([f"`{name}`"])
        for suite in SUITES["written"], SUITES["wide"]:
            method = NO_BUDGET if name == DEFAULT else name
            once = replace(suite, seeds=1)
            rows[-1].append(wins(bench.regrets(once, method), bench.regrets(once, "TPE")))
        rows[-1].append(_on_the_rugged(bench, name, FEW))
        rows[-1].append(_on_the_rugged(bench, name, MANY) if name in VARIANTS else "")
    header = ["Algorithm", "Wins, spaces that people write", "Wins, wide spaces"]
    return table([*header, f"Rastrigin, {FEW} evaluations", f"Rastrigin, {MANY:,}"], rows)
