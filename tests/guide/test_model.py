import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from swarm_samplers.guide import improvement, quadratic, targets
from swarm_samplers.guide.branches import Branches
from swarm_samplers.guide.process import Process, usual_settings
from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.problem.space import Axis, Space
from swarm_samplers.problem.trial import Entry

POINTS = np.random.default_rng(0).uniform(-1, 1, (60, 3))
NONE = np.empty((0, 3))


def fitted(values, taken=NONE):
    settings = usual_settings(3)
    for _ in range(40):
        model = Process(POINTS, np.arange(3), values[:, None], settings, taken)
        settings = model.better_settings()
    return model, settings


def test_learns_which_axis_matters_and_predicts():
    model, settings = fitted(np.sin(3 * POINTS[:, 1]))
    assert settings[1] + 2 < min(settings[0], settings[2])
    assert_allclose(model.predict(POINTS / 2)[0][:, 0], np.sin(1.5 * POINTS[:, 1]), atol=0.01)


def test_learns_noise():
    noise = np.random.default_rng(1).normal(0, 0.3, 60)
    model, _ = fitted(POINTS[:, 0] + noise)
    assert np.std(model.fitted[:, 0] - POINTS[:, 0]) < 0.15


def test_a_taken_point_lowers_the_doubt_and_leaves_the_mean():
    values, far = np.sin(3 * POINTS).sum(axis=1), np.full((1, 3), 1.5)
    (mean, doubt), (same, less) = (fitted(values, taken)[0].predict(far) for taken in (NONE, far))
    assert same == pytest.approx(mean) and less < doubt / 10


def test_expected_improvement_matches_the_textbook():
    model, probes = fitted(np.sin(3 * POINTS).sum(axis=1))[0], 2 * POINTS[:20]
    mean, deviation = (column[:, 0] for column in model.predict(probes))
    z = -mean / deviation
    gain = np.exp(improvement.of_loss(model, 0.0, 0.5, probes, NONE))
    assert_allclose(gain, deviation * (z * norm.cdf(z) + norm.pdf(z)), rtol=1e-6, atol=1e-12)


def test_the_quadratic_finds_a_rotated_bottom_and_distrusts_other_shapes():
    space, centre = Space([Axis(name, -1, 1) for name in "abc"]), np.array([0.2, -0.3, 0.1])
    bowl = (((POINTS - centre) @ [[3, 1, 0], [1, 1, 0], [1, -2, 1]]) ** 2).sum(axis=1)
    leader = POINTS[bowl.argmin()]
    assert_allclose(quadratic.bottom(space, leader, POINTS, bowl, NONE), centre, atol=1e-6)
    assert quadratic.bottom(space, leader, POINTS, bowl, centre[None]) is None
    assert quadratic.bottom(space, leader, POINTS, np.sin(99 * bowl), NONE) is None


def test_branches_blank_what_a_point_would_not_use():
    space = Space([Axis("gamma", 0, 1), Axis.categorical("kernel", "ab"), Axis("rate", 0, 1)])
    points = space.snap(POINTS)
    used = np.column_stack([points[:, 1] > 0, np.ones((60, 2), bool)])
    blanked = Branches(space, points, used).blanked(np.array([[0.3, 0.5, 0.3], [0.3, -0.5, 0.3]]))
    assert blanked.tolist() == [[0.3, 0.5, 0.3], [0, -0.5, 0.3]]


def test_a_pruned_trial_is_placed_among_the_complete_ones_and_no_higher_than_their_median():
    outcomes = [Outcome((loss,), curve={0: 10 * loss}) for loss in (1.0, 2.0, 3.0)]
    outcomes += [Outcome(curve={0: value}, pruned=True) for value in (11.0, 25.0, 31.0, -99.0)]
    outcomes += [Outcome(curve={7: 0.0}, pruned=True), Outcome(pruned=True), Outcome()]
    entries = [Entry(0, NONE, None, True, None, o, o.rank(set())) for o in outcomes]
    assert_allclose(targets.losses(entries)[:, 0], [1, 2, 3, 2, 2.5, 4, np.nan, 3, np.nan, np.nan])
