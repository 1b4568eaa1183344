"""Searching round a start that the user gave. Both engines use this, for every algorithm.

Departure: no paper has such a start. Like GCPSO's leader, some particles draw neighbours of the
best point, in a radius that shrinks with each miss. A user cannot say how good a start is, so the
radius begins wide and the losses alone decide how fine it gets.
"""

import math

import numpy as np
from numpy.random import Generator

from ..problem.outcome import LARGEST_LOSS
from ..problem.space import reflected
from ..settings import DEFAULT, Settings

POLISHERS = slice(1, 2 * DEFAULT.most_polishers, 2)  # the particles that draw a start's neighbours


def drawn_round(centre: np.ndarray, deviations: np.ndarray, rng: Generator) -> np.ndarray:
    """Normal points in the box. `deviations` and the result are (points, axes)."""
    return reflected(centre + deviations * rng.normal(size=deviations.shape), -1.0, 1.0)


class Polish:
    """Closes in on a start for as long as the best point stays near it.

    Args:
        start, loss: The start's coordinates, (axes,), and its loss.
        scales: (axes,), the first neighbour's deviations. They are 0 on axes that it does not move.
        reach: A better point that lies farther than this from the start ends the polish.

    Attributes:
        centre: The best point so far.
        is_over: Whether there is nothing more for it to find.
    """

    def __init__(
        self, start: np.ndarray, loss: float, scales: np.ndarray, reach: float, settings: Settings
    ) -> None:
        self.centre, self._start, self._loss = start, start, loss
        self._scales, self._moving, self._reach = scales, scales > 0, reach
        self._settings = settings
        self._radius = 1.0  # in scales
        self._has_gained = False
        self._slopes: list[tuple[float, float]] = []  # before any gain: a distance, and its slope
        self.is_over = not self._moving.any()

    @property
    def _shrinkage(self) -> float:
        """It falls fast to the start's own scale. There, even a good radius misses four in five."""
        settings = self._settings
        return settings.polish_shrinkage if self._has_gained else settings.first_shrinkage

    def neighbours(self, places: np.ndarray, rng: Generator) -> np.ndarray:
        """(places, axes). The one in place n is drawn as if n before it had missed."""
        radii = self._radius * self._shrinkage ** places[:, None]
        return drawn_round(self.centre, radii * self._scales, rng)

    def tell(self, point: np.ndarray, loss: float) -> None:
        """Of any point that was evaluated, a neighbour or not."""
        settings, moving = self._settings, self._moving
        distance = _root_mean_square((point - self.centre)[moving] / self._scales[moving])
        is_better, is_near = loss < self._loss, distance <= settings.neighbour_radii * self._radius
        if is_better and _root_mean_square((point - self._start)[moving]) > self._reach:
            self.is_over = True
        if self.is_over or not distance:
            return
        if max(loss, self._loss) <= LARGEST_LOSS:
            self._note_slope(distance, abs(loss - self._loss) / distance, is_better, is_near)
        if is_better:
            self.centre, self._loss, self._has_gained = point, loss, True
            self._radius = settings.polish_growth * distance
        elif is_near:
            self._radius *= self._shrinkage
            self.is_over |= self._radius < settings.least_radius

    def _note_slope(self, distance: float, slope: float, is_better: bool, is_near: bool) -> None:
        """It ends on a flat score, and on a rough one, whose gains are luck."""
        settings = self._settings
        if not (self._has_gained or is_better):
            self._slopes.append((distance, slope))
        elif is_near or is_better:
            wider = [s for d, s in self._slopes if d > settings.wider_by * distance]
            self.is_over |= slope > settings.rough_slope * max(wider, default=math.inf)
        self.is_over |= is_near and not slope


def _root_mean_square(gaps: np.ndarray) -> float:
    return math.sqrt(gaps @ gaps / max(len(gaps), 1))
