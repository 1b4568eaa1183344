"""The log of what a candidate is expected to gain, with one objective or with several.

`features` are the candidates', (m, f). `pending` are those of the pending trials that look
feasible: what they promise counts as gained already.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..problem.front import directions, shape_for
from ..problem.trial import losses_of
from . import acquisition, targets
from .evidence import Evidence
from .focus import Focus
from .models import Models
from .parts import Parts


class Temper(NamedTuple):
    """How boldly a turn reads its model."""

    offset: (
        float  # of the log scale, in median gaps. With less, small gains near the best loom large.
    )
    hope: float  # a place far from all trials is taken to be no worse than this quantile of them
    exploration: tuple[float, float]  # weights on the deviation, at the start and at the end


CAREFUL, BOLD = Temper(1.0, 1.0, (1.8, 0.7)), Temper(4.0, 0.8, (2.0, 1.0))


def in_loss(
    features: np.ndarray,
    pending: np.ndarray,
    losses: np.ndarray,
    models: Models,
    evidence: Evidence,
    focus: Focus,
    parts: Parts,
) -> np.ndarray:
    """Expected improvement. `losses` is (n, 1)."""
    temper, known = BOLD if focus is Focus.WIDE else CAREFUL, ~np.isnan(losses[:, 0])
    repeatable = np.array([trial.repeatable for trial in models.window.trials])
    if (repeatable & known).any():  # what cannot run again must not set the scale
        losses = np.maximum(losses, losses[repeatable & known].min())
    scaled = targets.on_log_scale(losses, temper.offset) if parts.log_scale else losses
    model = models.fit("loss0", scaled, temper.hope)
    mean, deviation = (
        column[:, 0] for column in model.predict(np.concatenate([features, pending]))
    )
    # The fitted best, unlike the measured one, is not a lucky draw of the noise.
    counts = (repeatable & [trial.rank.feasible for trial in models.window.trials])[known]
    count, fitted = len(features), model.fitted[counts if counts.any() else slice(None)]
    best = mean[count:].min(initial=fitted.min())
    weight = np.interp(evidence.progress, (0, 1), temper.exploration)
    return acquisition.log_expected_improvement(mean[:count], weight * deviation[:count], best)


def in_hypervolume(
    features: np.ndarray,
    pending: np.ndarray,
    losses: np.ndarray,
    models: Models,
    evidence: Evidence,
    rng: Generator,
) -> np.ndarray:
    """Expected hypervolume improvement, with a model for each column of `losses`."""
    count, objectives = len(features), losses.shape[1]
    shape, known = shape_for(objectives), ~np.isnan(losses[:, 0])
    frame = evidence.front.frame(losses_of([t for t in evidence.finished if t.rank.feasible]))
    rays = directions(shape.rays, objectives, rng)
    half = shape.exploration * rng.normal(size=(shape.draws, objectives))
    drawn, expected = [], []
    for index, normal in enumerate(np.concatenate([half, -half]).T):
        warp = targets.Warp(losses[known, index])
        model = models.fit(f"loss{index}", warp.forward(losses[:, [index]]))
        mean, deviation = model.predict(np.concatenate([features, pending]))
        drawn.append(warp.backward(mean[:count] + deviation[:count] * normal))
        expected.append(warp.backward(mean[count:]))
    front = np.concatenate([evidence.front.losses, np.hstack(expected)])
    draws = np.stack(drawn, axis=-1)
    return acquisition.log_expected_hypervolume_improvement(draws, front, frame, rays)
