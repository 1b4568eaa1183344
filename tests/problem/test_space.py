import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swarm_samplers.problem.space import Axis, Space, index_of

EVEN = (np.arange(6000)[:, None] + 0.5) / 3000 - 1


def test_steps_get_equal_cells():
    values, counts = np.unique(Space([Axis("n", 2, 12, 2)]).decode(EVEN), return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([2, 4, 6, 8, 10, 12], [1000] * 6)


def test_a_log_axis_is_even_in_the_exponent():
    values = Space([Axis("rate", 1e-8, 1, log=True)]).decode(np.array([[-1], [0.0], [0.5], [1]]))
    assert values[:, 0] == pytest.approx([1e-8, 1e-4, 1e-2, 1])


@given(st.floats(1e-9, 1e9), st.floats(1e-3, 1e9), st.booleans(), st.floats(-1, 1))
def test_decoding_is_legal_and_encoding_undoes_it(low, width, log, coordinate):
    space = Space([Axis("x", low, low + width, log=log)])
    value = space.decode(np.array([coordinate]))
    assert low <= value[0] <= low + width
    assert space.decode(space.encode(value)) == pytest.approx(value, rel=1e-9, abs=1e-12 * width)


def test_a_choice_is_the_same_after_a_storage_has_made_lists_of_its_tuples():
    choices = ((8, 8), {"sizes": (1, (2, 3))}, (8,), "ab")
    assert [index_of(choices, stored) for stored in json.loads(json.dumps(choices))] == [0, 1, 2, 3]
    assert index_of(choices, ["a", "b"]) == index_of(choices, {"sizes": [1]}) == np.inf
