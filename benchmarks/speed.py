"""Whole generations on a free vectorised objective, beside pyswarms and a bare NumPy loop."""

import logging
import os
import tempfile
import time
import tracemalloc
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from swarm_samplers import minimize

from .pages import table
from .suites import VARIANTS

SLACK = {"type": "ineq", "fun": lambda x: 1000 - x[0]}  # it never binds


def _free(points):
    return np.einsum("ij,ij->i", points, points)


def _ours(name, size, dimension, iterations, **more):
    bounds, budget = [(-100, 100)] * dimension, size * iterations
    minimize(
        _free,
        bounds,
        algorithm=name,
        budget=budget,
        swarm_size=size,
        seed=0,
        vectorized=True,
        **more,
    )


def _pyswarms(size, dimension, iterations):
    from pyswarms.single import GlobalBestPSO

    bounds = np.full(dimension, -100.0), np.full(dimension, 100.0)
    swarm = GlobalBestPSO(size, dimension, {"c1": 1.49, "c2": 1.49, "w": 0.73}, bounds=bounds)
    swarm.optimize(_free, iterations, verbose=False)


def _bare(size, dimension, iterations):
    """The same rule with no checks, options or history."""
    rng = np.random.Generator(np.random.SFC64(0))
    x, v = rng.uniform(-100, 100, (2, size, dimension))
    best, best_loss = x.copy(), _free(x)
    for t in range(iterations):
        v *= 0.9 - 0.5 * t / iterations
        for target in best, best[best_loss.argmin()]:
            gap = target - x
            gap *= rng.random(x.shape)
            gap *= 2
            v += gap
        x += v.clip(-100.0, 100.0, out=v)
        v[np.abs(x) > 100] = 0
        loss = _free(x.clip(-100.0, 100.0, out=x))
        np.copyto(best, x, where=(loss < best_loss)[:, None])
        np.minimum(best_loss, loss, out=best_loss)


def _waiting(x, *data):
    time.sleep(0.05)
    return abs(x - 1).sum()


def _seconds(name, budget, workers, *data):
    """Until the first iteration has ended, for each evaluation after that, and in all."""
    marks, start = [], time.perf_counter()

    def mark(so_far):
        marks.append((time.perf_counter(), so_far.nfev))

    keywords = {"algorithm": name, "budget": budget, "workers": workers, "callback": mark}
    minimize(_waiting, [(-5, 5)] * 5, seed=0, args=data, **keywords)
    total = time.perf_counter() - start
    each = (marks[-1][0] - marks[0][0]) / (marks[-1][1] - marks[0][1])
    return total - budget * each, each, total


def _workers(budget):
    (_, plain, _), (_, guided, _) = (_seconds(name, budget, 1) for name in ("AQPSO", "GuidedPSO"))
    (start, two_guided, light), heavy = (
        _seconds("GuidedPSO", budget, 2, *data) for data in ([], [np.ones(12_500_000)])
    )
    two_plain = _seconds("AQPSO", budget, 2)[1]
    return (
        f"On a function that waits 50 ms, two running workers are {guided / two_guided:.2f} times "
        f"as fast as one with the default, and {plain / two_plain:.2f} times with `AQPSO`. "
        f"Starting and ending them takes {start:.1f} s a call. With 100 MB in `args`, {budget} "
        f"evaluations take {heavy[2] / light:.2f} times as long as with none."
    )


def _peak_megabytes(name, iterations, **more):
    tracemalloc.start()
    _ours(name, 30, 30, iterations, **more)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(quick: bool) -> str:
    runs = {"pyswarms": _pyswarms, "bare NumPy loop": _bare}
    runs |= {f"`{name}`": partial(_ours, name) for name in ["InertiaPSO", *VARIANTS]}
    runs["`InertiaPSO` with `x0`"] = lambda *shape: _ours("InertiaPSO", *shape, x0=[1] * shape[1])
    runs["`InertiaPSO` with a constraint"] = partial(_ours, "InertiaPSO", constraints=SLACK)
    shapes = [(30, 30, 500), (1000, 100, 30)]
    least = {name: [float("inf")] * len(shapes) for name in runs}
    home = os.getcwd()
    # BLAS threads that one method wakes go on spinning, and would be charged to the next.
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        os.chdir(folder)  # pyswarms writes a log file
        for _ in range(2 if quick else 12):
            for name, run in runs.items():
                for column, shape in enumerate(shapes):
                    start = time.process_time()
                    run(*shape)
                    seconds = (time.process_time() - start) / shape[2]
                    least[name][column] = min(least[name][column], seconds)
        logging.shutdown()
        os.chdir(home)
    header = ["Method"]
    for size, dimension, _ in shapes:
        header += [f"µs a generation, {size:,} x {dimension}", "Speed over pyswarms"]
    rows = [[name] for name in runs]
    for row in rows:
        for seconds, peer in zip(least[row[0]], least["pyswarms"], strict=True):
            row += [f"{seconds * 1e6:,.0f}", f"{peer / seconds:.1f}"]
    short, long = (
        _peak_megabytes("InertiaPSO", n, x0=[1] * 30, constraints=SLACK) for n in (1000, 10_000)
    )
    return (
        f"{table(header, rows)}\n\nWith both, its peak memory at 30 x 30 is {short:.2f} MB "
        f"over 30,000 evaluations and {long:.2f} MB over 300,000. Only the history grows. "
        + _workers(40 if quick else 100)
    )
