import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarm_samplers import CLPSO, MLDWCLPSO

from .handmade import ALL, Constant, state_of


@pytest.mark.parametrize(("algorithm", "inertia"), [(CLPSO(), 0.65), (MLDWCLPSO(), 0.5)])
def test_each_axis_follows_its_own_exemplar(algorithm, inertia):
    best = [[0.1, 0.1], [0.2, -0.9], [0.3, -0.2]]
    state = state_of(algorithm, np.zeros((3, 2)), best, velocity=np.full(6, 0.1), progress=0.5)
    state.memory = {"exemplar": np.array([[1, 2], [1, 1], [2, 2]]), "stalled": np.zeros(3)}
    velocity = algorithm.move(state, ALL, Constant()).velocity
    assert_allclose(velocity[0], inertia * 0.1 + 1.49445 * 0.5 * np.array([0.2, -0.2]))
    assert velocity[1, 1] == -0.4  # the limit is a fifth of the width


def test_learning_probability():
    assert_allclose(CLPSO().learning_probability(np.arange(3), 3), [0, 0.0379291, 0.5], atol=1e-7)


def test_exemplars_win_tournaments_and_at_least_one_axis_learns():
    state, rng = state_of(CLPSO(), np.zeros((3, 4000))), np.random.default_rng(0)
    first, _, last = CLPSO().exemplars(state, np.arange(3), rng)
    assert sorted(first) == [0] * 3999 + [1]
    assert set(last) == {0, 2}
    assert np.mean(last == 0) == pytest.approx(0.5, abs=0.03)


def test_the_count_is_cumulative_and_exemplars_change_at_the_gap():
    state = state_of(CLPSO(), np.zeros((3, 2)), improved=np.array([False, True, False]))
    state.memory = {"exemplar": np.repeat([[0], [1], [2]], 2, 1), "stalled": np.array([4, 4, 3])}
    memory = CLPSO().move(state, ALL, np.random.default_rng(0)).memory
    assert memory["stalled"].tolist() == [0, 4, 4]
    assert (memory["exemplar"] != state.memory["exemplar"]).any(axis=1).tolist() == [1, 0, 0]


def test_as_printed_an_improvement_starts_the_count_again():
    algorithm = CLPSO(cumulative_count=False)
    state = state_of(algorithm, np.zeros((3, 2)), improved=np.array([False, True, False]))
    state.memory["stalled"] = np.array([2.0, 4, 0])
    assert algorithm.move(state, ALL, Constant()).memory["stalled"].tolist() == [3, 0, 1]
