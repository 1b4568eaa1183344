import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from swarm_samplers import Swarm

BOX = [(-5, 5)] * 3


def bowl(x):
    return ((x - 2) ** 2).sum(axis=-1)


def test_points_are_told_in_any_order_or_never(name):
    swarm = Swarm(BOX, name, swarm_size=8, seed=0)
    points = [swarm.ask() for _ in range(8 if name == "BinaryPSO" else 50)]
    assert len({point.x.tobytes() for point in points}) == len(points)
    for point in points[::-2]:
        swarm.tell(point, bowl(point.x))
    assert swarm.best_loss == min(bowl(point.x) for point in points[::-2])
    assert_array_equal(pickle.loads(pickle.dumps(swarm)).ask().x, swarm.ask().x)


def test_generations_go_on_past_the_budget_and_keep_the_best(name):
    swarm, counts, lowest = Swarm(BOX, name, budget=12, seed=0), [], np.inf
    swarm.ask_generation()  # never told
    for _ in range(8):
        points = swarm.ask_generation()
        swarm.tell_generation(bowl(points))
        counts.append(len(points))
        lowest = min(lowest, bowl(points).min())
    assert sum(counts[:2]) >= 7 and min(counts) > 0
    assert swarm.best_loss == lowest == bowl(swarm.best_x)


def test_a_bad_tell_loses_nothing():
    swarm = Swarm(BOX, "QPSO", swarm_size=4)
    points = swarm.ask_generation()
    with pytest.raises(ValueError, match=r"losses must have shape \(4,\)"):
        swarm.tell_generation([1, 2])
    swarm.tell_generation([3, 1, 2, np.nan])
    assert_array_equal(swarm.best_x, points[1])
    with pytest.raises(RuntimeError, match="no generation is open"):
        swarm.tell_generation([3, 1, 2, 0])
    with pytest.raises(RuntimeError, match="began with ask_generation"):
        swarm.ask()

    swarm = Swarm(BOX)
    point = swarm.ask()
    with pytest.raises(TypeError, match="loss must be one number"):
        swarm.tell(point, "1")
    swarm.tell(point, 1)
    with pytest.raises(ValueError, match="not yet told"):
        swarm.tell(point, 0)
    assert swarm.best_loss == 1


@pytest.mark.parametrize(
    ("algorithm", "least", "paper"),
    [("GoldenRatioPSO", 4, 20), ("MLDWCLPSO", 5, 30), ("GreatDelugeMPSO", 5, 50)],
)
def test_the_default_size_grows_to_the_papers(algorithm, least, paper):
    small, middle, large = (Swarm(BOX * 10, algorithm, budget=b).size for b in (10, 300, 100_000))
    assert least == small < middle < large == paper
