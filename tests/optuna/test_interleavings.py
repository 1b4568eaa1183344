"""Random spaces, and random orders of everything that can happen to a study."""

import json

import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState

from swarm_samplers.algorithms.names import ALGORITHMS
from swarm_samplers.optuna import SwarmSampler

from .studies import points, records

LOW, WIDTH = st.integers(-20, 20), st.integers(0, 12)
DISTRIBUTIONS = st.one_of(
    st.builds(lambda low, width: FloatDistribution(low, low + width / 3), LOW, WIDTH),
    st.builds(lambda low, width: FloatDistribution(low, low + width / 4, step=0.25), LOW, WIDTH),
    st.builds(lambda low, width: FloatDistribution(10**low, 10 ** (low + width), True), LOW, WIDTH),
    st.builds(lambda low, width: IntDistribution(low, low + 3 * width, step=3), LOW, WIDTH),
    st.builds(lambda width: IntDistribution(1, 1 + width**2, log=True), WIDTH),
    st.builds(
        lambda count: CategoricalDistribution([None, True, "a", 2.5][: 1 + count % 4]), WIDTH
    ),
)
KINDS = ["ask"] * 3 + ["trial"] * 5 + ["tell", "tell", "fail", "prune", "enqueue", "restart"]
LOSSES = st.one_of(st.floats(-9, 9), st.floats(allow_nan=False))
EVENTS = st.lists(
    st.tuples(st.sampled_from(KINDS), st.integers(0, 99), LOSSES), min_size=25, max_size=45
)


def suggest(trial, space):
    """The first value decides whether the last are asked for, and the range of another."""
    fixed = trial.study.get_trials(False)[trial.number].system_attrs.get("fixed_params", {})
    for name, distribution in space.items():
        value = trial._suggest(name, distribution)
        if name not in fixed:
            assert distribution._contains(distribution.to_internal_repr(value))
        if name == "p0":
            turn = int(distribution.to_internal_repr(value) * 7) % 3
        elif name == "p2" and turn:
            assert turn <= trial.suggest_int("dependent", turn, 2 * turn + 1) <= 2 * turn + 1
            return


def play(space, events, arguments, objectives, restarts):
    study = optuna.create_study(
        sampler=SwarmSampler(**arguments), directions=["minimize"] * objectives
    )
    running = []
    for kind, pick, loss in events:
        if restarts == "always" or (kind == "restart" and restarts == "at times"):
            study.sampler = SwarmSampler(**arguments)
        if kind in ("ask", "trial"):
            running.append(study.ask())
            suggest(running[-1], space)
        elif kind == "enqueue" and study.trials:
            study.enqueue_trial({"p0": study.trials[0].params.get("p0")} if running else {})
        if kind in ("trial", "tell", "fail", "prune") and running:
            trial = running.pop(-1 if kind == "trial" else pick % len(running))
            if kind == "prune" and objectives == 1:
                trial.report(loss, pick % 3)
            state = {"fail": TrialState.FAIL, "prune": TrialState.PRUNED}.get(kind)
            study.tell(trial, None if state else [loss, pick][:objectives], state)
    return study


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.lists(DISTRIBUTIONS, min_size=1, max_size=5),
    EVENTS,
    st.fixed_dictionaries(
        {
            "algorithm": st.sampled_from(list(ALGORITHMS)),
            "guided": st.booleans(),
            "seed": st.integers(0, 9),
            "budget": st.sampled_from([None, 8, 30]),
            "swarm_size": st.sampled_from([None, 3]),
        }
    ),
    st.sampled_from([1, 1, 2]),
)
def test_a_rebuilt_sampler_agrees_with_the_live_one(distributions, events, arguments, objectives):
    space = {f"p{index}": distribution for index, distribution in enumerate(distributions)}
    live, *rebuilt = (
        play(space, events, arguments, objectives, restarts)
        for restarts in ("never", "at times", "always")
    )
    json.dumps(records(live), allow_nan=False)
    for study in rebuilt:
        assert records(study) == records(live) and points(study) == points(live)
