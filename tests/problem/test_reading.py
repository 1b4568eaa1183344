"""Which losses are penalties."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_samplers.problem.reading import Penalties


def penalties_among(losses):
    penalties = Penalties()
    for loss in losses:
        penalties.add([loss])
    return {loss for loss in losses if penalties.among([loss])}


@pytest.mark.parametrize(
    ("losses", "penalties"),
    [
        ([0.7, 1e10], {1e10}),
        ([0.7, 0.9, *[1e10] * 50], {1e10}),
        ([0.7, 0.9, 1e9, 1e20, 1e9], {1e9, 1e20}),
        ([0.0, 1.2e7, 1.5e7, 1.1e7], set()),
        ([0.0, 1.2e7, 1.5e7, 1.1e7, 1e20], {1e20}),
        ([1e7 * layers for layers in range(7)] * 3, set()),
        ([0.7, 0.9, -1e10], set()),
        ([*[n / 10 for n in range(8)], 999, 999], {999}),
        ([*range(5000, 5008), 1e9], {1e9}),
        ([0.1, 0.2, 0.3, 999], set()),
        ([*[1 + n / 20 for n in range(20)], 150], set()),
        ([*[1 + n / 20 for n in range(20)], 150, 999, 999], {999}),
        ([*range(8), 500, 600], set()),
        ([10.0**power for power in range(12)], set()),
    ],
)
def test_a_penalty_is_far_above_most_of_the_values(losses, penalties):
    assert penalties_among(losses) == penalties


@given(st.lists(st.floats(), max_size=8))
def test_the_order_does_not_matter(losses):
    assert penalties_among(losses) == penalties_among(losses[::-1])
