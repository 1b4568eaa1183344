"""Rank candidates by their expected gain, times their probability of being feasible."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..problem.trial import positions_of
from . import acquisition, cost, gain, quadratic, refinement, targets
from .evidence import Evidence
from .focus import Focus
from .models import Models
from .parts import Parts

QUADRATIC_SHARE = 0.6  # of the swarm's turns
EVEN_ODDS = np.log(0.5)


class Ranking(NamedTuple):
    points: np.ndarray  # (m, axes), the most promising first
    rows: np.ndarray  # (m,), the candidate whose velocity and memory go with each point
    kernels: dict[str, list[float]]  # the models' kernel parameters, for the record

    @classmethod
    def in_order(cls, candidates: np.ndarray) -> "Ranking":
        return cls(candidates, np.arange(len(candidates)), {})


def rank(
    candidates: np.ndarray,
    evidence: Evidence,
    focus: Focus,
    parts: Parts,
    may_add: bool,
    rng: Generator,
) -> Ranking:
    """With `may_add`, refined candidates or the bottom of a quadratic may join the candidates.

    If the model fails, the candidates stay in their order, and the first is a plain move.
    """
    if not parts.model:
        rows = rng.permutation(len(candidates))
        return Ranking(candidates[rows], rows, {})
    if focus is Focus.GAP:
        taken = positions_of(evidence.finished + evidence.pending, len(evidence.space))
        rows = np.argsort(-acquisition.distance_to_nearest(candidates, taken), kind="stable")
        return Ranking(candidates[rows], rows, {})
    try:
        with np.errstate(all="raise", under="ignore", over="ignore"):
            return _Ranker(evidence, focus, parts, rng).ranked(candidates, may_add)
    except (np.linalg.LinAlgError, FloatingPointError):
        return Ranking.in_order(candidates)


class _Merits(NamedTuple):
    """Each is (m,)."""

    scores: np.ndarray
    works: np.ndarray  # the log probability that the trial does not fail
    near_failure: np.ndarray

    def best_first(self) -> np.ndarray:
        # Once the best is refined, any gain left near it is tiny, and would lose to any gamble.
        last = self.near_failure | (self.works < self.works.max() + EVEN_ODDS)
        return np.lexsort((-self.scores, last))


class _Ranker:
    def __init__(self, evidence: Evidence, focus: Focus, parts: Parts, rng: Generator) -> None:
        self._evidence, self._focus, self._parts, self._rng = evidence, focus, parts, rng
        self._models = Models(evidence, focus, parts)
        self._window = window = self._models.window
        self._losses = targets.losses(window.trials, parts.pruned_estimates)  # (n, objectives)
        self._constraints = targets.constraints(window.trials, evidence.constraints)  # (n, any)
        self._feasible = np.array([trial.rank.feasible for trial in window.trials])

    def ranked(self, candidates: np.ndarray, may_add: bool) -> Ranking:
        points, rows = candidates, np.arange(len(candidates))
        merits = self._merits(points)
        for _ in range(refinement.ROUNDS if may_add and self._refines() else 0):
            order = merits.best_first()
            more, bases = refinement.mutants(points[order], self._evidence.space, self._rng)
            points, rows = np.concatenate([points, more]), np.append(rows, rows[order[bases]])
            merits = _Merits(*map(np.append, merits, self._merits(more)))
        order = merits.best_first()
        points, rows = points[order], rows[order]
        if may_add and (bottom := self._quadratic_bottom()) is not None:
            points, rows = np.concatenate([bottom[None], points]), np.append(rows[0], rows)
        return Ranking(points, rows, self._models.kernels)

    def _refines(self) -> bool:
        evidence = self._evidence
        return self._parts.refinement and evidence.constraints_bind() and not evidence.front.trials

    def _merits(self, candidates: np.ndarray) -> _Merits:
        features, count = self._window.features_of(candidates), len(candidates)
        pending = self._models.pending_features
        both = np.concatenate([features, pending])
        works = self._log_probability_of_result(both)
        feasible = works + self._log_probability("constraints", self._constraints, both)

        scores = feasible[:count] - self._log_cost(candidates)
        if self._feasible.any() or not self._constraints.size:  # or else only feasibility counts
            scores += self._log_gain(features, pending[feasible[count:] > EVEN_ODDS])

        # A model at the scale of the leader's crowd knows little of failures far from it.
        wide = self._focus is Focus.WIDE and self._parts.failure_model
        near_failure = self._window.near_failure(candidates, anywhere=wide)
        return _Merits(scores, works[:count], near_failure)

    def _log_gain(self, features: np.ndarray, pending: np.ndarray) -> np.ndarray:
        known = features, pending, self._losses, self._models, self._evidence
        if self._evidence.front.trials:
            return gain.in_hypervolume(*known, self._rng)
        return gain.in_loss(*known, self._focus, self._parts)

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

    def _log_cost(self, candidates: np.ndarray) -> np.ndarray | float:
        """Cost cooling: the gain is divided by a power of the cost that falls from 1 to 0."""
        if (spent := self._evidence.spent) is None:
            return 0.0
        costs = cost.predicted_log(candidates, self._evidence.space, self._models)
        return np.sqrt(1 - spent) * costs

    def _quadratic_bottom(self) -> np.ndarray | None:
        evidence, points = self._evidence, self._window.points
        if not self._parts.quadratic or self._focus is not Focus.SWARM:
            return None
        if evidence.front.trials or self._constraints.size or self._rng.random() > QUADRATIC_SHARE:
            return None
        fits = self._feasible & [trial.repeatable for trial in self._window.trials]
        return quadratic.bottom(
            evidence.space,
            self._window.centre,
            points[fits],
            self._losses[fits, 0],
            np.concatenate([points[~self._feasible], self._models.pending_points]),
        )
