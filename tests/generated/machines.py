"""What both state machines share: the interrupt, and how long they run.

`make test` runs a few seeded studies. `make test-long` draws new ones for `MINUTES` minutes.
"""

import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import run_state_machine_as_test

import swarm_samplers
from swarm_samplers.algorithms.names import ALGORITHMS

MINUTES = float(os.environ.get("SWARM_SAMPLERS_MINUTES", 0))
PACKAGE = str(Path(swarm_samplers.__file__).parent)
METHODS = st.fixed_dictionaries(
    {
        "algorithm": st.sampled_from(["GuidedPSO"] * 6 + list(ALGORITHMS)),
        "guided": st.booleans(),
        "swarm_size": st.sampled_from([None, None, 3]),
        "boundary": st.sampled_from(["rebound", "clip"]),
    }
)
BUDGETS = st.sampled_from([None, 8, 60])
PICKS = st.integers(0, 999)


def run(machine, studies, steps):
    common = {"suppress_health_check": list(HealthCheck), "stateful_step_count": steps}
    if not MINUTES:
        run_state_machine_as_test(machine, settings=settings(max_examples=studies, **common))
    end, long = time.monotonic() + 60 * MINUTES, settings(derandomize=False, max_examples=40)
    while time.monotonic() < end:
        run_state_machine_as_test(machine, settings=settings(long, **common))


@contextmanager
def interrupted(calls):
    """Ctrl-C, as the package enters one of its functions for the `calls`-th time."""

    def count(frame, event, argument):
        nonlocal calls
        code = frame.f_code
        # Python swallows what a generator raises while it is being discarded.
        if code.co_filename.startswith(PACKAGE) and not code.co_flags & 0x20:
            calls -= 1
            if calls == 0:
                raise KeyboardInterrupt

    before = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    except KeyboardInterrupt:
        if calls > 0:  # a real one
            raise
    finally:
        sys.settrace(before)
