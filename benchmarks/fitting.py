"""Fitting models to data: `minimize` beside the optimisers that SciPy's users know."""

import contextlib
import logging
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import cma
import numpy as np
from scipy import optimize

from swarm_samplers import minimize

from .bench import Bench, estimate, signed, wins
from .pages import table
from .runs import OUR_RESULTS, PEER_RESULTS, Store, source_version
from .suites import DEFAULT
from .tasks import fits, hard_fits
from .tasks.base import FIRST_REPORTING_SEED


def _cma(entry: str, fun: Callable, bounds: np.ndarray, budget: int, seed: int) -> None:
    """In the unit box, with a step of a quarter of it."""
    low, high = bounds.T
    start = np.random.default_rng(seed).uniform(0.1, 0.9, len(low))
    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9, "verb_log": 0}
    getattr(cma, entry)(lambda x: fun(low + x * (high - low)), start, 0.25, options)


def _pyswarms(fun: Callable, bounds: np.ndarray, budget: int, seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it writes a log
        from pyswarms.single import GlobalBestPSO

        np.random.seed(seed)
        constants = {"c1": 1.49, "c2": 1.49, "w": 0.73}
        swarm = GlobalBestPSO(20, len(bounds), constants, bounds=tuple(bounds.T))
        logging.shutdown()
    swarm.optimize(lambda points: np.array([fun(x) for x in points]), budget, verbose=False)


def _least_squares(fun: Callable, bounds: np.ndarray, budget: int, seed: int) -> None:
    """From a random start. `fun` gives residuals, and a Jacobian's differences count as calls."""
    start = np.random.default_rng(seed).uniform(*bounds.T)
    with contextlib.suppress(ValueError):  # the residuals at that start are not finite
        optimize.least_squares(fun, start, bounds=tuple(bounds.T), x_scale=np.ptp(bounds, axis=1))


PEERS = {  # each one's package, and a run that may be cut off
    "CMA-ES": ("cma", partial(_cma, "fmin2")),
    "lq-CMA-ES": ("cma", partial(_cma, "fmin_lq_surr2")),
    "differential_evolution": (
        "scipy",
        lambda fun, bounds, _, seed: optimize.differential_evolution(fun, bounds, seed=seed),
    ),
    "dual_annealing": (
        "scipy",
        lambda fun, bounds, _, seed: optimize.dual_annealing(fun, bounds, seed=seed),
    ),
    "least_squares": ("scipy", _least_squares),
    "pyswarms": ("pyswarms", _pyswarms),
}
SIZES = {  # tasks, evaluations, seeds and methods
    "hard": (
        hard_fits.MODELS,
        1000,
        10,
        [DEFAULT, *(p for p in PEERS if p != "pyswarms"), "AQPSO"],
    ),
    "small": (fits.SMALL, 1000, 5, [DEFAULT, *PEERS, "AQPSO"]),
    "large": (fits.LARGE, 5000, 2, [DEFAULT, *(p for p in PEERS if p != "lq-CMA-ES"), "AQPSO"]),
}
TITLES = {
    "hard": "Ill-conditioned, 4 to 11 parameters",
    "small": "Well-conditioned, 2 to 9 parameters",
    "large": "Large, 20 to 30 parameters",
}


class _SpentError(Exception):
    pass


def _run(job: tuple[str, str, int, int]) -> list[float]:
    """The regret, and the optimiser's own CPU seconds. One that stops early begins again."""
    name, method, budget, seed = job
    if name in hard_fits.MODELS:
        residuals, bounds, log, regret = hard_fits.problem(name, seed)
    else:
        residuals, bounds, regret = fits.problem(name, seed)
        log = np.zeros(len(bounds), bool)
    scaled, losses, inside = np.log(bounds, where=log[:, None], out=bounds * 1.0), [], []

    def fun(x: np.ndarray) -> float | np.ndarray:
        if len(losses) == budget:
            raise _SpentError
        before = time.process_time()
        with np.errstate(all="ignore"):
            misses = residuals(np.asarray(x))
            losses.append(float((misses**2).sum()))
        inside.append(time.process_time() - before)
        return misses if method == "least_squares" else losses[-1]

    def on_log_scales(x: np.ndarray) -> float | np.ndarray:
        return fun(np.exp(x, where=log, out=np.array(x)))

    with warnings.catch_warnings(), contextlib.suppress(_SpentError):
        warnings.simplefilter("ignore")
        start = time.process_time()
        if method not in PEERS:
            minimize(fun, bounds, log=log, algorithm=method, budget=budget, seed=seed)
        while len(losses) < budget:
            PEERS[method][1](on_log_scales, scaled, budget, seed + 7919 * len(losses))
    seconds = time.process_time() - start - sum(inside)
    return [round(float(regret(np.nanmin(losses))), 3), round(seconds, 3)]


def _results(bench: Bench, size: str, method: str) -> np.ndarray:
    """(2, tasks, seeds): regrets and seconds."""
    models, budget, count, _ = SIZES[size]
    names, count, budget = (
        ([*models][:2], 1, budget // 10) if bench.quick else (models, count, budget)
    )
    stamp = version(PEERS[method][0]) if method in PEERS else source_version()
    jobs = [
        (f"{method}|{stamp}|{name}|{budget}", seed, (name, method, budget, seed))
        for name in names
        for seed in range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + count)
    ]
    store = Store(
        (PEER_RESULTS if method in PEERS and not bench.quick else OUR_RESULTS) / "fits.json"
    )
    results = store.results(_run, jobs, f"{size} fits: {method}", bench.workers)
    return np.moveaxis(np.reshape(results, (len(names), count, 2)), -1, 0)


def _from_earlier_points(job: tuple[str, str, int]) -> list[float]:
    """The regrets of 40 evaluations after 60 random points, and from cold."""
    name, algorithm, seed = job
    residuals, bounds, regret = fits.problem(name, seed)

    def squares(x: np.ndarray) -> float:
        return float((residuals(x) ** 2).sum())

    x0 = np.random.default_rng(seed).uniform(*bounds.T, (60, len(bounds)))
    return [
        float(
            regret(
                minimize(squares, bounds, algorithm=algorithm, budget=40, seed=seed, **given).fun
            )
        )
        for given in ({"x0": x0, "y0": [*map(squares, x0)]}, {})
    ]


def _going_on(bench: Bench) -> str:
    seeds, found = range(FIRST_REPORTING_SEED, FIRST_REPORTING_SEED + 5), []
    for method in DEFAULT, "AQPSO":
        key = f"{method}|{source_version()}"
        jobs = [(f"{key}|{n}", seed, (n, method, seed)) for n in fits.SMALL for seed in seeds]
        store = Store(OUR_RESULTS / "going-on.json")
        results = store.results(_from_earlier_points, jobs, "earlier points", bench.workers)
        warm, cold = np.reshape(results, (len(fits.SMALL), len(seeds), 2)).transpose(2, 0, 1)
        found.append(f"{signed(warm - cold)} with `{method}`, which wins {wins(warm, cold)}")
    return (
        "On the well-conditioned fits, 40 evaluations after 60 random points in `x0` and `y0` "
        f"change the regret of 40 from cold by {found[0]} of the pairs, and by {found[1]}."
    )


def report(bench: Bench) -> str:
    rows = []
    for size, (_, budget, _, methods) in SIZES.items():
        ours, title = _results(bench, size, DEFAULT)[0], TITLES[size]
        title += f", {budget:,} evaluations, {ours.size} runs"
        solved = hard_fits.SOLVED if size == "hard" else fits.SOLVED
        for method in methods:
            regrets, seconds = _results(bench, size, method)
            first = [title, "**The default**"] if method == DEFAULT else ["", f"`{method}`"]
            rows.append([*first, f"{(regrets <= solved).mean():.0%}", estimate(regrets, 1)])
            rows[-1] += ["" if method == DEFAULT else wins(ours, regrets), f"{seconds.mean():.2f}"]
    header = ["Fits", "Method", "Solved", "Regret", "Default's wins", "CPU seconds"]
    return f"{table(header, rows)}\n\n{_going_on(bench)}"
