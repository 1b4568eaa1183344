"""Repeated runs of one algorithm on one function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from swarm_samplers import minimize

from ..runs import OUR_RESULTS, Store, source_version
from . import functions

CURVE_POINTS = 50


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

    @property
    def least(self) -> float:
        return -6.0 * self.dimension if self.function == "step" else 0.0

    def losses(self, x: np.ndarray) -> np.ndarray:
        return getattr(functions, self.function)(x - self.shift if self.shift else x)


Job = tuple[Case, Any, str, int]


def minimized(job: Job, function: Callable[[np.ndarray], np.ndarray]):
    case, algorithm, boundary, seed = job
    return minimize(
        function,
        [(-case.radius, case.radius)] * case.dimension,
        algorithm=algorithm,
        budget=case.size * (1 + algorithm.evaluations_per_iteration * case.iterations),
        swarm_size=case.size,
        seed=seed,
        vectorized=True,
        boundary=boundary,
        callback=None if case.goal is None else lambda so_far: so_far.fun < case.goal,
    )


def run(job: Job) -> float:
    result = minimized(job, job[0].losses)
    return result.fun if job[0].goal is None else result.nit


def curve(job: Job) -> list[float]:
    """The best loss at the start and after each of `CURVE_POINTS` equal parts of the run."""
    return minimized(job, job[0].losses).history[:: job[0].iterations // CURVE_POINTS].tolist()


@dataclass
class Lab:
    quick: bool
    workers: int

    def results(
        self,
        case: Case,
        algorithm: Any,
        runs: int,
        boundary: str = "clip",
        measure: Callable[[Job], Any] = run,
    ) -> np.ndarray:
        code = source_version("algorithms/*.py", "generations.py")
        key = f"{code}|{measure.__name__}|{case}|{algorithm}|{boundary}"
        seeds = range(2 if self.quick else runs)
        jobs = [(key, seed, (case, algorithm, boundary, seed)) for seed in seeds]
        store = Store(OUR_RESULTS / f"papers-{case.function}.json")
        title = f"{case.title}: {type(algorithm).__name__}"
        return np.array(store.results(measure, jobs, title, self.workers))

    def verdict(self, text: str) -> str:
        return "Too few runs for a verdict." if self.quick else text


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
