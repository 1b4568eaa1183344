import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from swarm_samplers.guide import acquisition, quadratic
from swarm_samplers.guide.gp import GaussianProcess, Prior
from swarm_samplers.problem.conditions import Conditions
from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.problem.reading import read
from swarm_samplers.problem.space import Axis, Space
from swarm_samplers.problem.trial import Trial
from swarm_samplers.settings import DEFAULT

POINTS = np.random.default_rng(0).uniform(-1, 1, (60, 3))
NONE = np.empty((0, 3))


def fitted(values, explored=NONE):
    prior = Prior.of(np.full(3, np.log(3) / 2), spread=1.7, noise=(-4.0, 3.0))
    kernel = prior.mean
    for _ in range(40):
        model = GaussianProcess(POINTS, np.arange(3), values[:, None], kernel, explored)
        kernel = model.improved_kernel(prior)
    return model, kernel


def test_learns_which_axis_matters_and_predicts():
    model, kernel = fitted(np.sin(3 * POINTS[:, 1]))
    assert kernel[1] + 2 < min(kernel[0], kernel[2])
    assert_allclose(model.predict(POINTS / 2)[0][:, 0], np.sin(1.5 * POINTS[:, 1]), atol=0.01)


def test_learns_noise():
    noise = np.random.default_rng(1).normal(0, 0.3, 60)
    model, _ = fitted(POINTS[:, 0] + noise)
    assert np.std(model.fitted[:, 0] - POINTS[:, 0]) < 0.15


def test_an_explored_point_lowers_the_deviation_and_leaves_the_mean():
    values, far = np.sin(3 * POINTS).sum(axis=1), np.full((1, 3), 1.5)
    (mean, deviation), (same, less) = (
        fitted(values, explored)[0].predict(far) for explored in (NONE, far)
    )
    assert same == pytest.approx(mean) and less < deviation / 10


def test_expected_improvement_matches_the_textbook():
    model, probes = fitted(np.sin(3 * POINTS).sum(axis=1))[0], 2 * POINTS[:20]
    mean, deviation = (column[:, 0] for column in model.predict(probes))
    z = -mean / deviation
    gain = np.exp(acquisition.log_expected_improvement(mean, deviation, 0.0))
    assert_allclose(gain, deviation * (z * norm.cdf(z) + norm.pdf(z)), rtol=1e-6, atol=1e-12)


def test_the_quadratic_finds_a_rotated_bottom_and_distrusts_other_shapes():
    space, centre = Space([Axis(name, -1, 1) for name in "abc"]), np.array([0.2, -0.3, 0.1])
    bowl = (((POINTS - centre) @ [[3, 1, 0], [1, 1, 0], [1, -2, 1]]) ** 2).sum(axis=1)

    def bottom(losses, pending=()):
        outcomes = [Outcome((loss,)) for loss in losses]
        own = [
            Trial(0, {}, position=point, outcome=outcome, rank=outcome.rank(set()))
            for point, outcome in zip(POINTS, outcomes, strict=True)
        ]
        pending = [Trial(0, {}, position=point) for point in pending]
        return quadratic.minimum(own, pending, Conditions(space), DEFAULT)

    assert_allclose(bottom(bowl), centre, atol=1e-6)
    assert bottom(bowl, pending=[centre]) is None
    assert bottom(np.sin(99 * bowl)) is None


def test_a_pruned_trial_is_placed_among_the_complete_ones_and_no_higher_than_their_median():
    outcomes = [Outcome((loss,), curve={0: 10 * loss}) for loss in (1.0, 2.0, 3.0)]
    outcomes += [Outcome(curve={0: value}, pruned=True) for value in (11.0, 25.0, 31.0, -99.0)]
    outcomes += [Outcome(curve={7: 0.0}, pruned=True), Outcome(pruned=True), Outcome()]
    trials = [Trial(0, {}, pending=False, outcome=o, rank=o.rank(set())) for o in outcomes]
    assert_allclose(read(trials).losses[:, 0], [1, 2, 3, 2, 2.5, 4, np.nan, 3, np.nan, np.nan])
