"""The terms of a candidate's score. They are logarithms, so they add, and higher is better.

A term fits what it needs once for a turn, and returns a function that scores points, from
(m, axes) to (m,). It returns None if it has nothing to say of this study. The points are in their
canonical form, with unused axes at 0.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ..problem.conditions import Conditions
from ..problem.front import Front, directions, shape_for
from ..problem.reading import read
from ..problem.trial import Trial, losses_of, positions_of
from ..settings import Settings
from . import acquisition, targets
from .cost import Trend
from .models import Models

Score = Callable[[np.ndarray], np.ndarray]
VETO = -1e12  # below any other score


def improvement(models: Models, weight: float, power: float, settings: Settings) -> Score:
    """Expected improvement on the search's own best. `weight` is a factor on the doubt.

    A Gaussian process is least sure at the bounds, and would go there for that alone. So its doubt
    counts for less where a point is nearer a bound than the leader. Its mean is left alone, and
    leads there if the trials do. A point that would only measure the noise again earns less.
    """
    window, (process, best, *_) = models.own, models.loss
    if len(models.pending):  # what they promise counts as gained already
        best = min(best, process.predict(window.features_of(models.pending))[0].min())
    # A little fitted noise is the prior's, or roughness, and must not stop a refinement.
    clearness = process.noise_share / (process.noise_share + settings.clear_noise)
    noise = settings.noise_discount * clearness * process.noise_deviation.item()

    def log_room(points: np.ndarray) -> np.ndarray:
        return np.log(1.05 - points[:, models.space.numeric] ** 2)

    leaders_room = log_room(models.conditions.canonical(models.evidence.leader.position[None])[0])

    def score(points: np.ndarray) -> np.ndarray:
        mean, deviation = process.predict(window.encoded(points))
        discount = np.exp(power * np.minimum(log_room(points) - leaders_room, 0).sum(axis=1))
        doubt = discount * deviation[:, 0]
        gain = acquisition.log_expected_improvement(mean[:, 0], weight * doubt, best)
        return gain + acquisition.log_novelty(doubt, noise)

    return score


def hypervolume(models: Models, front: Front, cap: float, rng: Generator) -> Score:
    """Expected improvement of the search's front, with a model for each objective."""
    window = models.known  # a front has no one valley to whiten, nor a leader to be drawn back to
    losses = read(window.trials).losses
    shape = shape_for(losses.shape[1])
    frame = front.frame(losses_of([trial for trial in models.evidence.own if trial.rank.feasible]))
    rays = directions(shape.rays, losses.shape[1], rng)
    half = shape.exploration * rng.normal(size=(shape.draws, losses.shape[1]))
    warps = [targets.Warp(column, cap) for column in losses.T]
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
        pending = models.conditions.canonical(models.pending)[0]
        reached = np.concatenate([reached, drawn(pending, 0 * half[:1])[:, 0]])
    return lambda points: acquisition.log_expected_hypervolume_improvement(
        drawn(points, normals), reached, frame, rays
    )


def feasibility(models: Models, names: frozenset[str]) -> Score | None:
    """The probability of meeting every constraint."""
    if not (columns := targets.constraints(models.known.trials, names)).size:
        return None
    model, encoded = models.fit("constraints", models.known, columns), models.known.encoded
    return lambda points: acquisition.log_probability_of_feasibility(
        *model.predict(encoded(points))
    )


def success(models: Models, veto: float) -> Score | None:
    """The probability that the trial gives a loss.

    It includes the model's fitted noise, so failures that come at random leave it flat.
    """
    if all(trial.rank.feasible for trial in models.evidence.known):
        return None
    window = models.known
    failed = np.isnan(read(window.trials, beside=models.evidence.known).losses).any(axis=1)
    failed |= [trial.rank.feasibility_unknown for trial in window.trials]
    if not failed.any():
        return None
    model = models.fit("failure", window, np.where(failed, 1.0, -1.0)[:, None])

    def score(points: np.ndarray) -> np.ndarray:
        mean, deviation = model.predict(window.encoded(points))
        deviation = np.hypot(deviation, model.noise_deviation)
        chances = acquisition.log_probability_of_feasibility(mean, deviation)
        # Once the best is refined, any gain left near it is tiny, and would lose to any gamble.
        return chances + VETO * (chances < chances.max() + np.log(veto))

    return score


def niche_penalty(rivals: list[Trial], conditions: Conditions, radius: float) -> Score:
    """Vetoes the places where better searches have ended, so that this one is not drawn back."""
    ends, used = conditions.canonical(positions_of(rivals, len(conditions.space)))

    def score(points: np.ndarray) -> np.ndarray:
        gaps = conditions.space.gaps(points[:, None], ends)
        return VETO * ((gaps**2).sum(axis=2) < radius**2 * used.sum(axis=1)).any(axis=1)

    return score


def cost_cooling(models: Models, spent: float, settings: Settings) -> Score | None:
    """The gain is divided by a power of the cost that falls from 1 to 0."""
    window, power = models.known, np.sqrt(1 - spent)
    trend = Trend(window.trials, models.conditions, settings)
    if len(np.unique(trend.log_costs[~np.isnan(trend.log_costs)])) < 2:
        return None
    rest = models.fit("cost", window, (trend.log_costs - trend.at(trend.points))[:, None])
    return lambda points: (
        -power * (trend.at(points) + rest.predict(window.encoded(points))[0][:, 0])
    )


def distance(trials: list[Trial], conditions: Conditions) -> Score:
    """To the nearest of the trials. It fills space, and needs no model."""
    taken = conditions.canonical(positions_of(trials, len(conditions.space)))[0]
    return lambda points: cdist(points, taken).min(axis=1)
