import logging
import math
import pickle

import nevergrad as ng
import numpy as np
import pytest
from nevergrad.optimization import test_optimizerlib as host_checks

import swarm_samplers.nevergrad
from swarm_samplers import InertiaPSO
from swarm_samplers.nevergrad import ConfiguredSwarm

from .runs import bowl, box, build, drive, late

pytestmark = pytest.mark.filterwarnings("ignore::nevergrad.common.errors.NevergradWarning")

RANDOM = 25  # the median loss of random points in the bowl


@pytest.mark.slow
def test_nevergrads_own_checks(name):
    np.random.seed(0)
    host_checks.check_optimizer(ng.optimizers.registry[name], budget=300, verify_value=True)
    host_checks.test_optimizers_minimal(name)
    host_checks.test_optim_pickle(name)


@pytest.mark.parametrize("name", ["GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"])
def test_each_variant_is_registered_with_the_guide(name):
    configured = ConfiguredSwarm(name, guided=True)(box(), budget=150)
    configured.parametrization.random_state = np.random.RandomState(0)
    named = drive(build(f"{name}Guided", box()), bowl, 25)
    assert np.array_equal(named, drive(configured, bowl, 25))
    assert not np.array_equal(named, drive(build(name, box()), bowl, 25))
    assert f"Guided{name}" not in ng.optimizers.registry


def test_configuring_and_registering():
    configured = ConfiguredSwarm(InertiaPSO(topology="ring"), swarm_size=12, guided=True)
    assert configured.set_name("RingSwarm", register=True) is ng.optimizers.registry["RingSwarm"]
    assert bowl(build("RingSwarm", box(), 60).minimize(bowl).value) < 0.01
    assert repr(ConfiguredSwarm("QPSO")) == "ConfiguredSwarm(algorithm='QPSO')"
    with pytest.raises(ValueError, match="swarm_size"):
        ConfiguredSwarm(swarm_size=0)
    with pytest.raises(ValueError, match="budget must be"):
        configured(2, budget=-1)


KINDS = {  # a parametrization, a loss, and the loss to reach
    "log": (lambda: ng.p.Log(lower=1e-8, upper=1), lambda v: abs(math.log10(v) + 6), 0.1),
    "log without bounds": (lambda: ng.p.Log(init=1, exponent=10), lambda v: abs(v / 1e-4 - 1), 0.5),
    "far off centre": (lambda: ng.p.Scalar(1).set_bounds(0, 1000), lambda v: abs(v - 900), 10),
    "one bound": (lambda: ng.p.Scalar(1, lower=0), lambda v: abs(v - 20), 1),
    "on the one bound": (lambda: ng.p.Scalar(0, upper=1), lambda v: 1 - v, 0.01),
    "far and unbounded": (lambda: ng.p.Scalar(), lambda v: abs(v + 300), 10),
    "tanh": (lambda: ng.p.Scalar().set_bounds(-3, 3, method="tanh"), lambda v: 3 - v, 0.01),
    "matrix": (
        lambda: ng.p.Array(shape=(2, 2), lower=np.array([[0, 10], [20, 30]]), upper=40),
        lambda v: np.abs(v - [[5, 35], [25, 31]]).max(),
        6,
    ),
    "integers": (
        lambda: ng.p.Log(lower=1, upper=1024).set_integer_casting(),
        lambda v: abs(v - 12) + (type(v) is not int),
        0.5,
    ),
    "unbounded integers": (lambda: ng.p.Scalar().set_integer_casting(), lambda v: abs(v - 9), 0.5),
    "branches": (
        lambda: ng.p.Choice(["plain", ng.p.Dict(g=ng.p.Scalar(lower=0, upper=9)), None]),
        lambda v: abs(v["g"] - 7) if isinstance(v, dict) else 8,
        0.2,
    ),
    "repeated choices": (
        lambda: ng.p.Choice("abc", repetitions=4),
        lambda v: sum(map(str.__ne__, v, "cabb")),
        0.5,
    ),
    "unordered": (lambda: ng.p.TransitionChoice(9, ordered=False), lambda v: float(v != 7), 0.5),
}


GRIDS = {"integers", "unbounded integers", "repeated choices", "unordered"}  # no point runs twice


# The map from parameters to axes is the same for every algorithm.
@pytest.mark.slow
@pytest.mark.parametrize("name", ["GuidedPSO", "GreatDelugeMPSO", "AQPSO"])
@pytest.mark.parametrize("kind", KINDS)
def test_parameter_kinds(name, kind):
    parametrization, loss, bar = KINDS[kind]
    optimizer = build(name, parametrization(), 200)
    values = drive(optimizer, loss, 200)
    losses = list(map(loss, values))
    assert loss(optimizer.recommend().value) == min(losses) < bar
    if kind not in GRIDS:  # on one axis chance reaches the bar too, but only now and then
        stays = np.quantile(late(name, losses, 60), 0.25) < bar
        may_explore = name == "GuidedPSO" and min(losses) < 1e-9 * bar  # nothing is left to gain
        assert stays or may_explore


