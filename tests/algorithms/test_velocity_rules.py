import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarm_samplers import GCPSO, MLDWPSO, BinaryPSO, ConstrictionPSO, InertiaPSO, StandardPSO
from swarm_samplers.algorithms.topology import _links, followed

from .handmade import ALL, Constant, state_of

K = 0.7298437881


@pytest.mark.parametrize(
    ("algorithm", "velocity"),
    [
        (InertiaPSO(), 0.8 * 0.1 + 0.2 + 0.4),
        (MLDWPSO(), 0.5 * 0.1 + 0.2 + 0.4),
        (StandardPSO(topology="global"), 0.7213475 * 0.1 + 1.1931472 * 0.3),
        (ConstrictionPSO(), K * (0.1 + 2.05 * 0.3)),
        (GCPSO(), K * (0.1 + 2.05 * 0.3)),
        (InertiaPSO(velocity_limit=0.1), 0.2),
        (InertiaPSO(velocity_shrink=2, velocity_limit=0.25), (1 - 0.2**2) * 0.5),
    ],
)
def test_step(algorithm, velocity):
    # x = 0.1, v = 0.1, p - x = 0.2, g - x = 0.4, r = 0.5 and t/T = 0.2
    state = state_of(algorithm, [0.5, 0.1], best=[0.5, 0.3], velocity=[0, 0.1], progress=0.2)
    move = algorithm.move(state, ALL, Constant())
    assert_allclose([move.velocity[1, 0], move.position[1, 0]], [velocity, 0.1 + velocity], 1e-6)


@pytest.mark.parametrize(
    ("inertia", "weights"),  # at 0, 10%, 20%, 50%, 70%, 90% and 100%
    [
        ("W0", [0.9, 0.85, 0.8, 0.65, 0.55, 0.45, 0.4]),
        ("W1", [0.9, 0.85, 0.8, 0.8, 0.8, 0.6, 0.4]),
        ("W2", [0.9, 0.875, 0.85, 0.8, 0.7, 0.5, 0.4]),
        ("W3", [0.9, 0.775, 0.65, 0.65, 0.65, 0.525, 0.4]),
        ("W4", [0.9, 0.8375, 0.775, 0.65, 0.5875, 0.4625, 0.4]),
        ("w5", [0.9, 0.7, 0.5, 0.5, 0.5, 0.45, 0.4]),
        ("W6", [0.9, 0.8, 0.7, 0.5, 0.475, 0.425, 0.4]),
        (0.7, [0.7] * 7),
        ([[0, 1], [0.5, 0], [1, 1]], [1, 0.8, 0.6, 0, 0.4, 0.8, 1]),
    ],
)
def test_inertia_stages(inertia, weights):
    algorithm = InertiaPSO(inertia=inertia)
    assert_allclose([algorithm.weights(t)[0] for t in (0, 0.1, 0.2, 0.5, 0.7, 0.9, 1)], weights)
    assert hash(algorithm) == hash(InertiaPSO(inertia=inertia))


def test_ring_wraps():
    state = state_of(InertiaPSO(), range(6), best_loss=[5, 3, 4, 6, 2, 1])
    assert followed("ring", 3, state, ALL)[:, 0].tolist() == [5, 1, 1, 4, 5, 5]


def test_random_topology_follows_the_best_informant():
    losses = np.random.default_rng(0).permutation(12)
    state = state_of(StandardPSO(), range(12), best_loss=losses, shared={"links": 7})
    links = _links(7, 12, 3)
    informants = [[i for i in range(12) if i == j or j in links[i]] for j in range(12)]
    expected = [min(group, key=losses.__getitem__) for group in informants]
    assert followed("random", 3, state, ALL)[:, 0].tolist() == expected


def test_links_are_redrawn_only_without_improvement():
    algorithm, rng = StandardPSO(), np.random.default_rng(0)
    state = state_of(algorithm, [0, 1], best_loss=[5, 6])
    state.shared = first = algorithm.begin(state, rng)
    state.best_loss[0] = 4
    state.shared = algorithm.begin(state, rng)
    assert state.shared["links"] == first["links"] != algorithm.begin(state, rng)["links"]


def test_gcpso_leader_searches_round_the_best():
    state = state_of(GCPSO(), [0.2, 0], best=[0.5, 0], velocity=[0.1, 0], shared={"rho": 0.04})
    assert_allclose(GCPSO().move(state, ALL, Constant(0.75)).position[0], 0.5 + K * 0.1 + 0.02)


def test_gcpso_radius_doubles_and_halves():
    state, radii = state_of(GCPSO(), [0, 1]), []
    for change in [0] + [-1] * 17 + [0] * 7:
        state.best_loss[0] += change
        state.shared = GCPSO().begin(state, Constant())
        radii.append(state.shared["rho"])
    assert radii == [0.02] * 16 + [0.04] + [0.08] * 6 + [0.04, 0.02]


@pytest.mark.parametrize(("draw", "bit"), [(0.95, 1), (0.99, -1)])
def test_binary_bit_follows_the_sigmoid(draw, bit):
    # The bit is 0, p and g are 1, so v = 4 * r: odds of 0.978 and 0.981.
    state = state_of(BinaryPSO(), [-1], best=[1], two_valued=np.array([True]))
    assert BinaryPSO().move(state, ALL, Constant(draw)).position[0, 0] == bit


def test_gcpso_radius_stays_within_the_box():
    state = state_of(GCPSO(), [0, 1], shared={"rho": 1.5, "streak": 20, "last_best": 1.0})
    assert GCPSO().begin(state, Constant())["rho"] == 2


def test_with_no_limit_a_first_velocity_leads_to_a_point_of_the_box():
    assert_allclose(StandardPSO().start_velocity(np.array([[0.9]]), Constant(0.75)), [[-0.4]])


def test_the_two_pulls_have_independent_draws():
    rule = InertiaPSO(cognitive=1, social=1)  # p and g lie on either side, equally far
    state = state_of(rule, [0.1, 0], best=[0.1, -0.1])
    moved = rule.move(state, np.full(4000, 1), np.random.default_rng(0)).position
    assert moved.std() == pytest.approx(0.1 / np.sqrt(6), rel=0.05)
