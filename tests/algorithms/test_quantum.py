import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarm_samplers import AQPSO, QPSO

from .handmade import ALL, Constant, state_of

LINEAR, SINE = 1.5, 1.4588511  # halfway: 0.5 + 2 * 0.5 and 0.5 + 2 * sin(0.5)


@pytest.mark.parametrize(
    ("algorithm", "loss", "phi"),
    [
        (QPSO(), 14, 0.5),
        (AQPSO(), 14, LINEAR / (LINEAR + SINE)),  # far: 4 > 0.3 * 10
        (AQPSO(), 12, SINE / (LINEAR + SINE)),
    ],
)
def test_move(algorithm, loss, phi):
    state = state_of(algorithm, [0.6, 0.1], [0.6, 0.2], [10, 11], loss=[10, loss], progress=0.5)
    moved = algorithm.move(state, ALL, Constant((1 - np.exp(-0.5)) / 2)).position[1, 0]
    # beta = 0.75, |m - x| = 0.3, and that draw gives a minus sign and ln(1/u) = 0.5
    assert moved == pytest.approx(phi * 0.2 + (1 - phi) * 0.6 - 0.75 * 0.3 * 0.5, abs=1e-7)


def test_far_and_near_when_the_best_loss_is_zero():
    state = state_of(AQPSO(), [0, 1], best_loss=[0, 1e-9], progress=0.5)
    assert_allclose(AQPSO().pull_ratio(state, ALL), [[SINE / LINEAR], [LINEAR / SINE]])


def test_phi_is_a_ratio_of_two_draws():
    rule = QPSO(contraction_start=0)
    state = state_of(rule, [0, 1])
    phi = rule.move(state, np.full(4000, 1), np.random.default_rng(0)).position
    assert np.mean(phi < 0.25) == pytest.approx(1 / 6, abs=0.02)  # P(3 * r1 < r2)
