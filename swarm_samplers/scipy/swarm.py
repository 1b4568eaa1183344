"""The public ask/tell swarm on a box of floats."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .. import _checks
from ..algorithms.base import Algorithm
from ..plan import MAX_SEED, WITHIN_THE_BOX, Plan, checked_seed, fresh_seed
from ..problem.history import History
from ..problem.outcome import Outcome
from ..problem.trial import Trial
from ..settings import DEFAULT
from ..trials.engine import TrialEngine
from .box import Bounds, Box
from .evaluation import checked_loss, checked_losses
from .generations import GenerationEngine, Given
from .lowest import Lowest
from .regions import Region


class Point(NamedTuple):
    """What `Swarm.ask` returns, and `Swarm.tell` takes back."""

    number: int
    x: np.ndarray


def drawn_seed(seed: int | Generator | None) -> int:
    if isinstance(seed, Generator):
        return int(seed.integers(MAX_SEED))
    seed = checked_seed(seed)
    return fresh_seed() if seed is None else seed


def check_within_the_box(plan: Plan, asker: str) -> None:
    if plan.boundary not in WITHIN_THE_BOX:
        allowed = f"'rebound' or 'clip' for {asker}"
        raise ValueError(_checks.refusal("boundary", allowed, plan.boundary))


def _feasible_given(box: Box, plan: Plan, region: Region | None) -> Given:
    values = box.values(box.given)
    rows = np.arange(len(values))
    if len(values):
        check_within_the_box(plan, "x0")
        rows = rows if region is None else rows[region.holds(values)]
    if box.known is None:
        return Given(queued=values[rows])
    rows = rows[np.argsort(box.known[rows], kind="stable")]
    return Given(earlier=values[rows], losses=box.known[rows])


class BaseSwarm:
    """All of `Swarm` but the checks of its arguments.

    Args:
        region: To which its points keep.
        remembers: Whether it keeps every point asked for singly, so as not to repeat one.
        lowest: In which it notes its results, if that is shared with its caller.
    """

    _settings = DEFAULT

    def __init__(
        self,
        box: Box,
        plan: Plan,
        seed: int,
        region: Region | None = None,
        remembers: bool = True,
        lowest: Lowest | None = None,
    ) -> None:
        self._box, self._plan, self._region = box, plan, region
        self._history = History(box.axes(), seed, remembers)
        self._pace: str | None = None
        self._asked = 0
        self._open: dict[int, Trial] = {}
        self._generation: np.ndarray | None = None
        self._lowest = lowest or Lowest()
        self._given = given = _feasible_given(box, plan, region)
        for number, (values, loss) in enumerate(zip(given.earlier, given.losses, strict=True)):
            self._finish(self._users_trial(number, values), float(loss))
        if region is not None:
            region.leave_out(given.earlier)

    @cached_property
    def _trials(self) -> TrialEngine:
        return TrialEngine(self._plan, self._history, settings=self._settings)

    @cached_property
    def _generations(self) -> GenerationEngine:
        history = self._history
        return GenerationEngine(self._plan, history.space, history.seed, self._given, self._region)

    def __repr__(self) -> str:
        arguments = [f"<{len(self._box.low)} bounds>", repr(self._plan.algorithm)]
        return f"Swarm({', '.join(arguments + self._plan.arguments())})"

    @property
    def size(self) -> int:
        """The number of particles."""
        return self._plan.stage(max(self._asked - 1, 0), len(self._box.free)).size

    @property
    def best_x(self) -> np.ndarray | None:
        """The best point told so far, or None while every loss has been NaN or +inf."""
        return None if self._lowest.x is None else self._lowest.x.copy()

    @property
    def best_loss(self) -> float:
        """The least loss told so far, or infinity."""
        return self._lowest.loss

    def ask(self) -> Point:
        """The next point. Any number may be open, and told in any order or never."""
        self._keep_pace("ask")
        check_within_the_box(self._plan, "ask()")
        return self._propose()

    def tell(self, point: Point, loss: float, *, x: ArrayLike | None = None) -> None:
        """Report a point's loss. NaN or +inf marks a failure.

        If you rounded or repaired the point, pass what was really run as `x`.
        """
        if not isinstance(point, Point) or point.number not in self._open:
            raise ValueError(_checks.refusal("point", "from ask() and not yet told", point))
        trial, loss = self._open[point.number], checked_loss("loss", loss)
        if x is not None:
            values = self._box.values(self._box.checked_point("x", x))
            trial = replace(trial, values=self._named(values))
        del self._open[point.number]
        self._finish(trial, loss)

    def ask_generation(self) -> np.ndarray:
        """A row per particle, or fewer where the budget ends. An untold generation is dropped."""
        self._keep_pace("ask_generation")
        if self._plan.guided:
            self._open.clear()
            stage = self._plan.stage(self._asked, len(self._box.free))
            count = min(stage.size, stage.end - self._asked)
            self._generation = np.array([self._propose().x for _ in range(count)])
        else:
            self._generation = self._box.whole(self._generations.ask())
            self._asked = self._generations.moved
        return self._generation.copy()

    def tell_generation(self, losses: ArrayLike) -> None:
        """Report the loss of each row of the last `ask_generation`."""
        points = self._generation
        if points is None:
            raise RuntimeError("no generation is open: call ask_generation() first")
        losses, self._generation = checked_losses("losses", losses, len(points)), None
        if self._plan.guided:
            for trial, loss in zip(self._open.values(), losses.tolist(), strict=True):
                self._finish(trial, loss)
            self._open.clear()
        elif (row := self._generations.tell(losses)) is not None:
            self._lowest.note(points[row], float(losses[row]))

    def _keep_pace(self, method: str) -> None:
        if self._pace not in (None, method):
            raise RuntimeError(f"this swarm began with {self._pace}(), and cannot use {method}()")
        self._pace = method

    def _named(self, values: np.ndarray) -> dict[str, float]:
        return self._history.space.named(values)

    def _users_trial(self, number: int, values: np.ndarray) -> Trial:
        named = self._named(values)
        return Trial(number, named, chosen=dict.fromkeys(named, 0.0))

    def _proposed(self, asked: int) -> Trial:
        """The earlier points are the first trials, and use no budget."""
        number = asked + len(self._given.earlier)
        if asked < len(self._given.queued):
            return self._users_trial(number, self._given.queued[asked])
        if (region := self._region) is None:
            record = self._trials.propose(number, asked=asked)
        else:
            record = self._trials.propose(
                number,
                allowed=lambda values, _: bool(region.holds(values[None])[0]),
                legal=[self._named(region.example)],
                asked=asked,
            )
        return Trial(number, self._history.proposed_numbers(record), record)

    def _propose(self) -> Point:
        asked, self._asked = self._asked, self._asked + 1
        trial = self._proposed(asked)
        if (region := self._region) is not None:  # the engine may have found no feasible point
            values = np.array([list(trial.values.values())])
            trial.values = self._named(region.take(values, lambda *_: region.example)[0])
        self._open[asked] = trial
        self._history.add(trial)
        return Point(asked, self._x(trial))

    def _finish(self, trial: Trial, loss: float) -> None:
        self._history.add(replace(trial, pending=False, outcome=Outcome((loss,))))
        self._lowest.note(self._x(trial), loss)

    def _x(self, trial: Trial) -> np.ndarray:
        return self._box.whole(np.array(list(trial.values.values())))


class Swarm(BaseSwarm):
    """A swarm that you drive yourself, a point or a generation at a time. It minimises.

    >>> swarm = Swarm([(-5, 5)] * 2, "QPSO", budget=300, seed=0)
    >>> for _ in range(300):
    ...     point = swarm.ask()
    ...     swarm.tell(point, sum((point.x - 1) ** 2))
    >>> swarm.best_x.round(2)
    array([1., 1.])

    Use `ask` and `tell`, or `ask_generation` and `tell_generation`, but not both. The arguments are
    those of `minimize`. `budget` sets the schedules and the default size, and does not stop the
    swarm.
    """

    def __init__(
        self,
        bounds: Bounds,
        algorithm: str | Algorithm = "GuidedPSO",
        *,
        x0: ArrayLike | None = None,
        y0: ArrayLike | None = None,
        integrality: ArrayLike | None = None,
        log: ArrayLike | None = None,
        budget: int | None = None,
        swarm_size: int | None = None,
        seed: int | Generator | None = None,
        guided: bool = False,
        boundary: str = "rebound",
    ) -> None:
        plan = Plan.checked(algorithm, budget, swarm_size, guided, boundary=boundary)
        box = Box.checked(bounds, integrality, log, x0, y0, plan.algorithm.moves_bits)
        super().__init__(box, plan, drawn_seed(seed))
