"""Nevergrad's own rules: starts, constraints on children, a budget of asks, and noise."""

import nevergrad as ng
import numpy as np
import pytest

from swarm_samplers.nevergrad import ConfiguredSwarm

from ..conftest import VARIANTS
from .runs import bowl, box, build, drive

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")
OPTIMUM = np.array([300.0, -1200, 40, 2500, -7, 900])


def gap(x):
    return float(np.linalg.norm(x - OPTIMUM))


def started(offset):
    return ng.p.Array(init=OPTIMUM + offset).set_mutation(sigma=0.5).set_bounds(-5000, 5000)


def test_the_start_is_tried_first_and_some_of_the_swarm_is_drawn_round_it(name):
    values = drive(build(name, started(2), 100), gap, 5)
    np.testing.assert_allclose(values[0], OPTIMUM + 2, atol=1e-5)
    assert gap(values[1]) < 10 and gap(values[2]) > 1000


def test_the_start_is_refined_at_its_own_scale_and_a_poor_one_costs_little():
    assert gap(build("GuidedPSO", started(2), 100).minimize(gap).value) < 1  # from 4.9
    assert gap(build("GuidedPSO", started(2400), 100).minimize(gap).value) < 200  # from 5,900


@pytest.mark.parametrize(
    ("parameter", "start"),
    [
        (lambda: ng.p.Log(init=1e-3, lower=1e-6, upper=1), 1e-3),
        (lambda: ng.p.Scalar(7, lower=0, upper=99).set_integer_casting(), 7),
        (lambda: ng.p.Scalar(0, lower=-5, upper=5), 0),
        (lambda: ng.p.Scalar(lower=-5, upper=5), None),
        (lambda: ng.p.Array(shape=(1,), lower=-5, upper=5), None),
    ],
)
def test_only_a_start_that_the_user_chose_is_tried(parameter, start):
    first = build("QPSO", parameter()).ask().value
    assert first != 0 if start is None else first == pytest.approx(start)


@pytest.mark.slow
def test_a_cheap_constraint_on_a_child(family):
    child = box()
    child.register_cheap_constraint(lambda x: x[0] <= -3.5)
    optimizer = build(family["algorithm"], ng.p.Instrumentation(child), 100)
    forbidden = optimizer.parametrization.spawn_child(((np.array([2.0, -3]),), {}))
    optimizer.tell(forbidden, 0.0)
    values = [arguments[0] for arguments, _ in drive(optimizer, lambda v: bowl(v[0][0]), 100)]
    assert max(x[0] for x in values) <= -3.5 and optimizer.recommend().args[0][0] <= -3.5
    assert min(map(bowl, values)) < 5.5**2 + 0.5


@pytest.mark.parametrize("kind", ["chain", "portfolio"])
def test_the_budget_counts_asks(kind):
    members = [ng.optimizers.RandomSearch, ConfiguredSwarm("QPSO", swarm_size=4)]
    if kind == "chain":
        optimizer = ng.optimizers.Chaining(members, [40])(box(), budget=80)
    else:
        optimizer = ng.optimizers.ConfPortfolio(optimizers=members)(box(), budget=80)
    optimizer.minimize(bowl)
    swarm = (optimizer.optimizers if kind == "chain" else optimizer.optims)[1]
    records = [trial.record for trial in swarm._history.trials.values() if trial.record]
    assert [record.particle for record in records] == [index % 4 for index in range(40)]
    assert records[-1].shared["generation"] == 36


@pytest.mark.slow
def test_a_noisy_function_gets_the_fitted_best():
    def gaps(seed):
        space, rng = box(), np.random.default_rng(seed)
        space.function.deterministic = False
        optimizer, told = build("GuidedPSO", space, 60), []
        for _ in range(60):
            told.append(optimizer.ask())
            optimizer.tell(told[-1], bowl(told[-1].value) ** 0.7 + 1.5 * rng.normal())
        return bowl(optimizer.recommend().value), bowl(min(told, key=lambda c: c.loss).value)

    fitted, lucky = np.mean([gaps(seed) for seed in range(16)], axis=0)
    assert fitted < 0.6 * lucky


