"""Minimise a function on a box in one call."""

import math
from array import array
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult
from tqdm import tqdm

from . import _checks
from .algorithms.base import Algorithm
from .plan import Plan
from .swarm import Bounds, Swarm, checked_loss, checked_losses

RESULT = "the result of fun"


class _BoundedSwarm(Swarm):
    _remembers = False  # so memory does not grow with the budget

    @property
    def plan(self) -> Plan:
        return self._plan


def minimize(
    fun: Callable[[np.ndarray], Any],
    bounds: Bounds,
    *,
    algorithm: str | Algorithm = "GuidedPSO",
    budget: int = 1000,
    swarm_size: int | None = None,
    seed: int | None = None,
    vectorized: bool = False,
    callback: Callable[[OptimizeResult], object] | None = None,
    progress: bool = False,
    guided: bool = False,
    boundary: str = "rebound",
) -> OptimizeResult:
    """Minimise `fun` within `bounds`, a list of `(low, high)`, in at most `budget` evaluations.

    >>> result = minimize(lambda x: sum((x - 1) ** 2), [(-5, 5)] * 3, budget=100, seed=0)
    >>> result.x.round(1)
    array([1., 1., 1.])

    Args:
        algorithm: A name or an instance.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        vectorized: `fun` maps an `(n, d)` array to `n` losses. With the guide, `n` is 1.
        callback: Called with `x`, `fun`, `nfev` and `nit` after the start and each iteration.
            It stops the run by returning True or raising `StopIteration`.
        progress: Show a progress bar.
        guided: Let the surrogate model pick among the algorithm's moves.
        boundary: For a particle that leaves the box: "rebound" puts it on the bound and lets it
            come off again, "clip" stops it there, "skip" leaves it unevaluated, and "free"
            evaluates it where it is.

    Returns:
        `x`, `fun`, `nfev`, `nit`, `success`, `message`, and `history`: the best loss after the
        start and after each iteration. Ctrl-C returns the result so far. Any other exception
        passes through, and carries that result as its `result` attribute.
    """
    _checks.function("fun", fun)
    if callback is not None:
        _checks.function("callback", callback)
    budget = _checks.integer("budget", budget, 1)
    swarm = _BoundedSwarm(
        bounds,
        algorithm,
        budget=budget,
        swarm_size=swarm_size,
        seed=seed,
        guided=guided,
        boundary=boundary,
    )
    plan, run = swarm.plan, _Run(fun, _checks.flag("vectorized", vectorized), swarm, len(bounds))
    advance, size = run.point_by_point if plan.guided else run.generation, swarm.size
    generations, period = -(-budget // size), plan.algorithm.evaluations_per_iteration
    try:
        with tqdm(total=budget, unit="eval") if progress else nullcontext() as bar:
            for generation in range(generations):
                count = min(size, budget - generation * size)
                advance(count)
                if bar is not None:
                    bar.set_postfix(best=swarm.best_loss, refresh=False)
                    bar.update(count)
                if generation % period == 0 or generation == generations - 1:
                    run.history.append(swarm.best_loss)
                    if callback is not None and _stops(callback, run.so_far()):
                        return run.result("stopped by the callback", success=True)
    except KeyboardInterrupt:
        return run.result("interrupted", success=False)
    except Exception as error:
        vars(error)["result"] = run.result(f"stopped by {error!r}", success=False)
        raise
    return run.result("the budget is spent", success=True)


def _stops(callback: Callable[[OptimizeResult], object], so_far: OptimizeResult) -> bool:
    try:
        return bool(callback(so_far))
    except StopIteration:
        return True


class _Run:
    def __init__(
        self, fun: Callable[[np.ndarray], Any], vectorized: bool, swarm: Swarm, dimension: int
    ) -> None:
        self._fun, self._vectorized, self._swarm = fun, vectorized, swarm
        self._evaluations = 0
        # The best of the points evaluated singly. A generation cut short never reaches the swarm.
        self._best = np.full(dimension, math.nan), math.inf
        self.history = array("d")

    def generation(self, count: int) -> None:
        self._swarm.tell_generation(self._losses(self._swarm.ask_generation()))

    def point_by_point(self, count: int) -> None:
        for _ in range(count):
            point = self._swarm.ask()
            self._swarm.tell(point, self._losses(point.x[None])[0])

    def _losses(self, points: np.ndarray) -> np.ndarray:
        if self._vectorized and len(points):
            losses = checked_losses(RESULT, self._fun(points), len(points))
            self._evaluations += len(points)
            return losses
        losses = np.empty(len(points))
        for row, x in enumerate(points):
            losses[row] = loss = checked_loss(RESULT, self._fun(x.copy()))
            self._evaluations += 1
            if loss < self._best[1]:
                self._best = x, loss
        return losses

    def so_far(self) -> OptimizeResult:
        x, loss = self._swarm.best_x, self._swarm.best_loss
        if x is None or self._best[1] < loss:
            x, loss = self._best
        return OptimizeResult(
            x=x, fun=loss, nfev=self._evaluations, nit=max(len(self.history) - 1, 0)
        )

    def result(self, message: str, success: bool) -> OptimizeResult:
        result = self.so_far()
        if success and result.fun == math.inf:
            message, success = "every loss was NaN or infinite", False
        result.update(history=np.array(self.history), message=message, success=success)
        return result
