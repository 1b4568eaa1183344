"""The public ask/tell swarm on a box of floats."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from .algorithms.base import Algorithm
from .generations import GenerationEngine
from .plan import WITHIN_THE_BOX, Plan, checked_seed, fresh_seed
from .problem.history import History
from .problem.outcome import Outcome
from .problem.space import Axis
from .problem.trial import Trial
from .settings import DEFAULT
from .trials import TrialEngine

Bounds = Sequence[Sequence[float]] | np.ndarray


class Point(NamedTuple):
    number: int
    x: np.ndarray


class Swarm:
    """A swarm that you drive yourself, a point or a generation at a time. It minimises.

    >>> swarm = Swarm([(-5, 5)] * 2, "QPSO", budget=300, seed=0)
    >>> for _ in range(300):
    ...     point = swarm.ask()
    ...     swarm.tell(point, sum((point.x - 1) ** 2))
    >>> swarm.best_x.round(2)
    array([1., 1.])

    The arguments are those of `minimize`. `budget` sets the schedules and the default size, and
    does not stop the swarm.
    """

    _remembers = True  # every point asked for singly, so as not to repeat one
    _settings = DEFAULT

    def __init__(
        self,
        bounds: Bounds,
        algorithm: str | Algorithm = "GuidedPSO",
        *,
        budget: int | None = None,
        swarm_size: int | None = None,
        seed: int | None = None,
        guided: bool = False,
        boundary: str = "rebound",
    ) -> None:
        self._plan = plan = Plan.checked(algorithm, budget, swarm_size, guided, boundary=boundary)
        seed = checked_seed(seed)
        seed = fresh_seed() if seed is None else seed
        self._low, self._high = _checked_bounds(bounds).T
        # Equal bounds fix a parameter, and the swarm does not see it.
        self._free = np.flatnonzero(self._low < self._high)
        axes = [
            Axis(str(index), 0, 1, step=1)
            if plan.algorithm.moves_bits
            else Axis(str(index), self._low[index], self._high[index])
            for index in self._free
        ]
        self._history = History(axes, seed, self._remembers)
        self._pace: str | None = None
        self._asked = 0
        self._open: dict[int, Trial] = {}
        self._generation: np.ndarray | None = None
        self._best: tuple[np.ndarray | None, float] = None, math.inf

    @cached_property
    def _trials(self) -> TrialEngine:
        return TrialEngine(self._plan, self._history, settings=self._settings)

    @cached_property
    def _generations(self) -> GenerationEngine:
        history = self._history
        return GenerationEngine(self._plan, history.space, history.seed)

    def __repr__(self) -> str:
        arguments = [f"<{len(self._low)} bounds>", repr(self._plan.algorithm)]
        return f"Swarm({', '.join(arguments + self._plan.arguments())})"

    @property
    def size(self) -> int:
        """The number of particles."""
        return self._plan.stage(max(self._asked - 1, 0), len(self._free)).size

    @property
    def best_x(self) -> np.ndarray | None:
        """The best point told so far, or None while every loss has been NaN or +inf."""
        return None if self._best[0] is None else self._best[0].copy()

    @property
    def best_loss(self) -> float:
        return self._best[1]

    def ask(self) -> Point:
        """The next point. Any number may be open, and told in any order or never."""
        self._keep_pace("ask")
        if (boundary := self._plan.boundary) not in WITHIN_THE_BOX:
            raise ValueError(_checks.refusal("boundary", "'rebound' or 'clip' for ask()", boundary))
        return self._propose()

    def tell(self, point: Point, loss: float) -> None:
        """Report a point's loss. NaN or +inf marks a failure."""
        if not isinstance(point, Point) or point.number not in self._open:
            raise ValueError(_checks.refusal("point", "from ask() and not yet told", point))
        self._finish(point.number, checked_loss("loss", loss))

    def ask_generation(self) -> np.ndarray:
        """A row per particle, or fewer where the budget ends. An untold generation is dropped."""
        self._keep_pace("ask_generation")
        if self._plan.guided:
            self._open.clear()
            stage = self._plan.stage(self._asked, len(self._free))
            count = min(stage.size, stage.end - self._asked)
            self._generation = np.array([self._propose().x for _ in range(count)])
        else:
            self._generation = self._whole(self._generations.ask())
            self._asked = self._generations.moved
        return self._generation.copy()

    def tell_generation(self, losses: ArrayLike) -> None:
        """Report the loss of each row of the last `ask_generation`."""
        points = self._generation
        if points is None:
            raise RuntimeError("no generation is open: call ask_generation() first")
        losses, self._generation = checked_losses("losses", losses, len(points)), None
        if self._plan.guided:
            for number, loss in zip(list(self._open), losses.tolist(), strict=True):
                self._finish(number, loss)
        elif (row := self._generations.tell(losses)) is not None:
            self._keep_if_best(points[row], float(losses[row]))

    def _keep_pace(self, method: str) -> None:
        if self._pace not in (None, method):
            raise RuntimeError(f"this swarm began with {self._pace}(), and cannot use {method}()")
        self._pace = method

    def _whole(self, values: np.ndarray) -> np.ndarray:
        """The user's parameters for the values of the swarm's axes."""
        if self._plan.algorithm.moves_bits:
            values = np.where(values, self._high[self._free], self._low[self._free])
        if len(self._free) == len(self._low):
            return values
        whole = np.tile(self._low, (*values.shape[:-1], 1))
        whole[..., self._free] = values
        return whole

    def _propose(self) -> Point:
        number, self._asked = self._asked, self._asked + 1
        record = self._trials.propose(number)
        self._open[number] = trial = Trial(number, self._history.proposed_numbers(record), record)
        self._history.add(trial)
        return Point(number, self._x(trial))

    def _finish(self, number: int, loss: float) -> None:
        trial = self._open.pop(number)
        self._history.add(replace(trial, pending=False, outcome=Outcome((loss,))))
        self._keep_if_best(self._x(trial), loss)

    def _x(self, trial: Trial) -> np.ndarray:
        return self._whole(np.array(list(trial.values.values())))

    def _keep_if_best(self, x: np.ndarray, loss: float) -> None:
        if loss < self._best[1]:
            self._best = x, loss


def _checked_bounds(bounds: Bounds) -> np.ndarray:
    allowed = "a non-empty list of (low, high) pairs"
    pairs = _checks.numbers("bounds", bounds, allowed)
    if pairs.shape[1:] != (2,) or not len(pairs):
        raise ValueError(_checks.refusal("bounds", allowed, bounds))
    for index, (low, high) in enumerate(pairs.tolist()):
        if not -math.inf < low <= high < math.inf:
            allowed = "finite, with low <= high"
            raise ValueError(_checks.refusal(f"bounds[{index}]", allowed, (low, high)))
    return pairs.copy()


def checked_loss(name: str, loss: object) -> float:
    if isinstance(loss, float):
        return float(loss)
    array = _checks.numbers(name, loss, "one number")
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got an array of shape {array.shape}")
    return float(array.item())


def checked_losses(name: str, losses: object, count: int) -> np.ndarray:
    if type(losses) is np.ndarray and losses.dtype == float and losses.shape == (count,):
        return losses
    array = _checks.numbers(name, losses, "an array of numbers")
    if array.shape != (count,):
        raise ValueError(
            f"{name} must have shape ({count},), one per point, got shape {array.shape}"
        )
    return array
