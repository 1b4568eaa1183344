"""Helpers that the Nevergrad tests share."""

import nevergrad as ng
import numpy as np

import swarm_samplers.nevergrad  # noqa: F401


def build(name, parametrization, budget=150, seed=0, **settings):
    optimizer = ng.optimizers.registry[name](parametrization, budget=budget, **settings)
    optimizer.parametrization.random_state = np.random.RandomState(seed)
    return optimizer


def drive(optimizer, loss, count, violation=None):
    values = []
    for _ in range(count):
        candidate = optimizer.ask()
        values.append(candidate.value)
        optimizer.tell(candidate, loss(candidate.value), violation and violation(candidate.value))
    return values


def box():
    return ng.p.Array(shape=(2,), lower=-5, upper=5)


def bowl(x):
    return float(((x - [2, -3]) ** 2).sum())


def late(name, values, count):
    """The last values, or with the guide the last before it may look for another optimum."""
    return (values[:90] if name == "GuidedPSO" else values)[-count:]
