"""A leader that is far better than the model can explain is a breakthrough or a false best.

No model can tell which, so one trial next to it measures that. If that trial is nearer the model's
prediction than the leader's loss, the leader is *refuted*: the search goes on without it.
"""

import numpy as np

from ..algorithms import particles
from ..guide.models import Models
from ..problem.trial import Check, Trial
from .turn import Offer, Turn


def offer(turn: Turn, models: Models, free: np.ndarray) -> Offer | None:
    """Points next to the leader, if this trial is to check it."""
    if (check := _due(turn, models)) is None:
        return None
    if not len(points := _neighbours(turn, models, turn.branch.head, free)):
        return None
    moves = particles.start(turn.stage.algorithm, points, turn.rng)
    return Offer(points, np.arange(len(points)), moves, models.kernels, check)


def _due(turn: Turn, models: Models) -> Check | None:
    """The check that the leader needs, unless a trial of any worker has been given one."""
    leader, settings = turn.study.leader, turn.settings
    if leader is None or leader is not turn.branch.head or not leader.rank.feasible:
        return None
    is_early = len(models.loss.known) < settings.fewest_for_surprise
    if is_early or turn.study.has_check(leader, turn.number):
        return None
    surprise = models.surprise(leader)
    if surprise.deviations < settings.surprise or surprise.size < settings.least_surprise:
        return None
    return Check(leader.number, leader.rank.loss / 2 + surprise.predicted / 2)


def _neighbours(turn: Turn, models: Models, leader: Trial, free: np.ndarray) -> np.ndarray:
    """(any, axes): points next to the leader, the closest first, if any axis is ordered."""
    space, settings = turn.study.space, turn.settings
    movable = free & leader.used_mask
    if (floats := movable & space.continuous).any():
        others = [trial is not leader for trial in models.evidence.results]
        gaps = np.nan_to_num(space.gaps(models.points[others], space.snap(leader.position)))
        nearest = np.linalg.norm(gaps, axis=1).min(initial=1.0)
        steps = floats * turn.rng.normal(size=(settings.check_candidates, len(space)))
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        steps *= min(settings.check_distance, settings.check_share * nearest)
    else:  # one step on the axis where a step changes least
        axes, widths = space.ordinal[movable[space.ordinal]], space.cell_width(leader.position)
        axes = axes[np.argsort(widths[axes] / models.length_scales()[axes], kind="stable")]
        steps = np.repeat(np.diag(widths)[axes], 2, axis=0) * np.tile([1, -1], len(axes))[:, None]
    points = space.snap(leader.position) + steps
    return points[(np.abs(points) <= 1).all(axis=1)]