def test_an_infinite_bound_is_no_bound(family):
    def values(high):
        optimizer = build(family["algorithm"], ng.p.Array(init=np.ones(2)).set_bounds(0, high))
        return np.array(drive(optimizer, lambda x: abs(x[0] - 30) + abs(x[1] - 2), 40))

    np.testing.assert_allclose(values(np.inf), values(None), atol=1e-6)
    assert (values([np.inf, 1.5]) <= [1e6, 1.5]).all()


def test_a_tell_with_no_violation_is_feasible(family):
    optimizer = build(family["algorithm"], box())
    drive(optimizer, bowl, 80, lambda x: [x[0] - 1] if x[0] > 1 else None)
    assert optimizer.recommend().value[0] <= 1 and bowl(optimizer.recommend().value) < 2.5


def chosen(value):
    choice = ng.p.TransitionChoice(9)
    choice.value = value
    return choice


@pytest.mark.parametrize(
    ("other", "value"), [(lambda: ng.p.Scalar(init=0.0, lower=0), 0), (lambda: chosen(1), 1)]
)
def test_a_start_is_the_parametrizations_whole_value(family, other, value):
    space = ng.p.Dict(a=other(), b=ng.p.Scalar(init=3.0, lower=0, upper=10))
    assert build(family["algorithm"], space).ask().value == pytest.approx({"a": value, "b": 3})


@pytest.mark.parametrize("bare", [lambda: ng.p.Array(shape=(5,)), ng.p.Scalar])
def test_bounds_alone_are_no_start(bare):
    assert np.min(drive(build("QPSO", bare().set_bounds(0, 10)), np.sum, 1)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.0, 0.05])
def test_a_legal_init_leads_to_other_legal_points(family, share):
    space = ng.p.Array(init=np.full(10, share)).set_bounds(0, 1)
    space.register_cheap_constraint(lambda x: x.sum() <= 1)
    values = np.array(drive(build(family["algorithm"], space), lambda x: -x @ np.arange(10), 15))
    assert values.sum(axis=1).max() <= 1 and len(np.unique(values, axis=0)) == 15


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_with_no_guide_improves_on_a_good_start(variant):
    optimum = np.linspace(-3000, 2500, 10)

    def best(seed):
        space = ng.p.Array(init=optimum + 0.6).set_mutation(sigma=0.5).set_bounds(-5000, 5000)
        optimizer = build(variant, space, 200, seed)
        return optimizer.minimize(lambda x: float(((x - optimum) ** 2).sum())).loss

    assert np.median([best(seed) for seed in range(3)]) < 0.5 * 10 * 0.6**2


def test_too_many_parameters_are_refused_when_the_optimiser_is_made():
    with pytest.raises(ValueError, match="at most 10000 parameters, got 10001"):
        ng.optimizers.registry["QPSO"](10_001)


@pytest.mark.parametrize("method", ["tanh", "arctan"])
def test_the_end_of_a_smooth_bound_is_not_repeated(family, method):
    space = ng.p.Scalar().set_bounds(-3, 3, method=method)
    assert len(set(drive(build(family["algorithm"], space), lambda x: x, 30))) == 30


@pytest.mark.parametrize("loss", [None, float("nan")], ids=["in flight", "failed"])
def test_a_point_with_no_result_is_not_repeated_through_an_option_that_it_did_not_take(
    family, loss
):
    space = ng.p.Dict(
        a=ng.p.Choice([1, ng.p.Scalar(lower=2, upper=9)]),
        b=ng.p.Scalar(lower=0, upper=2).set_integer_casting(),
    )
    optimizer, seen = build(family["algorithm"], space), []
    for _ in range(16):
        candidate = optimizer.ask()
        seen.append((candidate.value["a"], candidate.value["b"]))
        if loss is not None:
            optimizer.tell(candidate, loss)
    assert len(set(seen)) == 16


def test_weights_that_a_constraint_holds_at_zero_stay_there(family):
    space = ng.p.Array(init=np.array([0, 0.3] * 3)).set_bounds(0, 1)
    space.register_cheap_constraint(lambda x: bool((x == 0).sum() >= 3))

    def loss(x):
        return float(((x - 0.6) ** 2).sum() - 3 * 0.6**2)

    values = drive(build(family["algorithm"], space, 40), loss, 40)
    assert min((x == 0).sum() for x in values) >= 3 and min(map(loss, values)) < 0.27 / 2
