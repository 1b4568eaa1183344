"""States and random numbers chosen by hand, so that a rule's result can be worked out on paper."""

import numpy as np

from swarm_samplers.algorithms.base import State

ALL = slice(None)


class Constant:
    """Every uniform draw is `value`."""

    def __init__(self, value=0.5):
        self.value = value

    def random(self, shape):
        return np.full(shape, self.value)

    def uniform(self, low, high, shape):
        return low + (high - low) * self.random(shape)

    def integers(self, high):
        return int(self.value * high)


def state_of(algorithm, position, best=None, best_loss=None, velocity=None, loss=None, **more):
    position = np.array(position, float).reshape(len(position), -1)
    size, dimension = position.shape

    def rows(given, default):
        return default.copy() if given is None else np.array(given, float).reshape(default.shape)

    best_loss = rows(best_loss, np.arange(size, dtype=float))
    fields = {
        "position": position,
        "velocity": rows(velocity, 0 * position),
        "loss": rows(loss, best_loss),
        "best": rows(best, position),
        "best_loss": best_loss,
        "improved": np.zeros(size, bool),
        "two_valued": np.zeros(dimension, bool),
        "memory": algorithm.start_memory(position),
        "leader": int(best_loss.argmin()),
    }
    return State(**{**fields, **more})
