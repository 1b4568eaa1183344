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
from swarm_samplers.scipy import pool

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
    with ThreadPoolExecutor(2) as threads:

        def mapper(function, points):
            sizes.append(len(points))
            return threads.map(function, points)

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


def output_of(tmp_path, code):
    (tmp_path / "script.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=200
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.slow
def test_each_call_sees_the_present_folder_environment_and_modules(tmp_path):
    code = """
import importlib, os, pathlib, sys, swarm_samplers
sys.dont_write_bytecode, home = True, pathlib.Path.cwd()
for n in 1, 22:
    (home / "model.py").write_text(f"def loss(): return {n}")
    (home / str(n)).mkdir(), os.chdir(home / str(n)), os.environ.update(SHIFT=str(100 * n))
    importlib.invalidate_caches()
    model = importlib.reload(importlib.import_module("model"))
    fun = lambda x: model.loss() + int(os.environ["SHIFT"]) + 1e4 * int(pathlib.Path.cwd().name)
    print(swarm_samplers.minimize(fun, [(0, 1)], budget=4, workers=2).fun)
"""
    assert output_of(tmp_path, code) == ["10101.0", "222222.0"]


class Counted:
    """Leaves a file each time that it is unpickled."""

    def __init__(self, folder):
        self.folder, self.rng = folder, np.random.default_rng(0)

    def __setstate__(self, state):
        vars(self).update(state)
        (self.folder / f"copy {os.getpid()} {time.monotonic_ns()}").touch()


def test_args_go_to_each_worker_once_and_their_state_moves_on(tmp_path):
    def fun(x, counted):
        (counted.folder / f"draw {counted.rng.random()}").touch()
        return 0.0

    minimize(fun, BOX, args=(Counted(tmp_path),), budget=20, workers=2)
    assert len([*tmp_path.glob("copy*")]) <= 2 and len([*tmp_path.glob("draw*")]) >= 10
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_the_users_own_joblib_jobs_are_untouched(tmp_path):
    code = """
import joblib, numpy as np, swarm_samplers, time
def slow(shared):
    time.sleep(1)
    return shared.sum()
def jobs(count):
    return joblib.Parallel(2, return_as="generator")([joblib.delayed(slow)(np.ones(10**6))] * count)
with joblib.parallel_config("multiprocessing"):
    print(swarm_samplers.minimize(sum, [(0, 1)], budget=4, workers=2).nfev)
running = jobs(8)
try:
    swarm_samplers.minimize(lambda x: 1 / 0, [(0, 1)], workers=2)
except ZeroDivisionError:
    print(sum(running))
"""
    assert output_of(tmp_path, code) == ["4", "8000000.0"]


@pytest.mark.slow
def test_what_cannot_be_sent_gets_an_error_that_names_workers(tmp_path):
    code = """
import ctypes, functools, swarm_samplers
log, library = open("log", "w"), ctypes.CDLL(None)
@functools.lru_cache
def table(): return 1
for fun in lambda x: log.write("x"), lambda x: library.abs(1), lambda x: table():
    try:
        swarm_samplers.minimize(fun, [(0, 1)], budget=4, workers=2)
    except TypeError as error:
        print(str(error).startswith("workers need") and "inside fun" in str(error))
"""
    assert output_of(tmp_path, code) == ["True"] * 3


@pytest.mark.slow
def test_a_worker_gets_its_share_of_the_threads_unless_the_user_has_set_them(monkeypatch):
    def fun(x):
        return 100 * int(os.environ["MKL_NUM_THREADS"]) + int(os.environ["OMP_NUM_THREADS"])

    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    share = max(pool.cpu_count() // 2, 1)
    assert minimize(fun, BOX, budget=2, workers=2).fun == 100 * share + 7


@pytest.mark.parametrize("workers", [1, map, pytest.param(2, marks=pytest.mark.slow)])
def test_a_data_loader_that_runs_out_stops_the_run(family, workers):
    batches = iter(range(7))
    with pytest.raises(StopIteration) as caught:
        minimize(lambda x: next(batches), BOX, workers=workers, **family)
    assert caught.value.result.nfev >= 7 and not caught.value.result.success
