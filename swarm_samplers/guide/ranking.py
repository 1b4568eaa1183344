"""Rank candidates by their expected improvement, times their probability of being feasible."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..problem.front import directions, shape_for
from ..problem.trial import losses_of
from . import acquisition, quadratic, targets
from .evidence import Evidence
from .gp import GaussianProcess
from .models import Models
from .parts import Parts

EXPLORATION = (1.5, 0.5)  # weights on the model's deviation at the start and end of the budget
KERNEL_SPREAD = 0.8  # the standard deviation of a draw round the fitted kernel parameters
DRAW_EVERY, QUADRATIC_EVERY = 2, 3  # trials
EVEN_ODDS = np.log(0.5)


class Ranking(NamedTuple):
    points: np.ndarray  # (m, axes), the most promising first
    rows: np.ndarray  # (m,), the candidate whose velocity and memory go with each point
    kernels: dict[str, list[float]]  # the models' kernel parameters, for the record

    @classmethod
    def in_order(cls, candidates: np.ndarray) -> "Ranking":
        return cls(candidates, np.arange(len(candidates)), {})


def rank(
    candidates: np.ndarray, evidence: Evidence, parts: Parts, may_add: bool, rng: Generator
) -> Ranking:
    """With `may_add`, the bottom of a well-fitting quadratic may go before the candidates.

    If the model fails, the candidates stay in their order, and the first is a plain move.
    """
    if not parts.model:
        rows = rng.permutation(len(candidates))
        return Ranking(candidates[rows], rows, {})
    try:
        with np.errstate(all="raise", under="ignore", over="ignore"):
            return _Ranker(evidence, parts, rng).ranked(candidates, may_add)
    except (np.linalg.LinAlgError, FloatingPointError):
        return Ranking.in_order(candidates)


class _Ranker:
    def __init__(self, evidence: Evidence, parts: Parts, rng: Generator) -> None:
        self._evidence, self._parts, self._rng = evidence, parts, rng
        self._models = Models(evidence, parts)
        self._window = window = self._models.window
        self._losses = targets.losses(window.trials)
        self._constraints = targets.constraints(window.trials, evidence.constraints)
        self._feasible = np.array([trial.rank.feasible for trial in window.trials])

    def ranked(self, candidates: np.ndarray, may_add: bool) -> Ranking:
        features, count = self._window.features_of(candidates), len(candidates)
        pending = self._models.pending_features
        both = np.concatenate([features, pending])
        works = self._log_probability_of_result(both)
        feasible = works + self._log_probability("constraints", self._constraints, both)
        scores = feasible[:count]
        if self._feasible.any() or not self._constraints.size:  # or else only feasibility counts
            scores = scores + self._log_gain(features, pending[feasible[count:] > EVEN_ODDS])
        # Once the best is refined, any gain left near it is tiny, and would lose to any gamble.
        risky = works[:count] < works[:count].max() + EVEN_ODDS
        risky |= self._window.near_forgotten_failure(candidates)
        rows = np.lexsort((-scores, risky))
        points = candidates[rows]
        if may_add and (bottom := self._quadratic_bottom()) is not None:
            points, rows = np.concatenate([bottom[None], points]), np.append(rows[0], rows)
        return Ranking(points, rows, self._models.kernels)

    def _log_probability_of_result(self, features: np.ndarray) -> np.ndarray:
        failed = np.isnan(self._losses).any(axis=1)
        failed |= [trial.rank.feasibility_unknown for trial in self._window.trials]
        failed &= self._parts.failure_model
        return self._log_probability("failure", np.where(failed, 1.0, -1.0)[:, None], features)

    def _log_probability(self, name: str, columns: np.ndarray, features: np.ndarray) -> np.ndarray:
        """That every column is at or below 0."""
        if not (columns > 0).any():
            return np.zeros(len(features))
        prediction = self._models.fit(name, columns).predict(features)
        return acquisition.log_probability_of_feasibility(*prediction)

    def _log_gain(self, features: np.ndarray, pending: np.ndarray) -> np.ndarray:
        """What the `pending` trials promise counts as gained already."""
        evidence, losses = self._evidence, self._losses
        known = ~np.isnan(losses[:, 0])
        warps = [targets.Warp(column) for column in losses[known].T]
        # Few trials leave the kernel in doubt. Always trusting the best guess would never test an
        # axis that was wrongly taken for flat. Several objectives vary the search by themselves.
        offset = None
        if evidence.number % DRAW_EVERY == 0 and not evidence.front.trials:
            offset = self._rng.normal(0, KERNEL_SPREAD, len(evidence.space) + 1)
        models = [
            self._models.fit(f"loss{index}", warp.forward(losses[:, [index]]), offset)
            for index, warp in enumerate(warps)
        ]
        if evidence.front.trials:
            return self._log_gain_in_volume(models, warps, features, pending)
        mean, deviation = (x[:, 0] for x in models[0].predict(np.concatenate([features, pending])))
        # The fitted best, unlike the measured one, is not a lucky draw of the noise.
        fitted = models[0].fitted[self._feasible[known] if self._feasible.any() else slice(None)]
        count, weight = len(features), np.interp(evidence.progress, (0, 1), EXPLORATION)
        best = mean[count:].min(initial=fitted.min())
        return acquisition.log_expected_improvement(mean[:count], weight * deviation[:count], best)

    def _log_gain_in_volume(
        self,
        models: list[GaussianProcess],
        warps: list[targets.Warp],
        features: np.ndarray,
        pending: np.ndarray,
    ) -> np.ndarray:
        evidence, count, shape = self._evidence, len(features), shape_for(len(models))
        frame = evidence.front.frame(losses_of([t for t in evidence.finished if t.rank.feasible]))
        rays = directions(shape.rays, len(models), self._rng)
        half = shape.exploration * self._rng.normal(size=(shape.draws, len(models)))
        drawn, expected = [], []
        for model, warp, normal in zip(models, warps, np.concatenate([half, -half]).T, strict=True):
            mean, deviation = model.predict(np.concatenate([features, pending]))
            drawn.append(warp.backward(mean[:count] + deviation[:count] * normal))
            expected.append(warp.backward(mean[count:]))
        front = np.concatenate([evidence.front.losses, np.hstack(expected)])
        draws = np.stack(drawn, axis=-1)
        return acquisition.log_expected_hypervolume_improvement(draws, front, frame, rays)

    def _quadratic_bottom(self) -> np.ndarray | None:
        evidence, points, feasible = self._evidence, self._window.points, self._feasible
        if not self._parts.quadratic or evidence.number % QUADRATIC_EVERY:
            return None
        if evidence.front.trials or self._constraints.size:
            return None
        return quadratic.bottom(
            evidence.space,
            self._window.centre,
            points[feasible],
            self._losses[feasible, 0],
            np.concatenate([points[~feasible], self._models.pending_points]),
        )
