"""Minimise a function on a box in one call."""

import inspect
import math
from array import array
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult
from tqdm import tqdm

from . import _checks
from ._box import Bounds
from ._constraints import Constraint, Violation
from ._evaluation import Map, Objective, process_count, processes
from .algorithms.base import Algorithm
from .swarm import Swarm

FEASIBILITY_BUDGET = 30_000  # calls of the constraints, in the search for a first feasible point


def minimize(
    fun: Callable[..., Any],
    bounds: Bounds,
    *,
    x0: ArrayLike | None = None,
    args: Sequence[Any] = (),
    integrality: ArrayLike | None = None,
    constraints: Constraint | Sequence[Constraint] | None = (),
    workers: int | Map = 1,
    algorithm: str | Algorithm = "GuidedPSO",
    budget: int = 1000,
    swarm_size: int | None = None,
    seed: int | Generator | None = None,
    vectorized: bool = False,
    callback: Callable[..., object] | None = None,
    progress: bool = False,
    guided: bool = False,
    boundary: str = "rebound",
) -> OptimizeResult:
    """Minimise `fun(x, *args)` within `bounds`, in at most `budget` evaluations.

    >>> result = minimize(lambda x: sum((x - 1) ** 2), [(-5, 5)] * 3, budget=100, seed=0)
    >>> result.x.round(1)
    array([1., 1., 1.])

    Args:
        bounds: A `(low, high)` for each parameter, or SciPy's `Bounds`.
        x0: A point to evaluate first, and to search round.
        integrality: For each parameter, whether it takes only whole numbers.
        constraints: Cheap inequalities: SciPy's `LinearConstraint`, `NonlinearConstraint` or
            dicts, alone or in a list. `fun` is called only where they hold.
        workers: How many processes evaluate `fun`, -1 for every core, or a function like `map`.
        algorithm: A name or an instance.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        vectorized: `fun` maps an `(n, d)` array to `n` losses. With the guide or workers, `n` is 1.
        callback: Called after the start and each iteration, with one result that has `x`, `fun`,
            `nfev` and `nit`. It stops the run by returning True or raising `StopIteration`.
        progress: Show a progress bar.
        guided: Let the surrogate model pick among the algorithm's moves.
        boundary: For a particle that leaves the box: "rebound" puts it on the bound and lets it
            come off again, "clip" stops it there, "skip" leaves it unevaluated, and "free"
            evaluates it where it is. The last two do not go with `x0` or `constraints`.

    Returns:
        `x`, `fun`, `nfev`, `nit`, `success`, `message`, and `history`: the best loss after the
        start and after each iteration. Ctrl-C returns the result so far. Any other exception
        passes through, and carries that result as its `result` attribute.
    """
    _checks.function("fun", fun)
    if callback is not None:
        _checks.function("callback", callback)
    if not isinstance(args, tuple | list):
        raise TypeError(_checks.refusal("args", "a tuple, such as (data,)", args))
    objective = Objective(fun, tuple(args), _checks.flag("vectorized", vectorized))
    budget, count = _checks.integer("budget", budget, 1), process_count(workers, objective)
    swarm = _BoundedSwarm(
        bounds,
        algorithm,
        x0=x0,
        integrality=integrality,
        budget=budget,
        swarm_size=swarm_size,
        seed=seed,
        guided=guided,
        boundary=boundary,
    )
    run = _Run(objective, swarm, Violation(constraints, swarm.dimension))
    try:
        with ExitStack() as stack:
            if run.violation and not run.finds_a_feasible_point():
                return run.result(
                    "no feasible point was found: none met the constraints", success=False
                )
            if count != 1:
                run.share(
                    workers if callable(workers) else stack.enter_context(processes(count)), count
                )
            bar = stack.enter_context(tqdm(total=budget, unit="eval")) if progress else None
            message = run.spend(budget, callback, bar)
    except KeyboardInterrupt:
        return run.result("interrupted", success=False)
    except Exception as error:
        vars(error)["result"] = run.result(f"stopped by {error!r}", success=False)
        raise
    return run.result(message, success=True)


def wants_the_result(callback: Callable[..., object]) -> bool:
    """SciPy passes the result by keyword to a callback whose one parameter has this name."""
    try:
        return [*inspect.signature(callback).parameters] == ["intermediate_result"]
    except ValueError:  # some built-in functions have no signature
        return False


def _stops(callback: Callable[..., object], by_keyword: bool, so_far: OptimizeResult) -> bool:
    try:
        return bool(callback(intermediate_result=so_far) if by_keyword else callback(so_far))
    except StopIteration:
        return True


