"""The point of least loss so far."""

import math

import numpy as np


class Lowest:
    """A swarm and the run that drives it share one. Whichever hears of a loss first notes it."""

    def __init__(self) -> None:
        self.x: np.ndarray | None = None  # None while every loss has been NaN or +inf
        self.loss = math.inf

    def note(self, x: np.ndarray, loss: float, *, wins_a_tie: bool = False) -> bool:
        """Returns whether it is the new lowest."""
        is_lowest = loss < self.loss or (wins_a_tie and loss == self.loss)
        if is_lowest:
            self.x, self.loss = x, loss
        return is_lowest
