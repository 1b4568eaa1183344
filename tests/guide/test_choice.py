import numpy as np
import pytest
from scipy.spatial.distance import pdist

from swarm_samplers import Swarm, minimize
from swarm_samplers.guide import process

from ..conftest import VARIANTS

BOX = [(-5, 5)] * 4


def valley(x):
    return np.abs(x - [1, -2, 3, 0.5]).sum() ** 1.5


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_guide_improves_each_variant(variant):
    def losses(guided):
        settings = {"algorithm": variant, "budget": 70, "guided": guided}
        return np.log([minimize(valley, BOX, seed=seed, **settings).fun for seed in range(4)])

    assert losses(True).mean() < losses(False).mean() - 1


def test_a_numerical_failure_falls_back_to_a_plain_move(monkeypatch):
    monkeypatch.setattr(process, "LOG_NOISE", (-999, -999, -999))
    monkeypatch.setattr(process, "_distance", lambda a, b: np.zeros((len(a), len(b))))  # singular
    swarm = Swarm(BOX, budget=200, seed=0)
    for _ in range(200):
        point = swarm.ask()
        swarm.tell(point, valley(point.x))
    assert swarm.best_loss < 1
    assert not swarm._stream.record_of(199).scalars  # no model was stored


def test_trials_in_flight_spread_out(monkeypatch):
    def spread(seed):
        swarm = Swarm(BOX, seed=seed)
        for _ in range(12):
            point = swarm.ask()
            swarm.tell(point, valley(point.x))
        return np.log(pdist([swarm.ask().x for _ in range(8)])).mean()

    aware = np.mean([spread(seed) for seed in range(10)])
    monkeypatch.setattr("swarm_samplers.guide.choice.IN_FLIGHT", 0)
    assert aware > np.log(1.2) + np.mean([spread(seed) for seed in range(10)])
