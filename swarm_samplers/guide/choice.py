"""Rank the offered moves by their expected improvement, times their odds of being feasible."""

import threading
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr
from threadpoolctl import ThreadpoolController

from ..problem.front import Front, losses_of
from ..problem.outcome import FEASIBLE
from ..problem.space import Space
from ..problem.trial import Entry, Record
from . import improvement, quadratic, targets
from .process import Process, usual_settings, within_limits
from .window import Window

IN_FLIGHT = 64  # the newest open trials that the model keeps clear of
FIRST_STEPS, STEPS = 10, 2  # of gradient ascent on a model's settings, at first and for each trial
BLUR = 0.8  # the standard deviation of a draw round those settings
BLUR_EVERY, QUADRATIC_EVERY = 2, 3  # trials


class Evidence(NamedTuple):
    number: int
    progress: float
    space: Space
    finished: list[Entry]
    in_flight: list[Entry]
    leader: Entry
    front: Front
    constraints: frozenset[str]
    previous: Record | None  # the newest record, whose model settings carry on


class Choice(NamedTuple):
    points: np.ndarray  # the most promising first
    rows: np.ndarray  # the offer whose velocity and memory go with each point
    vectors: dict[str, list[float]]  # the models' settings, for the record
    scalars: dict[str, float]

    @classmethod
    def in_order(cls, offers: np.ndarray) -> "Choice":
        return cls(offers, np.arange(len(offers)), {}, {})


_BLAS_LOCK = threading.Lock()  # the limit on threads is the whole process's
_blas = cache(ThreadpoolController)


def choose(evidence: Evidence, offers: np.ndarray, may_add: bool, rng: Generator) -> Choice:
    """With `may_add`, the bottom of a well-fitting quadratic may go before the offers.

    If the model fails, the offers stay in their order, and the first is a plain move.
    """
    try:
        # Matrices this small are slower on several threads, and would round differently.
        with (
            _BLAS_LOCK,
            _blas().limit(limits=1, user_api="blas"),
            np.errstate(all="raise", under="ignore", over="ignore"),
        ):
            return _Guide(evidence).ranked(offers, may_add, rng)
    except (np.linalg.LinAlgError, FloatingPointError):
        return Choice.in_order(offers)


class _Guide:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._vectors: dict[str, list[float]] = {}
        self._scalars: dict[str, float] = {}
        lengths = self._settings("loss0")[:-1]
        self._window = window = Window(evidence.space, evidence.finished, evidence.leader, lengths)
        if not evidence.front.entries:  # with several objectives, there is no one valley
            window.straighten()
        self._losses = targets.losses(window.entries)
        self._limits = targets.limits(window.entries, evidence.constraints)
        self._feasible = np.array([entry.rank.tier == FEASIBLE for entry in window.entries])
        in_flight = [entry.position for entry in evidence.in_flight[::-1][:IN_FLIGHT]]
        self._in_flight = np.reshape(in_flight, (-1, len(evidence.space)))
        self._open_features = window.features(self._in_flight)

    def ranked(self, offers: np.ndarray, may_add: bool, rng: Generator) -> Choice:
        features, count = self._window.features(offers), len(offers)
        with_open = np.concatenate([features, self._open_features])
        works = self._log_odds_of_result(with_open)
        odds = works + self._log_odds("constraints", self._limits, with_open)
        scores = odds[:count]
        if self._feasible.any() or not self._limits.size:  # or else only feasibility counts
            hoped = self._open_features[odds[count:] > np.log(0.5)]
            scores = scores + self._log_gain(features, hoped, rng)
        # Once the best is refined, any gain left near it is tiny, and would lose to any gamble.
        risky = works[:count] < works[:count].max() + np.log(0.5)
        risky |= self._window.near_forgotten_failure(offers)
        rows = np.lexsort((-scores, risky))
        points = offers[rows]
        if may_add and (bottom := self._quadratic_bottom()) is not None:
            points, rows = np.concatenate([bottom[None], points]), np.append(rows[0], rows)
        return Choice(points, rows, self._vectors, self._scalars)

    def _log_odds_of_result(self, features: np.ndarray) -> np.ndarray:
        failed = np.isnan(self._losses).any(axis=1)
        failed |= [entry.rank.feasibility_unknown for entry in self._window.entries]
        return self._log_odds("failure", np.where(failed, 1.0, -1.0)[:, None], features)

    def _log_odds(self, name: str, columns: np.ndarray, features: np.ndarray) -> np.ndarray:
        """That every column is at or below 0."""
        if not (columns > 0).any():
            return np.zeros(len(features))
        mean, deviation = self._fit(name, columns).predict(features)
        return log_ndtr(-mean / deviation).sum(axis=1)

    def _log_gain(self, features: np.ndarray, hoped: np.ndarray, rng: Generator) -> np.ndarray:
        evidence, losses = self._evidence, self._losses
        known = ~np.isnan(losses[:, 0])
        warps = [targets.Warp(column) for column in losses[known].T]
        # Few trials leave the settings in doubt. Always trusting the best guess would never test
        # an axis that was wrongly taken for flat. Several objectives vary the search by themselves.
        blur = None
        if evidence.number % BLUR_EVERY == 0 and not evidence.front.entries:
            blur = rng.normal(0, BLUR, len(evidence.space) + 1)
        models = [
            self._fit(f"loss{index}", warp.forward(losses[:, [index]]), blur)
            for index, warp in enumerate(warps)
        ]
        if evidence.front.entries:
            feasible = [entry for entry in evidence.finished if entry.rank.tier == FEASIBLE]
            frame = evidence.front.frame(losses_of(feasible))
            return improvement.of_volume(models, warps, frame, evidence.front, features, hoped, rng)
        # The fitted best, unlike the measured one, is not a lucky draw of the noise.
        fitted = models[0].fitted[self._feasible[known] if self._feasible.any() else slice(None)]
        return improvement.of_loss(models[0], fitted.min(), evidence.progress, features, hoped)

    def _quadratic_bottom(self) -> np.ndarray | None:
        evidence, points, feasible = self._evidence, self._window.points, self._feasible
        if evidence.number % QUADRATIC_EVERY or evidence.front.entries or self._limits.size:
            return None
        return quadratic.bottom(
            evidence.space,
            self._window.centre,
            points[feasible],
            self._losses[feasible, 0],
            np.concatenate([points[~feasible], self._in_flight]),
        )

    def _settings(self, name: str) -> np.ndarray:
        space, previous = self._evidence.space, self._evidence.previous
        usual = usual_settings(len(space))
        if previous is None:
            return usual
        lengths = previous.vector(f"lengths.{name}", space.names, usual[:-1])
        return within_limits(np.append(lengths, previous.scalars.get(f"noise.{name}", usual[-1])))

    def _fit(self, name: str, columns: np.ndarray, blur: np.ndarray | None = None) -> Process:
        """A row with a NaN teaches nothing, but like a trial in flight it counts as explored."""
        known, window = ~np.isnan(columns).any(axis=1), self._window
        taken = np.concatenate([window.own_features[~known], self._open_features])
        settings, previous = self._settings(name), self._evidence.previous
        fit = partial(Process, window.own_features[known], window.owner, columns[known])
        for _ in range(STEPS if previous and f"noise.{name}" in previous.scalars else FIRST_STEPS):
            model = fit(settings, taken)
            settings = model.better_settings().round(3)
        self._vectors[f"lengths.{name}"] = settings[:-1].tolist()
        self._scalars[f"noise.{name}"] = settings[-1].item()
        return model if blur is None else fit(within_limits(settings + blur), taken)
