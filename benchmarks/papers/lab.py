"""Repeated runs of one algorithm on one function."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from swarm_samplers import minimize

from ..runs import OUR_RESULTS, Store, source_version
from . import functions


class Case(NamedTuple):
    function: str
    dimension: int
    radius: float  # the box is [-radius, radius] on every axis
    size: int
    iterations: int
    goal: float | None = None  # if given, a run's result is its iterations to reach this loss
    shift: float = 0.0  # of the optimum, on every axis

    @property
    def title(self) -> str:
        return f"{self.function.capitalize()} {self.dimension}"


def run(job: tuple[Case, Any, str, int]) -> float:
    case, algorithm, boundary, seed = job
    function = getattr(functions, case.function)
    result = minimize(
        (lambda x: function(x - case.shift)) if case.shift else function,
        [(-case.radius, case.radius)] * case.dimension,
        algorithm=algorithm,
        budget=case.size * (1 + algorithm.evaluations_per_iteration * case.iterations),
        swarm_size=case.size,
        seed=seed,
        vectorized=True,
        boundary=boundary,
        callback=None if case.goal is None else lambda so_far: so_far.fun < case.goal,
    )
    return result.fun if case.goal is None else result.nit


@dataclass
class Lab:
    quick: bool
    workers: int

    def results(self, case: Case, algorithm: Any, runs: int, boundary: str = "clip") -> np.ndarray:
        key = f"{source_version()}|{case}|{algorithm}|{boundary}"
        seeds = range(3 if self.quick else runs)
        jobs = [(key, seed, (case, algorithm, boundary, seed)) for seed in seeds]
        title = f"{case.title}: {type(algorithm).__name__}"
        return np.array(Store(OUR_RESULTS / "papers.json").results(run, jobs, title, self.workers))


def compared(ours: np.ndarray, baseline: np.ndarray) -> str:
    """The verdict of a two-sided Mann-Whitney test at 5%."""
    test = mannwhitneyu(ours, baseline)
    if not test.pvalue < 0.05:
        return "no difference"
    return "better" if test.statistic < len(ours) * len(baseline) / 2 else "worse"


def tally(verdicts: list[str]) -> str:
    better, worse = verdicts.count("better"), verdicts.count("worse")
    return f"better in {better} and worse in {worse} of {len(verdicts)} cases"


def summary(results: np.ndarray) -> str:
    return f"{results.mean():.3g} ({np.median(results):.3g})"


def checklist(checks: dict[str, bool]) -> str:
    return "\n".join(
        f"- {text}: {'holds' if met else '**fails**'}." for text, met in checks.items()
    )
