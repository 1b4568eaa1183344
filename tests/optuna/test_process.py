"""The user's process is left as it was."""

import multiprocessing
import os
import subprocess
import sys
import threading

import optuna
import pytest

from swarm_samplers.optuna import SwarmSampler

from .studies import bowl

WATCH_THREADS = """
import warnings
import numpy as np, optuna, threadpoolctl
from swarm_samplers.optuna import SwarmSampler

blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
blas.limit(limits=2)
before, seen = (blas.info(), list(warnings.filters), np.geterr()), []

def objective(trial):
    loss = sum(abs(trial.suggest_float(name, -1, 2)) for name in "abcd")
    seen.extend((blas.info(), list(warnings.filters), np.geterr()) for _ in range(50))
    return loss

optuna.create_study(sampler=SwarmSampler()).optimize(objective, n_trials=60, n_jobs=2)
assert all(state == before for state in seen) and blas.info() == before[0]
"""


@pytest.mark.slow
def test_training_in_other_threads_keeps_its_blas_threads_and_warning_filters():
    subprocess.run([sys.executable, "-c", WATCH_THREADS], check=True, capture_output=True)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_runs_when_forked_while_another_thread_is_proposing():
    inside, forked, parent = threading.Event(), threading.Event(), os.getpid()

    def hold(params):  # the sampler calls this in the middle of a proposal
        if os.getpid() == parent and len(study.trials) > 15:
            inside.set()
            forked.wait(60)
        return True

    study = optuna.create_study(sampler=SwarmSampler(seed=0, allowed=hold))
    thread = threading.Thread(target=study.optimize, args=(bowl, 16))
    thread.start()
    assert inside.wait(60)
    child = multiprocessing.get_context("fork").Process(target=study.optimize, args=(bowl, 5))
    child.start()
    forked.set()
    thread.join()
    child.join(30)
    code = child.exitcode
    child.kill()
    assert code == 0
