import tracemalloc

import numpy as np
from numpy.testing import assert_allclose

from swarm_samplers import GoldenRatioPSO, Swarm, minimize
from swarm_samplers.algorithms.golden_ratio import MOVE, nearest_other

from .handmade import ALL, Constant, state_of


def check_geometry(moved, probes, mirrors):
    for a, c, mirror in zip(moved, probes, mirrors, strict=True):
        b = sorted(moved, key=lambda other: np.linalg.norm(other - a))[1]
        assert_allclose(c, a + 0.382 * (b - a), atol=1e-9)
        assert_allclose(mirror, np.clip(a - 0.382 * (b - a), -5, 5), atol=1e-9)


def test_probe_geometry_by_generation():
    swarm, generations = Swarm([(-5, 5)] * 4, "GoldenRatioPSO", swarm_size=6, seed=0), []
    for _ in range(7):
        generations.append(swarm.ask_generation())
        swarm.tell_generation(((generations[-1] - 1) ** 2).sum(axis=1))
    check_geometry(*generations[1:4])
    check_geometry(*generations[4:7])


def test_probe_geometry_point_by_point():
    swarm, points = Swarm([(-5, 5)] * 4, "GoldenRatioPSO", swarm_size=6, seed=0), []
    for _ in range(24):
        point = swarm.ask()
        points.append(point.x)
        swarm.tell(point, ((point.x - 1) ** 2).sum())
    check_geometry(*np.reshape(points, (4, 6, 4))[1:])


def test_moves_on_from_the_best_of_the_three_and_keeps_its_velocity():
    algorithm = GoldenRatioPSO(inertia=1.0, cognitive=0, social=0)
    state = state_of(algorithm, [0, 0.1, 0.4], velocity=[0.01] * 3, shared={"phase": MOVE})
    for losses in [1, 2, 3], [3, 1, 2], [2, 3, 1]:  # of A, C and C'
        state.loss = np.array(losses, float)
        state.shared = algorithm.begin(state, Constant())
        state.position, state.velocity, state.memory = algorithm.move(state, ALL, Constant())
    assert_allclose(state.position[:, 0], np.array([0, 0.1 - 0.0382, 0.4 + 0.1146]) + 0.01)


def test_links_are_redrawn_only_before_a_move():
    algorithm, rng = GoldenRatioPSO(), np.random.default_rng(0)
    state, links = state_of(algorithm, [0, 0.1, 0.4]), []
    for _ in range(4):
        state.shared = algorithm.begin(state, rng)
        links.append({**state.shared, "phase": None})
    assert links[0] == links[1] == links[2] != links[3]


def test_an_iteration_costs_three_evaluations_a_particle():
    result = minimize(
        sum, [(0, 1)] * 2, algorithm="GoldenRatioPSO", swarm_size=5, budget=5 + 15 * 7
    )
    assert (result.nit, result.nfev) == (7, 110)


def test_nearest_neighbours_need_no_array_of_all_differences():
    points = np.random.default_rng(0).random((1500, 40))
    tracemalloc.start()
    nearest = nearest_other(points, np.arange(1500))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 8 * 1500**2
    assert nearest[-1] == np.linalg.norm(points[:-1] - points[-1], axis=1).argmin()


def test_nearest_neighbours_are_exact_in_a_swarm_that_has_nearly_collapsed():
    rng = np.random.default_rng(0)
    points = 0.5 + rng.normal(size=(300, 40)) * 10.0 ** rng.integers(-9, 0, (300, 1))
    distance = np.linalg.norm(points[:, None] - points, axis=2) + 9e9 * np.eye(300)
    assert (nearest_other(points, np.arange(300)) == distance.argmin(axis=1)).all()
