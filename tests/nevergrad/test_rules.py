"""Nevergrad's own rules: starts, constraints on children, a budget of asks, and noise."""

import nevergrad as ng
import numpy as np
import pytest

from swarm_samplers.nevergrad import ConfiguredSwarm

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
    assert fitted < 0.8 * lucky
