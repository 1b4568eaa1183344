import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swarm_samplers.problem.outcome import Outcome
from swarm_samplers.trials.swarm import loss_for_rules

REQUIRED = {"c"}


def test_the_order():
    best_first = [
        Outcome((-math.inf,), {"c": 0}),
        Outcome((1e250,), {"c": -1}),
        Outcome((9.0,), {"c": 0.1}),
        Outcome((1.0,), {"c": 2}),
        Outcome((0.0,), {"c": math.nan}),
        Outcome((0.0,)),
        Outcome(curve={0: 1.0, 5: 7.0}, pruned=True),
        Outcome(curve={5: 8.0}, pruned=True),
        Outcome(curve={1: -100.0}, pruned=True),
        Outcome((), {"c": 1}, {9: 0.0}, pruned=True),
        Outcome((math.inf,), {"c": 0}),
    ]
    ranks = [outcome.rank(REQUIRED) for outcome in best_first]
    assert ranks == sorted(set(ranks))
    assert [rank.feasible for rank in ranks] == [True] * 2 + [False] * 9
    assert Outcome().rank(REQUIRED) == Outcome((0.0, math.nan)).rank(REQUIRED) == ranks[-1]
    for nothing_to_show in {}, {0: 1.0, 1: math.nan}:
        assert Outcome(curve=nothing_to_show, pruned=True).rank(REQUIRED) == ranks[-1]


OUTCOMES = st.builds(
    Outcome,
    st.lists(st.floats(), max_size=1).map(tuple),
    st.dictionaries(st.sampled_from("cd"), st.floats()),
    st.dictionaries(st.integers(0, 10**6), st.floats(), max_size=2),
    st.booleans(),
)


@given(st.lists(OUTCOMES, max_size=10))
def test_the_finite_loss_agrees_with_the_order(outcomes):
    losses = [
        loss_for_rules(rank) for rank in sorted(outcome.rank(REQUIRED) for outcome in outcomes)
    ]
    assert np.isfinite(losses).all() and losses == sorted(losses)
