"""An optimiser's trials as an Optuna study."""

import math

import nevergrad as ng
import numpy as np
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from swarm_samplers import plot
from swarm_samplers.nevergrad import ConfiguredSwarm, to_study
from swarm_samplers.optuna import explain, recommend


def optimizer_of(parametrization, budget=40):
    optimizer = ConfiguredSwarm()(parametrization, budget)
    optimizer.parametrization.random_state.seed(0)
    return optimizer


def test_it_has_the_users_names_and_values_and_serves_the_report_and_the_plots():
    optimizer = optimizer_of(
        ng.p.Instrumentation(
            ng.p.Array(shape=(2,)),
            rate=ng.p.Log(lower=1e-5, upper=1),
            depth=ng.p.Scalar(lower=1, upper=9).set_integer_casting(),
            activation=ng.p.Choice(["relu", None, np.tanh]),
            solver=ng.p.Choice([ng.p.Dict(momentum=ng.p.Scalar(lower=0, upper=1)), "adam"]),
            fixed=3,
        )
    )
    expected = []

    def loss(weights, rate, depth, activation, solver, fixed):
        params = {"arg0[0]": weights[0], "arg0[1]": weights[1], "rate": rate, "depth": depth}
        params["activation"] = "tanh" if activation is np.tanh else activation
        params["solver"] = "adam" if solver == "adam" else "option 0"
        expected.append(
            params | ({} if solver == "adam" else {"solver.0.momentum": solver["momentum"]})
        )
        return abs(math.log10(rate) + 2) + 0.01 * depth

    best = optimizer.minimize(loss)
    study = to_study(optimizer)
    assert [trial.params for trial in study.trials] == [pytest.approx(row) for row in expected]
    assert study.best_value == best.loss
    distributions = study.best_trial.distributions
    assert distributions["rate"] == FloatDistribution(1e-5, 1, log=True)
    assert distributions["depth"] == IntDistribution(1, 9)
    assert distributions["activation"] == CategoricalDistribution(["relu", None, "tanh"])
    assert next(iter(explain(study).importances)) == "rate"
    assert plot.trajectories(study, ["rate", "depth"]).get_xlabel() == "rate"
    assert plot.diversity(study).lines


def test_failed_untold_unasked_and_infeasible_candidates_keep_their_places():
    optimizer = optimizer_of(2)
    assert to_study(optimizer).trials == []
    optimizer.tell(optimizer.ask(), math.inf)
    optimizer.ask()
    optimizer.tell(optimizer.ask(), 0.0, constraint_violation=[1.0])
    optimizer.tell(optimizer.parametrization.spawn_child(np.array([50.0, -3.0])), 2.0)
    study = to_study(optimizer)
    states = [TrialState.FAIL, TrialState.RUNNING, TrialState.COMPLETE, TrialState.COMPLETE]
    assert [trial.state for trial in study.trials] == states
    assert recommend(study).params == {"x[0]": 50.0, "x[1]": -3.0}


def test_several_objectives_carry_over_and_the_optimiser_goes_on_unchanged():
    def points(export):
        optimizer, asked = optimizer_of(ng.p.Dict(x=ng.p.Scalar(), c=ng.p.Choice([1, 2]))), []
        for _ in range(12):
            asked.append((candidate := optimizer.ask()).value)
            optimizer.tell(candidate, [asked[-1]["x"] ** 2, (asked[-1]["x"] - 1) ** 2])
            assert not export or len(to_study(optimizer).directions) == 2
        return asked

    assert points(export=True) == points(export=False)


def test_another_optimiser_is_refused():
    with pytest.raises(TypeError, match="optimizer must be one of this package's"):
        to_study(ng.optimizers.OnePlusOne(2))


def test_objects_that_share_a_name_stay_different_choices():
    optimizer = optimizer_of(ng.p.Choice([lambda: 0, lambda: 1, lambda: 2]), 6)
    optimizer.minimize(lambda function: function())
    assert len({(trial.params["x"], trial.value) for trial in to_study(optimizer).trials}) == 3
    assert len({trial.params["x"] for trial in to_study(optimizer).trials}) == 3


def test_a_nan_violation_is_infeasible_and_none_is_feasible():
    optimizer = optimizer_of(2)
    optimizer.tell(optimizer.ask(), 0.0, constraint_violation=[math.nan])
    optimizer.tell(optimizer.ask(), 2.0, constraint_violation=[0.0])
    optimizer.tell(optimizer.ask(), 1.0)
    study = to_study(optimizer)
    assert study.best_trial.number == recommend(study).number == 2


@pytest.mark.parametrize(
    "parameter", [ng.p.Scalar(), ng.p.Scalar().set_integer_casting(), ng.p.Log(init=1, exponent=2)]
)
def test_a_side_with_no_bound_is_never_to_be_widened(parameter):
    optimizer = optimizer_of(parameter.copy())
    optimizer.minimize(lambda x: -math.asinh(x))
    assert explain(to_study(optimizer)).widen == {}
