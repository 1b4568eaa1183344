"""Minimise a function on a box in one call."""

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

from .. import _checks
from ..algorithms.base import Algorithm
from ..plan import Plan
from .box import Bounds, Box
from .callbacks import Stops, stopper
from .constraints import Constraint, Violation
from .evaluation import Objective
from .feasibility import InfeasibleError, region_of
from .lowest import Lowest
from .swarm import BaseSwarm, check_within_the_box, drawn_seed
from .workers import Evaluate, Map, Workers

SUCCESS, FAILURE, INTERRUPTED = range(3)  # a result's `status`
REACHED = "the target is reached"
POINTS_PER_WORKER = 2  # of a guided batch, so that one slow point leaves the others less idle


def minimize(
    fun: Callable[..., Any],
    bounds: Bounds,
    *,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    args: Sequence[Any] = (),
    integrality: ArrayLike | None = None,
    log: ArrayLike | None = None,
    constraints: Constraint | Sequence[Constraint] | None = (),
    workers: int | Map = 1,
    algorithm: str | Algorithm = "GuidedPSO",
    budget: int = 1000,
    target: float | None = None,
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
        fun: Maps an array of parameters to a loss. NaN or +inf marks a failure.
        bounds: A finite `(low, high)` for each parameter, or SciPy's `Bounds`.
        x0: A point to evaluate first, and to search round. Or several, one to a row.
        y0: The known losses of `x0`. Those points are not evaluated again, and use no budget.
        args: Further arguments of `fun`.
        integrality: For each parameter, or for all, whether it takes only whole numbers.
        log: For each parameter, or for all, whether it is searched on a log scale. Its bounds must
            then be above 0. Every point that you give or get stays in your own units.
        constraints: SciPy's `LinearConstraint`, `NonlinearConstraint` or dicts, alone or in a list.
            They must be cheap, and `fun` is called only where they hold. An equality may involve
            only integers.
        workers: How many processes evaluate `fun`, -1 for every core, or a function like `map`.
            The processes are started for this call, and each gets a copy of `fun` and `args`.
        algorithm: A name, such as "AQPSO" or "AQPSOGuided", or an instance.
        budget: The most evaluations of `fun`.
        target: Stop, with success, once a loss is at or below it.
        swarm_size: By default it grows with the budget and the dimension, up to the paper's.
        seed: One seed and one `workers` give one result, if `fun` has no state of its own.
        vectorized: `fun` maps an `(n, d)` array to `n` losses. With the guide or workers, `n` is 1.
        callback: Called after the start and each iteration, with one result that has `x`, `fun`,
            `nfev` and `nit`. It stops the run by returning True or raising `StopIteration`.
        progress: Show a progress bar.
        guided: Let the surrogate model pick among the algorithm's moves.
        boundary: For a particle that leaves the box: "rebound" puts it on the bound and lets it
            come off again, "clip" stops it there, "skip" leaves it unevaluated, and "free"
            evaluates it where it is. The last two do not go with `x0` or `constraints`.

    Returns:
        `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message`, and `history`: the best
        loss after the start and after each iteration. Ctrl-C returns the result so far. Any other
        exception passes through, and carries that result as its `result` attribute.
    """
    _checks.function("fun", fun)
    if not isinstance(args, tuple | list):
        raise TypeError(_checks.refusal("args", "a tuple, such as (data,)", args))
    objective = Objective(fun, tuple(args), _checks.flag("vectorized", vectorized))
    budget, stops = _checks.integer("budget", budget, 1), stopper(callback)
    pool = Workers.checked(workers)
    target = None if target is None else _checks.real("target", target)
    plan = Plan.checked(algorithm, budget, swarm_size, guided, boundary=boundary)
    box = Box.checked(bounds, integrality, log, x0, y0, plan.algorithm.moves_bits)
    seed, violation = drawn_seed(seed), Violation(constraints, box)
    if violation:
        check_within_the_box(plan, "constraints")
    size = plan.stage(0, len(box.free)).size
    has_default_generations = not (plan.guided or plan.swarm_size)
    if pool.processes > 1 and has_default_generations:  # so that no worker is left idle
        plan = replace(plan, swarm_size=_rounded_up(size, pool.processes))
    batch = _guided_batch(pool, size) if plan.guided else None
    run = _Run(objective, pool, target, len(box.low))
    try:
        with ExitStack() as stack:
            region = region_of(violation, box, plan, seed)
            # Floats hardly ever repeat a point by chance, so memory need not grow with the budget.
            remembers = bool(violation or box.integers.any())
            swarm = BaseSwarm(box, plan, seed, region, remembers, run.lowest)
            count = int(min(budget, region.size)) if region else budget
            bar = stack.enter_context(tqdm(total=count, unit="eval")) if progress else None
            period = plan.algorithm.evaluations_per_iteration
            message = run.spend(swarm, count, batch, period, stops, bar)
    except InfeasibleError as error:
        run.lowest.x = error.nearest
        return run.result("no feasible point was found: none met the constraints", FAILURE)
    except KeyboardInterrupt:
        return run.result("interrupted", INTERRUPTED)
    except BaseException as error:
        vars(error)["result"] = run.result(f"stopped by {error!r}", FAILURE)
        raise
    if run.lowest.loss == math.inf:
        return run.result("every loss was NaN or infinite", FAILURE)
    spent = "the budget is spent" if count == budget else "every feasible point was evaluated"
    return run.result(message or spent, SUCCESS)


def _guided_batch(pool: Workers, swarm_size: int) -> int:
    """How many points the guide proposes at once."""
    if pool.mapper is not None:  # there is no telling how many workers it has
        return swarm_size
    return 1 if pool.is_serial else POINTS_PER_WORKER * pool.processes


class _Run:
    """Each loss counts as it arrives, since a generation that is cut short is never told."""

    def __init__(
        self, objective: Objective, pool: Workers, target: float | None, dimension: int
    ) -> None:
        self._objective, self._pool, self._target = objective, pool, target
        self.lowest, self._dimension = Lowest(), dimension
        self._evaluations = 0
        self._history = array("d")

    @property
    def _reached(self) -> bool:
        return self._target is not None and self.lowest.loss <= self._target

    def spend(
        self,
        swarm: BaseSwarm,
        count: int,
        batch: int | None,
        period: int,
        stops: Stops | None,
        bar: Any,
    ) -> str | None:
        """Returns why it stopped early, if it did.

        Args:
            batch: How many points are asked for at once, or None for whole generations.
            period: The generations of an iteration.
        """
        if self._reached or not count:  # by the earlier points
            self._history.append(self.lowest.loss)
            return REACHED if self._reached else None
        size = _rounded_up(swarm.size, batch or 1)
        generations = -(-count // size)
        with self._pool.evaluating(self._objective) as evaluate:
            for generation in range(generations):
                points = min(size, count - generation * size)
                if batch:
                    self._in_batches(swarm, points, batch, evaluate)
                else:
                    swarm.tell_generation(self._losses(swarm.ask_generation(), evaluate))
                if bar is not None:
                    bar.set_postfix(best=self.lowest.loss, refresh=False)
                    bar.update(points)
                if generation % period == 0 or generation == generations - 1 or self._reached:
                    self._history.append(self.lowest.loss)
                    if stops and stops(self._so_far()):
                        return "stopped by the callback"
                if self._reached:
                    return REACHED
        return None

    def _in_batches(self, swarm: BaseSwarm, count: int, batch: int, evaluate: Evaluate) -> None:
        for first in range(0, count, batch):
            points = [swarm.ask() for _ in range(min(batch, count - first))]
            losses = self._losses(np.array([point.x for point in points]), evaluate)
            if self._reached:
                return
            for point, loss in zip(points, losses, strict=True):
                swarm.tell(point, loss)

    def _losses(self, points: np.ndarray, evaluate: Evaluate) -> np.ndarray:
        if self._objective.vectorized and self._pool.is_serial and len(points):
            losses = self._objective.of_all(points.copy())
            self._evaluations += len(points)
            row = int(np.fmin(losses, math.inf).argmin())
            self.lowest.note(points[row], losses.item(row))
            return losses
        losses, lowest_row = np.full(len(points), math.inf), -1

        def note(row: int, loss: float) -> bool:
            nonlocal lowest_row
            losses[row] = loss
            self._evaluations += 1
            # A tie goes to the first row, in whatever order they arrive.
            if self.lowest.note(points[row], loss, wins_a_tie=row < lowest_row):
                lowest_row = row
            return self._reached

        evaluate(points, note)
        return losses

    def _so_far(self) -> OptimizeResult:
        x = np.full(self._dimension, math.nan) if self.lowest.x is None else self.lowest.x.copy()
        nit = max(len(self._history) - 1, 0)
        return OptimizeResult(x=x, fun=self.lowest.loss, nfev=self._evaluations, nit=nit)

    def result(self, message: str, status: int) -> OptimizeResult:
        result, history = self._so_far(), np.array(self._history)
        result.update(history=history, message=message, status=status, success=status == SUCCESS)
        return result


def _rounded_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit
