"""A start that the user chose: a queued trial, or Nevergrad's initial value."""

import numpy as np
from numpy.random import Generator

from ..problem.space import Space, reflected
from ..problem.trial import Trial, positions_of
from ..settings import Settings
from .search import Search
from .state import Searches


def best(searches: Searches, search: Search) -> Trial | None:
    """The best of the points that the user gave at the start. They belong to the first search."""
    trials = () if search.index else searches.user_starts.values()
    return min((t for t in trials if not t.failed), key=lambda trial: trial.key, default=None)


def chosen_axes(start: Trial, space: Space) -> np.ndarray:
    """(axes,): where the user chose a value, and one within its range."""
    values = {name: start.values[name] for name in start.chosen if name in start.values}
    return np.abs(space.locate(values, start.position)) <= 1 + 1e-6


def scales(start: Trial, space: Space, share: float, settings: Settings) -> np.ndarray:
    """(axes,): how far from the start to draw a neighbour. They grow as `share` goes to 1."""
    sigmas = np.array([start.chosen.get(name, 0.0) for name in space.names])
    largest = settings.farthest_from_user
    smallest = space.encode(space.decode(start.position) + sigmas) - space.snap(start.position)
    smallest = np.where(sigmas > 0, smallest, settings.nearest_to_user).clip(1e-9, largest)
    scale = smallest * (largest / smallest) ** share
    scale[space.categorical] = 0
    return scale


def _leading(
    searches: Searches, search: Search, settings: Settings
) -> tuple[Trial, np.ndarray] | None:
    """The start and its floats, if the user gave them all and the leader is still near it."""
    start, leader, space = best(searches, search), search.leader, search.space
    if start is None or leader is None:
        return None
    floats = np.flatnonzero(space.continuous & start.used_mask)
    if not floats.size or any(space.names[axis] not in start.chosen for axis in floats):
        return None
    gaps = np.abs(start.position - leader.position)[
        floats := floats[chosen_axes(start, space)[floats]]
    ]
    return (start, floats) if floats.size and np.median(gaps) < settings.near_user else None


def worth_refining(searches: Searches, search: Search, settings: Settings) -> bool:
    """Whether the start still leads, and the scores round it are smooth."""
    leading = _leading(searches, search, settings)
    return leading is not None and not _is_rough(*leading, search, settings)


def keep_off_if_rough(
    position: np.ndarray, searches: Searches, search: Search, settings: Settings, rng: Generator
) -> None:
    """Scatter a move, (1, axes), that ends next to a rough start and would sample only noise."""
    if (leading := _leading(searches, search, settings)) and _is_rough(*leading, search, settings):
        (start, floats), reach = leading, settings.farthest_from_user / 2
        if np.abs(position[0] - start.position)[floats].max() < reach:
            steps = reach * rng.normal(size=len(floats))
            position[0, floats] = reflected(position[0, floats] + steps, -1.0, 1.0)


def _is_rough(start: Trial, floats: np.ndarray, search: Search, settings: Settings) -> bool:
    """Whether a trial near the start differs from it by more than the far ones' slope explains."""
    trials = [t for t in search.results.trials if t.rank.feasible and t.number != start.number]
    positions = positions_of(trials, len(search.space))
    apart = np.linalg.norm((positions - start.position)[:, floats], axis=1) / len(floats) ** 0.5
    differences = np.abs([trial.rank.loss - start.rank.loss for trial in trials])
    near, far = apart < settings.near_user, apart > settings.farthest_from_user
    if not start.rank.feasible or not far.any() or not settings.roughness:
        return False
    slope = settings.rough + 2 * apart[near] / np.median(apart[far])
    return bool((differences[near] > slope * np.median(differences[far])).any())
