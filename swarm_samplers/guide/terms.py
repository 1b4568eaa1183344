"""The terms of a candidate's score. They are logarithms, so they add, and higher is better.

A term fits what it needs once for a turn, and returns a function that scores points, from
(m, axes) to (m,). It returns None if it has nothing to say of this study. A point is NaN on the
axes that it does not use.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ..problem.conditions import Conditions
from ..problem.front import Front, directions, shape_for
from ..problem.reading import read
from ..problem.space import Space
from ..problem.trial import Trial, losses_of, positions_of
from ..settings import Normal, Settings
from . import acquisition, targets
from .cost import Trend
from .models import Models

Score = Callable[[np.ndarray], np.ndarray]
VETO = -1e12  # below any other score


def improvement(models: Models, incumbent: float, weight: float) -> Score:
    """Expected improvement on a target. `weight` is a factor on the standard deviation.

    A point that would only measure the noise again earns less.
    """
    model = models.loss.model
    # What trials in flight promise counts as gained already, except in a branch that is behind.
    if len(models.pending) and incumbent <= model.fitted.min():
        incumbent = min(incumbent, model.predict(models.pending)[0].min())
    # A little fitted noise is the prior's, or roughness, and must not stop a refinement.
    share = model.process.noise_share
    noise = share / (share + models.settings.clear_noise) * model.process.noise_deviation.item()

    def score(points: np.ndarray) -> np.ndarray:
        mean, deviation = (column[:, 0] for column in model.predict(points))
        gain = acquisition.log_expected_improvement(mean, weight * deviation, incumbent)
        return gain + acquisition.log_novelty(deviation, noise)

    return score


def hypervolume(models: Models, front: Front, rng: Generator) -> Score:
    """Expected improvement of the front, with a model for each objective."""
    trials = models.evidence.results
    losses = read(trials).losses
    shape = shape_for(losses.shape[1])
    frame = front.frame(losses_of([trial for trial in trials if trial.rank.feasible]))
    rays = directions(shape.rays, losses.shape[1], rng)
    half = shape.exploration * rng.normal(size=(shape.draws, losses.shape[1]))
    warps = [targets.Warp(column, models.settings.cap) for column in losses.T]
    fits = [models.of_a_loss(k, warp.forward(losses[:, k])) for k, warp in enumerate(warps)]

    def drawn(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
        """(m, draws, objectives)"""
        columns = []
        for warp, model, normal in zip(warps, fits, normals.T, strict=True):
            mean, deviation = model.predict(points)
            columns.append(warp.backward(mean + deviation * normal))
        return np.stack(columns, axis=-1)

    reached, normals = losses_of(front.sample), np.concatenate([half, -half])
    if len(models.pending):
        reached = np.concatenate([reached, drawn(models.pending, 0 * half[:1])[:, 0]])
    return lambda points: acquisition.log_expected_hypervolume_improvement(
        drawn(points, normals), reached, frame, rays
    )


def feasibility(models: Models, names: frozenset[str]) -> Score | None:
    """The probability of meeting every constraint."""
    if not (columns := targets.constraints(models.evidence.results, names)).size:
        return None
    model = models.fit("constraints", models.points, columns, models.settings.noise)
    return lambda points: acquisition.log_probability_of_feasibility(*model.predict(points))


def success(models: Models) -> Score | None:
    """The probability that the trial runs, and gives its constraints.

    It includes the model's fitted noise, so failures that come at random leave it flat.
    """
    settings, trials = models.settings, models.evidence.results + models.evidence.failures
    failed = np.array([trial.failed or trial.rank.feasibility_unknown for trial in trials])
    if not failed.any():
        return None
    counts, priors = zip(*settings.failure_noises, strict=True)
    results = len(models.evidence.results)
    noise = Normal(*(float(np.interp(results, counts, ends)) for ends in np.transpose(priors)))
    model = models.fit("failure", models.points_of_all, 2.0 * failed[:, None] - 1, noise)

    def score(points: np.ndarray) -> np.ndarray:
        mean, deviation = model.predict(points)
        deviation = np.hypot(deviation, model.process.noise_deviation)
        chances = acquisition.log_probability_of_feasibility(mean, deviation)
        # Once the leader is refined, any gain left near it is tiny, and would lose to any gamble.
        # Where even the safest candidate mostly fails, chance is at work, and the veto is milder.
        safest = chances.max()
        share = np.log(settings.failure_veto) + min(safest - np.log(settings.mostly_fails), 0)
        return chances + VETO * (chances < safest + share)

    return score


def cost_cooling(models: Models, spent: float) -> Score | None:
    """The gain is divided by a power of the cost that falls from 1 to 0."""
    trend = Trend(models.evidence.results, models.conditions, models.settings)
    if len(np.unique(trend.log_costs[~np.isnan(trend.log_costs)])) < 2:
        return None
    residuals, power = trend.log_costs - trend.at(models.points), np.sqrt(1 - spent)
    rest = models.fit("cost", models.points, residuals[:, None], models.settings.noise)
    return lambda points: -power * (trend.at(points) + rest.predict(points)[0][:, 0])


def prior(centre: np.ndarray, space: Space, weight: float, settings: Settings) -> Score:
    """`weight` times the log density of a prior round `centre`, which is NaN where it says nothing.

    A category keeps the centre's choice at the same odds as a first trial does.
    """
    categories, kept = space.categorical, settings.kept_choice
    odds = np.log1p(space.cells[categories] * kept / (1 - kept))

    def score(points: np.ndarray) -> np.ndarray:
        gaps = np.nan_to_num(points - centre)
        numbers = (gaps[:, space.numeric] ** 2).sum(axis=1) / (2 * settings.prior_deviation**2)
        return -weight * (numbers + (gaps[:, categories] != 0) @ odds)

    return score


def avoiding(choices: Sequence[tuple[int, int]], space: Space) -> Score:
    """Vetoes points that have any of the choices, each an axis and the index of a value."""
    axes, indices = np.transpose(choices)
    return lambda points: VETO * (space.indices(points)[:, axes] == indices).any(axis=1)


def distance(trials: list[Trial], conditions: Conditions) -> Score:
    """To the nearest of the trials. It fills space, and needs no model."""
    taken = conditions.canonical(positions_of(trials, len(conditions.space)))[0]
    return lambda points: cdist(np.nan_to_num(points), taken).min(axis=1)