def test_a_grid_is_exhausted_before_any_repeat(name):
    integer = ng.p.Scalar(lower=0, upper=4).set_integer_casting()
    grid = ng.p.Instrumentation(integer, ng.p.TransitionChoice(5), c=ng.p.Choice([3, 1, 2]), d="x")
    values = drive(build(name, grid), lambda v: sum(v[0]) + v[1]["c"], 80)
    assert len(set(map(str, values[:75]))) == 75


def test_dump_and_load_in_mid_run(name, tmp_path):
    optimizer = build(name, box())
    drive(optimizer, bowl, 17)
    pending = optimizer.ask()
    optimizer.dump(tmp_path / "dump")
    runs = []
    for twin in optimizer, ng.optimizers.registry[name].load(tmp_path / "dump"):
        twin.tell(pickle.loads(pickle.dumps(pending)), 0.5)
        runs.append(drive(twin, bowl, 15))
    np.testing.assert_array_equal(*runs)


@pytest.mark.slow
def test_more_workers_than_particles(name):
    optimizer, seen, losses = build(name, box(), 240, num_workers=40), set(), []
    for _ in range(6):
        for candidate in [optimizer.ask() for _ in range(40)][::-1]:
            seen.add(candidate.value.tobytes())
            losses.append(bowl(candidate.value))
            optimizer.tell(candidate, losses[-1])
    assert len(seen) == 240 and bowl(optimizer.recommend().value) < 1
    assert np.median(losses[-80:]) < 0.6 * RANDOM


def test_a_suggestion_leads_even_from_far_away(name):
    optimizer = build(name, ng.p.Array(shape=(2,)))
    optimizer.suggest([500.0, -500.0])
    values = drive(optimizer, lambda x: float(np.abs(x - [510, -490]).sum()), 100)
    assert values[0].tolist() == [500, -500] and np.median(values[-30:], axis=0)[0] > 300


def test_failures(name):
    values = drive(build(name, box()), lambda x: math.nan if x[0] < 0 else bowl(x), 150)
    assert sum(x[0] < 0 for x in values[-40:]) <= 10
    assert min(map(bowl, values)) < 1


@pytest.mark.slow
def test_cheap_constraints(name):
    space = box()
    space.register_cheap_constraint(lambda x: x[0] <= -3.5 and x[1] <= 0)
    values = drive(build(name, space), bowl, 150)
    assert max(x[0] for x in values) <= -3.5 and min(map(bowl, values)) < 5.5**2 + 1.5
    assert (
        np.median([bowl(x) for x in late(name, values, 40)]) < 36
    )  # random allowed points have 41


@pytest.mark.slow
def test_a_cheap_constraint_that_cannot_be_met_does_not_block():
    space = box()
    space.register_cheap_constraint(lambda x: False)
    assert len(drive(build("QPSO", space), bowl, 2)) == 2


@pytest.mark.parametrize(
    "violation", [lambda x: [1e-9 * (x[0] - 1)], lambda x: [math.nan if x[0] > 1 else 0.0]]
)
@pytest.mark.slow
def test_constraint_violation(name, violation):
    optimizer = build(name, box())
    values = drive(optimizer, bowl, 150, violation)
    assert optimizer.recommend().value[0] <= 1 and bowl(optimizer.recommend().value) < 2.5
    assert np.median([bowl(x) for x in values[-40:]]) < 0.5 * RANDOM


@pytest.mark.slow
def test_the_front_holds_only_feasible_and_finite_candidates(name):
    def losses(x):
        return [math.nan, 0] if x[0] < -4 else [x[0] + (x[1] + 3) ** 2, 1e6 * -x[0]]

    optimizer = build(name, box())
    drive(optimizer, losses, 1, lambda x: [1.0])
    assert optimizer.pareto_front() == []
    values = drive(optimizer, losses, 149, lambda x: [x[0] - 3])
    # The second loss ignores x[1]. A swarm that is stuck at its bound has 2, and random search 3.
    others = [drive(build(name, box(), seed=s), losses, 150, lambda x: [x[0] - 3]) for s in (1, 2)]
    assert np.median([abs(x[1] + 3) for run in (values, *others) for x in run[-60:]]) < 1.9
    assert np.mean([abs(x[1]) > 4.9 for x in values[-60:]]) < 0.2
    front = np.array([candidate.value for candidate in optimizer.pareto_front()])
    assert len(front) > 5 and -4 <= front[:, 0].min() < -1 and 1 < front[:, 0].max() <= 3
    assert np.median(np.abs(front[:, 1] + 3)) < 1
    assert len(optimizer.pareto_front(3, subset="hypervolume")) == 3


def test_each_registered_optimiser_is_an_attribute(method):
    name = method["algorithm"] + "Guided" * method["guided"]
    assert getattr(swarm_samplers.nevergrad, name) is ng.optimizers.registry[name]


@pytest.mark.parametrize(("losses", "violation"), [([np.nan, 1.0], None), ([1.0, 1.0], [2.0])])
def test_the_logger_reads_a_front_that_is_still_empty(losses, violation, caplog):
    optimizer = build("GuidedPSO", box())
    optimizer.register_callback("tell", ng.callbacks.OptimizationLogger(log_level=logging.WARNING))
    optimizer.tell(optimizer.ask(), losses, violation)
    optimizer.tell(optimizer.ask(), [3.0, 4.0])
    assert [message.rpartition(" is ")[2] for message in caplog.messages] == ["[]", "[3. 4.]"]
