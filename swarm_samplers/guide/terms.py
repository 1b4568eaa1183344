"""The terms of a candidate's score. They are logarithms, so they add, and higher is better.

A term fits what it needs once for a turn, and returns a function that scores points, from
(m, axes) to (m,). It returns None if it has nothing to say of this study. The points are in their
canonical form, with unused axes at 0.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from ..problem.front import directions, shape_for
from ..problem.trial import losses_of, positions_of
from . import acquisition, targets
from .cost import Trend
from .models import Models
from .warp import Warp

Score = Callable[[np.ndarray], np.ndarray]
Term = Callable[[Models], Score | None]
VETO = -1e12  # below any other score
BOUND_DISCOUNT = 0.07  # an exponent: from the middle of one axis to its bound, doubt falls by 20%
NICHE = 0.6  # how far a search keeps from a better one's leader: the root mean square over its axes


def improvement(models: Models) -> Score | None:
    """Expected improvement on the search's own best. While none is feasible, only that counts.

    A Gaussian process is least sure at the bounds, and would go there for that alone. So its doubt
    counts for less where a point is nearer a bound than the leader. Its mean is left alone, and
    leads there if the trials do.
    """
    evidence = models.evidence
    if not models.has_loss:
        return None
    window, (process, best, _) = models.own, models.loss
    if len(models.pending):  # what they promise counts as gained already
        best = min(best, process.predict(window.features_of(models.pending))[0].min())
    weight = evidence.exploration_weight * (1 - evidence.progress / 2)
    power = BOUND_DISCOUNT if evidence.parts.bound_discount else 0.0

    def log_room(points: np.ndarray) -> np.ndarray:
        return np.log(1.05 - points[:, evidence.space.numeric] ** 2)

    leaders_room = log_room(evidence.conditions.canonical(evidence.leader.position[None])[0])

    def score(points: np.ndarray) -> np.ndarray:
        mean, deviation = process.predict(window.encoded(points))
        discount = np.exp(power * np.minimum(log_room(points) - leaders_room, 0).sum(axis=1))
        doubt = weight * discount * deviation[:, 0]
        return acquisition.log_expected_improvement(mean[:, 0], doubt, best)

    return score


def hypervolume(models: Models) -> Score | None:
    """Expected improvement of the search's front, with a model for each objective."""
    front, rng = models.evidence.front, models.evidence.rng
    if not front.trials:
        return None
    window = models.known  # a front has no one valley to whiten, nor a leader to be drawn back to
    losses = targets.losses(window.trials)
    shape = shape_for(losses.shape[1])
    frame = front.frame(losses_of([trial for trial in models.evidence.own if trial.rank.feasible]))
    rays = directions(shape.rays, losses.shape[1], rng)
    half = shape.exploration * rng.normal(size=(shape.draws, losses.shape[1]))
    warps = [Warp(column[~np.isnan(column)]) for column in losses.T]
    fits = [
        models.fit(f"loss{index}", window, warp.forward(losses[:, [index]]))
        for index, warp in enumerate(warps)
    ]

    def drawn(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """(m, draws, objectives)"""
        features, columns = window.encoded(points), []
        for warp, model, normal in zip(warps, fits, normals.T, strict=True):
            mean, deviation = model.predict(features)
            columns.append(warp.backward(mean + deviation * normal))
        return np.stack(columns, axis=-1)

    reached, normals = losses_of(front.sample), np.concatenate([half, -half])
    if len(models.pending):
        pending = models.evidence.conditions.canonical(models.pending)[0]
        reached = np.concatenate([reached, drawn(pending, 0 * half[:1])[:, 0]])
    return lambda points: acquisition.log_expected_hypervolume_improvement(
        drawn(points, normals), reached, frame, rays
    )


def _probability(models: Models, name: str, columns: np.ndarray) -> Score | None:
    """That every column is at or below 0."""
    if not (columns > 0).any():
        return None
    model, encoded = models.fit(name, models.known, columns), models.known.encoded
    return lambda points: acquisition.log_probability_of_feasibility(
        *model.predict(encoded(points))
    )


def feasibility(models: Models) -> Score | None:
    """The probability of meeting every constraint."""
    if not (names := models.evidence.constraints):
        return None
    return _probability(models, "constraints", targets.constraints(models.known.trials, names))


def success(models: Models) -> Score | None:
    """The probability that the trial does not fail."""
    if all(trial.rank.feasible for trial in models.evidence.known):
        return None
    trials = models.known.trials
    failed = np.isnan(targets.losses(trials)).any(axis=1)
    failed |= [trial.rank.feasibility_unknown for trial in trials]
    if not (works := _probability(models, "failure", np.where(failed, 1.0, -1.0)[:, None])):
        return None

    def score(points: np.ndarray) -> np.ndarray:
        # Once the best is refined, any gain left near it is tiny, and would lose to any gamble.
        chances = works(points)
        return chances + VETO * (chances < chances.max() - np.log(2))

    return score


def niche_penalty(models: Models) -> Score | None:
    """Vetoes the places where better searches have ended, so that this one is not drawn back."""
    evidence, canonical = models.evidence, models.evidence.conditions.canonical
    if not evidence.rivals:
        return None
    ends, used = canonical(positions_of(evidence.rivals, len(evidence.space)))

    def score(points: np.ndarray) -> np.ndarray:
        gaps = evidence.space.gaps(points[:, None], ends)
        return VETO * ((gaps**2).sum(axis=2) < NICHE**2 * used.sum(axis=1)).any(axis=1)

    return score


def cost_cooling(models: Models) -> Score | None:
    """The gain is divided by a power of the cost that falls from 1 to 0."""
    evidence = models.evidence
    if evidence.spent is None:
        return None
    window, power = models.known, np.sqrt(1 - evidence.spent)
    trend = Trend(window.trials, evidence.space, evidence.conditions)
    if len(np.unique(trend.log_costs[~np.isnan(trend.log_costs)])) < 2:
        return None
    rest = models.fit("cost", window, (trend.log_costs - trend.at(trend.points))[:, None])
    return lambda points: (
        -power * (trend.at(points) + rest.predict(window.encoded(points))[0][:, 0])
    )


def distance(models: Models) -> Score:
    """To the nearest trial. It fills space, and needs no model."""
    evidence = models.evidence
    taken = positions_of(evidence.known + evidence.pending, len(evidence.space))
    taken = evidence.conditions.canonical(taken)[0]
    return lambda points: cdist(points, taken).min(axis=1)


TERMS: tuple[Term, ...] = (
    improvement,
    hypervolume,
    feasibility,
    success,
    niche_penalty,
    cost_cooling,
)
