"""The many ways to write a bound, and floats that keep inside it."""

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.parametrization._datalayers import Angles

from swarm_samplers.nevergrad import ConfiguredSwarm, to_study

from .runs import build, drive

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")
P = ng.p
BOUNDED = {  # a parametrization, and the bounds of its value
    "upper later": (lambda: P.Array(init=[1.0, 1.0], lower=0).set_bounds(upper=5), 0, 5),
    "lower later": (lambda: P.Array(init=[1.0, 1.0], upper=5).set_bounds(lower=0), 0, 5),
    "as a constraint": (
        lambda: P.Array(init=[1.0], lower=0).set_bounds(None, 5, "constraint"),
        0,
        5,
    ),
    "narrower later": (lambda: P.Array(shape=(1,), lower=-9, upper=9).set_bounds(-1, 5), -1, 5),
    "log": (lambda: P.Log(lower=0.1, upper=1), 0.1, 1),
    "log, upper later": (lambda: P.Log(init=0.1, lower=1e-3).set_bounds(upper=3), 1e-3, 3),
    "scaled": (lambda: (-2 * P.Array(init=[1.0], lower=0) + 1).set_bounds(lower=-7), -7, 1),
    "smooth": (lambda: P.Array(init=[1.0]).set_bounds(0, 3, "arctan") * 1, 0, 3),
    "modulo": (lambda: P.Scalar(1.0) % 4, 0, 4),
    "angles": (lambda: Angles(shape=(2,)), -np.pi, np.pi),
}


@pytest.mark.parametrize("boundary", ["rebound", "clip"])
@pytest.mark.parametrize("kind", BOUNDED)
def test_every_layer_of_bounds_holds_and_both_ends_are_in_reach(kind, boundary):
    make, low, high = BOUNDED[kind]
    for sign, end in (1, low), (-1, high):
        space = make()
        space.random_state.seed(0)
        optimizer = ConfiguredSwarm(boundary=boundary)(space, budget=20)
        values = np.array(drive(optimizer, lambda value, sign=sign: sign * np.sum(value), 20))
        assert low <= values.min() and values.max() <= high
        assert boundary == "clip" or (low < values.min() and values.max() < high)
        assert np.abs(values - end).min() < 0.02 * (high - low)
        optimizer.suggest(optimizer.recommend().value)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_move_to_one_end_of_a_modulo_does_not_wrap_to_the_other(sign):
    space = P.Scalar(1.0) % 4
    space.random_state.seed(0)
    optimizer = ConfiguredSwarm("InertiaPSO", boundary="clip")(space, budget=60)
    values = np.array(drive(optimizer, lambda value: sign * value, 60))
    assert values.min() > 0 and values.max() < 4
    assert np.abs(values - (2 - 2 * sign)).min() < 1e-6


def test_no_float_is_on_its_bound(name):
    values = np.array(drive(build(name, P.Array(shape=(2,), lower=0, upper=1)), np.sum, 60))
    assert 0 < values.min() < 0.01 and values.max() < 1


def test_integers_keep_every_layer_of_bounds():
    space = P.Array(init=[3], lower=1).set_bounds(upper=6).set_integer_casting()
    assert sorted(np.ravel(drive(build("QPSO", space), lambda n: float(n[0]), 6))) == [
        1,
        2,
        3,
        4,
        5,
        6,
    ]


def test_a_list_of_sigmas_is_as_an_array():
    def values(sigma):
        return drive(build("QPSO", P.Array(init=np.ones(3)).set_mutation(sigma=sigma)), np.sum, 8)

    np.testing.assert_array_equal(values([0.1, 1, 10]), values(np.array([0.1, 1, 10])))


@pytest.mark.parametrize("init", [1.0, 2.0])
def test_an_open_logs_init_is_tried_first(init):
    assert build("QPSO", P.Log(init=init)).ask().value == pytest.approx(init)


def test_an_open_range_of_integers_grows_when_it_is_used_up(family):
    space = P.Scalar(init=2, lower=1).set_integer_casting()
    assert len(set(drive(build(family["algorithm"], space, 40), lambda n: abs(n - 9), 40))) == 40


@pytest.mark.parametrize("exponent", [None, np.e, 2.0, 10.0])
def test_a_logs_exponent_is_no_start(exponent):
    def first(seed, **start):
        rate = P.Log(lower=1e-5, upper=0.1, exponent=exponent, **start)
        return np.log10(build("GuidedPSO", rate, seed=seed).ask().value)

    assert np.std([first(seed) for seed in range(8)]) > 0.3
    assert first(0, init=1e-3) == pytest.approx(-3)


def test_an_array_with_no_dimension(family):
    optimizer = build(family["algorithm"], P.Array(init=1.0), 40)
    values = drive(optimizer, lambda value: float(abs(value - 1.3)), 40)
    assert values[0] == 1 and np.abs(np.subtract(values, 1.3)).min() < 0.1
    assert len(to_study(optimizer).trials) == 40


def test_a_constraint_layer_repairs_an_illegal_initial_value(family):
    repair = ng.ops.constraints.Constraint(lambda x: 1 - x.sum(), "OnePlusOne", budget=200)
    optimizer = build(family["algorithm"], repair(P.Array(init=[0.1, 0.1], lower=-3, upper=3)), 20)
    values = drive(optimizer, lambda x: float(np.abs(x - 1).sum()), 20)
    assert np.sum(values, axis=1).min() >= 1
    ran = [list(trial.params.values()) for trial in to_study(optimizer).trials]
    np.testing.assert_allclose(ran, values)


def test_a_narrow_range_far_from_0_is_strictly_inside_too(family):
    space = P.Scalar(lower=1.7e9, upper=1.7e9 + 60)
    values = drive(build(family["algorithm"], space), lambda value: value - 1.7e9, 150)
    assert 1.7e9 < min(values) < 1.7e9 + 0.01
