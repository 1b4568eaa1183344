"""`minimize` on several processes."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from swarm_samplers import minimize

from .test_minimize import BOX, bowl


def elsewhere(x, parent):
    assert os.getpid() != parent
    return bowl(x)


def test_one_seed_and_one_count_give_one_result_within_the_budget(family):
    settings = {"args": (os.getpid(),), "workers": 2, "budget": 61, "seed": 0, **family}
    first, second = minimize(elsewhere, BOX, **settings), minimize(elsewhere, BOX, **settings)
    assert_array_equal(first.history, second.history)
    assert first.nfev == 61 and first.fun == bowl(first.x) < first.history[0]
    assert not multiprocessing.active_children()


def test_a_map_gets_whole_batches_of_feasible_points(family):
    sizes, rule = [], {"type": "ineq", "fun": lambda x: 1 - x[0]}
    with ThreadPoolExecutor(2) as pool:

        def mapper(function, points):
            sizes.append(len(points))
            return pool.map(function, points)

        keywords = {"workers": mapper, "vectorized": True, "constraints": rule, **family}
        result = minimize(lambda x: bowl(x[:, :]), BOX, budget=60, seed=0, **keywords)
    assert sum(sizes) == result.nfev == 60 and min(sizes[:-1]) >= 5 and result.x[0] <= 1


def troubled(x, trouble, folder):
    """Once twelve points are done, one call meets the trouble, and any other never ends."""
    if len(os.listdir(folder)) < 12:
        (folder / str(x)).touch()
        return bowl(x)
    if trouble == "an error":
        raise ZeroDivisionError
    if trouble == "a dead worker":
        os._exit(1)
    try:
        (folder / "interrupted").mkdir()
    except FileExistsError:
        pass
    else:
        os.kill(multiprocessing.parent_process().pid, signal.SIGINT)
    time.sleep(600)


@pytest.mark.parametrize("trouble", ["an error", "a dead worker", "Ctrl-C"])
def test_trouble_keeps_the_result_and_leaves_no_process(trouble, tmp_path):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = minimize(troubled, BOX, args=(trouble, tmp_path), workers=2, seed=0)
    except (ZeroDivisionError, RuntimeError) as error:
        result = error.result
    finally:
        signal.signal(signal.SIGINT, before)
    assert not result.success and 10 <= result.nfev <= 13 and np.isfinite(result.fun)
    assert not multiprocessing.active_children()