class _BoundedSwarm(Swarm):
    _remembers = False  # so memory does not grow with the budget

    @property
    def dimension(self) -> int:
        return len(self._box.low)


class _Run:
    def __init__(self, objective: Objective, swarm: _BoundedSwarm, violation: Violation) -> None:
        self._objective, self._swarm, self.violation = objective, swarm, violation
        self._map: Map | None = None
        self._batch = 1  # how many points the guide proposes at once
        self._evaluations = 0
        # The best of the points evaluated singly. A generation cut short never reaches the swarm.
        self._best = np.full(swarm.dimension, math.nan), math.inf
        self._history = array("d")

    def finds_a_feasible_point(self) -> bool:
        """A plain swarm minimises the violation. That of `fun` then keeps to the region."""
        swarm, box = self._swarm, self._swarm._box
        swarm._check_trials_can_run("constraints")
        x, violation = box.start, math.inf if box.start is None else self.violation(box.start)
        scout = Swarm(
            np.column_stack([box.low, box.high]),
            "BinaryPSO" if swarm._plan.algorithm.moves_bits else "AQPSO",
            integrality=box.integers,
            budget=FEASIBILITY_BUDGET // 7,  # and then two longer stages, which start afresh
            seed=swarm._history.seed,
        )
        while violation and scout._asked < FEASIBILITY_BUDGET:
            scout.tell_generation([self.violation(point) for point in scout.ask_generation()])
            x, violation = scout.best_x, scout.best_loss
        if x is not None:
            self._best = x, math.inf
            swarm._restrict(lambda point: not self.violation(point), x)
        return not violation

    def share(self, mapper: Map, count: int) -> None:
        """Among `count` workers, or 0 if that is not known. No worker is left idle by default."""
        swarm, plan = self._swarm, self._swarm._plan
        self._map, self._batch = mapper, count or swarm.size
        if not (plan.guided or plan.swarm_size):
            swarm._plan = replace(plan, swarm_size=_rounded_up(swarm.size, self._batch))

    def spend(self, budget: int, callback: Callable[..., object] | None, bar: Any) -> str:
        """Returns why it stopped."""
        swarm, plan = self._swarm, self._swarm._plan
        advance, size = self._generation, swarm.size
        if plan.guided:
            advance, size = self._batches, _rounded_up(size, self._batch)
        generations, period = -(-budget // size), plan.algorithm.evaluations_per_iteration
        by_keyword = callback is not None and wants_the_result(callback)
        for generation in range(generations):
            count = min(size, budget - generation * size)
            advance(count)
            if bar is not None:
                bar.set_postfix(best=swarm.best_loss, refresh=False)
                bar.update(count)
            if generation % period == 0 or generation == generations - 1:
                self._history.append(swarm.best_loss)
                if callback is not None and _stops(callback, by_keyword, self._so_far()):
                    return "stopped by the callback"
        return "the budget is spent"

    def _generation(self, count: int) -> None:
        self._swarm.tell_generation(self._losses(self._swarm.ask_generation()))

    def _batches(self, count: int) -> None:
        for first in range(0, count, self._batch):
            points = [self._swarm.ask() for _ in range(min(self._batch, count - first))]
            losses = self._losses(np.array([point.x for point in points]))
            for point, loss in zip(points, losses, strict=True):
                self._swarm.tell(point, loss)

    def _losses(self, points: np.ndarray) -> np.ndarray:
        if not self.violation:
            return self._evaluated(points)
        losses, feasible = np.full(len(points), math.inf), [not self.violation(x) for x in points]
        losses[feasible] = self._evaluated(points[feasible])
        return losses

    def _evaluated(self, points: np.ndarray) -> np.ndarray:
        if self._objective.vectorized and self._map is None and len(points):
            losses = self._objective.of_all(points)
            self._evaluations += len(points)
            return losses
        losses = np.empty(len(points))
        results = self._map and iter(self._map(self._objective, list(points)))
        for row, x in enumerate(points):
            losses[row] = loss = next(results) if results else self._objective(x)
            self._evaluations += 1
            if loss < self._best[1]:
                self._best = x, loss
        return losses

    def _so_far(self) -> OptimizeResult:
        x, loss = self._swarm.best_x, self._swarm.best_loss
        if x is None or self._best[1] < loss:
            x, loss = self._best
        nit = max(len(self._history) - 1, 0)
        return OptimizeResult(x=x.copy(), fun=loss, nfev=self._evaluations, nit=nit)

    def result(self, message: str, success: bool) -> OptimizeResult:
        result = self._so_far()
        if success and result.fun == math.inf:
            message, success = "every loss was NaN or infinite", False
        result.update(history=np.array(self._history), message=message, success=success)
        return result


def _rounded_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit
