"""The public ask/tell swarm on a box of floats."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from . import _checks
from ._box import Bounds, Box
from ._evaluation import checked_loss, checked_losses
from .algorithms.base import Algorithm
from .generations import GenerationEngine
from .plan import MAX_SEED, WITHIN_THE_BOX, Plan, checked_seed, fresh_seed
from .problem.history import History
from .problem.outcome import Outcome
from .problem.space import Axis
from .problem.trial import Trial
from .settings import DEFAULT
from .trials import TrialEngine
from .trials.restrictions import Rule


class Point(NamedTuple):
    """What `Swarm.ask` returns, and `Swarm.tell` takes back."""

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
        x0: ArrayLike | None = None,
        integrality: ArrayLike | None = None,
        budget: int | None = None,
        swarm_size: int | None = None,
        seed: int | Generator | None = None,
        guided: bool = False,
        boundary: str = "rebound",
    ) -> None:
        self._plan = plan = Plan.checked(algorithm, budget, swarm_size, guided, boundary=boundary)
        self._box = box = Box.checked(bounds, integrality, x0)
        if isinstance(seed, Generator):
            seed = int(seed.integers(MAX_SEED))
        seed = checked_seed(seed)
        seed = fresh_seed() if seed is None else seed
        # Equal bounds fix a parameter, and the swarm does not see it.
        self._free = np.flatnonzero(box.low < box.high)
        axes = [
            Axis(str(index), 0, 1, step=1)
            if plan.algorithm.moves_bits
            else Axis(str(index), box.low[index], box.high[index], float(box.integers[index]))
            for index in self._free
        ]
        # Floats hardly ever repeat a point by chance, and integers soon would.
        self._history = History(axes, seed, self._remembers or bool(box.integers.any()))
        self._by_trials = plan.guided or box.start is not None  # even for whole generations
        if box.start is not None:
            self._check_trials_can_run("x0")
            if plan.algorithm.moves_bits and ((box.low < box.start) & (box.start < box.high)).any():
                raise ValueError(_checks.refusal("x0", "on the bounds, which are the two bits", x0))
        self._allowed: Rule | None = None
        self._legal: list[dict[str, float]] = []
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
        arguments = [f"<{len(self._box.low)} bounds>", repr(self._plan.algorithm)]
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
        self._check_trials_can_run("ask()")
        return self._propose()

    def tell(self, point: Point, loss: float) -> None:
        """Report a point's loss. NaN or +inf marks a failure."""
        if not isinstance(point, Point) or point.number not in self._open:
            raise ValueError(_checks.refusal("point", "from ask() and not yet told", point))
        self._finish(point.number, checked_loss("loss", loss))

    def ask_generation(self) -> np.ndarray:
        """A row per particle, or fewer where the budget ends. An untold generation is dropped."""
        self._keep_pace("ask_generation")
        if self._by_trials:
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
        if self._by_trials:
            for number, loss in zip(list(self._open), losses.tolist(), strict=True):
                self._finish(number, loss)
        elif (row := self._generations.tell(losses)) is not None:
            self._keep_if_best(points[row], float(losses[row]))

    def _check_trials_can_run(self, asker: str) -> None:
        if (boundary := self._plan.boundary) not in WITHIN_THE_BOX:
            allowed = f"'rebound' or 'clip' for {asker}"
            raise ValueError(_checks.refusal("boundary", allowed, boundary))

    def _restrict(self, allowed: Callable[[np.ndarray], bool], example: np.ndarray) -> None:
        """Keep to the points that a cheap rule allows, of which `example` is one."""
        self._allowed = lambda values, _: allowed(self._whole(values))
        self._legal, self._by_trials = [self._values(example)], True
        self._history.remembers = True  # or in a small region, the example would come every time

    def _keep_pace(self, method: str) -> None:
        if self._pace not in (None, method):
            raise RuntimeError(f"this swarm began with {self._pace}(), and cannot use {method}()")
        self._pace = method

    def _whole(self, values: np.ndarray) -> np.ndarray:
        """The user's parameters for the values of the swarm's axes."""
        low, high = self._box.low, self._box.high
        if self._plan.algorithm.moves_bits:
            values = np.where(values, high[self._free], low[self._free])
        if len(self._free) == len(low):
            return values
        whole = np.tile(low, (*values.shape[:-1], 1))
        whole[..., self._free] = values
        return whole

    def _values(self, x: np.ndarray) -> dict[str, float]:
        """The inverse of `_whole`, by name."""
        values = (x > self._box.low).astype(float) if self._plan.algorithm.moves_bits else x
        return dict(zip(self._history.space.names, values[self._free].tolist(), strict=True))

    def _propose(self) -> Point:
        number, self._asked = self._asked, self._asked + 1
        if number == 0 and self._box.start is not None:
            values = self._values(self._box.start)
            trial = Trial(number, values, chosen=dict.fromkeys(values, 0.0))
        else:
            record = self._trials.propose(number, allowed=self._allowed, legal=self._legal)
            trial = Trial(number, self._history.proposed_numbers(record), record)
        self._open[number] = trial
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
