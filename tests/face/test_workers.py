"""`minimize` on several processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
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
    time.sleep(0.1)  # the last results are on their way
    try:
        (folder / "interrupted").mkdir()
    except FileExistsError:
        pass
    else:
        os.kill(os.getppid(), signal.SIGINT)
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


def test_an_error_between_batches_leaves_no_process_and_workers_serve_again():
    with pytest.raises(ZeroDivisionError):
        minimize(bowl, BOX, workers=2, callback=lambda so_far: 1 / 0)
    assert not multiprocessing.active_children()
    assert minimize(lambda x: bowl(x), BOX, workers=2, budget=8).nfev == 8


def script(tmp_path, code):
    """With no `__main__` guard."""
    (tmp_path / "script.py").write_text(code)
    command = [sys.executable, tmp_path / "script.py"]
    environment = {**os.environ, "OMP_NUM_THREADS": "2"}
    return subprocess.Popen(
        command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
    )


@pytest.mark.slow
def test_a_lambda_runs_after_openmp_was_used_in_the_parent(tmp_path):
    pytest.importorskip("lightgbm")
    code = """
import lightgbm, numpy as np, swarm_samplers
rows = np.random.default_rng(0).random((500, 5))
def train(rate):
    params = {"learning_rate": rate, "num_threads": 2, "verbose": -1}
    return lightgbm.train(params, lightgbm.Dataset(rows, rows[:, 0]), 3).predict(rows).std()
train(0.1)
print(swarm_samplers.minimize(lambda x: train(x[0]), [(0.01, 1)], budget=6, workers=2).nfev)
"""
    with script(tmp_path, code) as process:
        assert process.communicate(timeout=120)[0] == "6\n"


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_program_that_hangs_and_keeps_the_later_results(ending, tmp_path):
    code = """
import os, signal, subprocess, swarm_samplers
signal.signal(signal.SIGINT, signal.default_int_handler)
def fun(x):
    if x[0] == 0.5:
        subprocess.run(["sleep", "600"])
    open(f"done {x}", "w").close()
    return x[0]
try:
    keywords = {"x0": [0.5], "algorithm": "QPSO", "swarm_size": 6, "workers": 2}
    result = swarm_samplers.minimize(fun, [(0, 1)], **keywords)
except SystemExit as error:
    result = error.result
print(result.nfev)
"""
    with script(tmp_path, code) as process:
        deadline = time.monotonic() + 120
        while len([*tmp_path.glob("done*")]) < 5 and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)
        family = psutil.Process(process.pid).children(recursive=True)
        assert "sleep" in [member.name() for member in family]
        process.send_signal(ending)
        assert process.communicate(timeout=60)[0] == "5\n"
    alive = psutil.wait_procs(family, timeout=5)[1]
    assert [member for member in alive if member.status() != psutil.STATUS_ZOMBIE] == []
