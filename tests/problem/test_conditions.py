import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swarm_samplers.problem.conditions import Conditions
from swarm_samplers.problem.space import Axis, Space
from swarm_samplers.problem.trial import Trial

SPACE = Space(
    [
        Axis.categorical("model", "abc"),
        Axis("depth", 1, 4, 1),  # with models a and b
        Axis("width", 0, 1),  # from a depth of 3
        Axis("rate", 0, 1),
    ]
)


def uses(points):
    model, depth, _, _ = SPACE.decode(points).T
    always = np.ones(len(points), bool)
    return np.column_stack([always, model < 2, (model < 2) & (depth >= 3), always])


@given(st.integers(0, 1000))
def test_nested_branches_are_learnt(seed):
    seen, new = np.random.default_rng(seed).uniform(-1, 1, (2, 100, 4))
    conditions = Conditions(SPACE)
    for number, (point, used) in enumerate(zip(seen, uses(seen), strict=True)):
        conditions.add(Trial(number, {}, position=point, used=None if used.all() else used))
    points, used = conditions.canonical(new)
    assert (used == uses(new)).all()
    assert (points == np.where(used, SPACE.snap(new), 0)).all()
