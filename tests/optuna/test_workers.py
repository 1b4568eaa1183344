import multiprocessing
import os
import random
import time
import uuid

import optuna
import pytest
from optuna.trial import TrialState

from swarm_samplers.optuna import SwarmSampler

from .studies import bowl, distance, distinct, journal, late, points, records, run
from .test_values import many

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["swarm_samplers.optuna"])


def opened(where):
    if where.startswith("sqlite"):
        return optuna.storages.RDBStorage(where, engine_kwargs={"connect_args": {"timeout": 60}})
    return where if "://" in where else journal(where)


def work(where, study_name, sampler, trials, barrier, stuck):
    def objective(trial):
        loss = bowl(trial)
        finished.append(trial.number)
        if stuck is not None and len(finished) == 3:
            stuck.set()
            time.sleep(600)
        return loss

    finished = []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.load_study(study_name=study_name, storage=opened(where), sampler=sampler)
    barrier.wait(120)
    study.optimize(objective, n_trials=trials)


def check_shared_study(where, sampler, workers, killed, trials):
    study = optuna.create_study(study_name=uuid.uuid4().hex, storage=opened(where), sampler=sampler)
    barrier = PROCESSES.Barrier(workers)
    signals = [PROCESSES.Event() if index < killed else None for index in range(workers)]
    arguments = where, study.study_name, sampler, trials, barrier
    processes = [PROCESSES.Process(target=work, args=(*arguments, s), daemon=True) for s in signals]
    for process in processes:
        process.start()
    for process, stuck in zip(processes, signals, strict=True):
        if stuck is not None:
            assert stuck.wait(120)
            process.kill()
        process.join(120)
        assert process.exitcode == (0 if stuck is None else -9)

    study.optimize(bowl, n_trials=10)
    complete = study.get_trials(states=[TrialState.COMPLETE])
    assert len(complete) == (workers - killed) * trials + 2 * killed + 10
    assert distinct(study) == len(study.trials) == len(complete) + killed
    assert all(trial.value == distance(trial) for trial in complete)
    assert len({record["seed"] for record in records(study)[-20:]}) == 1
    assert study.best_value < 1


@pytest.mark.slow
@pytest.mark.parametrize("where", ["sqlite:///{}/study.db", "{}/journal"])
@pytest.mark.parametrize(("algorithm", "seed"), [("GuidedPSO", 0), ("GreatDelugeMPSO", None)])
def test_processes_share_one_swarm(where, algorithm, seed, tmp_path):
    sampler = SwarmSampler(algorithm, seed=seed)
    check_shared_study(where.format(tmp_path), sampler, workers=4, killed=1, trials=28)


@pytest.mark.server
@pytest.mark.parametrize("algorithm", ["GuidedPSO", "GoldenRatioPSO", "MLDWCLPSO", "AQPSO"])
def test_eight_workers_on_a_server_with_two_killed(algorithm):
    where, sampler = os.environ["SWARM_SAMPLERS_SERVER"], SwarmSampler(algorithm, seed=0)
    check_shared_study(where, sampler, workers=8, killed=2, trials=30)


@pytest.mark.server
def test_two_thousand_parameters_on_a_server():
    study = optuna.create_study(storage=os.environ["SWARM_SAMPLERS_SERVER"])
    for _ in range(3):
        run({"algorithm": "GreatDelugeMPSO"}, many, 1, swarm_size=1, study=study)
    assert points(study) == points(run({"algorithm": "GreatDelugeMPSO"}, many, 3, swarm_size=1))


def test_threads(name):
    study = optuna.create_study(sampler=SwarmSampler(name, seed=0))
    study.optimize(lambda trial: (bowl(trial), time.sleep(0.001))[0], n_trials=60, n_jobs=4)
    assert distinct(study) == 60


@pytest.mark.slow
def test_many_open_trials_told_in_any_order_or_never(method):
    study = optuna.create_study(sampler=SwarmSampler(seed=0, swarm_size=8, **method))
    for _ in range(2):
        trials = [study.ask() for _ in range(50)]
        losses = {trial: bowl(trial) for trial in trials}
        for trial in random.Random(0).sample(trials, 40):
            study.tell(trial, losses[trial])
    study.optimize(bowl, n_trials=150)
    assert distinct(study) == 250
    assert study.best_value < 0.3 and late(study, distance) < 10


def test_workers_that_cannot_see_each_others_points_do_not_meet_in_a_corner():
    def corner(trial):
        return trial.suggest_float("x", 0, 1) + trial.suggest_float("y", 0, 1)

    study = run({}, corner, 5, swarm_size=5, boundary="clip")
    study.ask()  # another worker, still deciding
    study.optimize(corner, n_trials=10)
    assert 0 < study.best_value < 1e-6


def test_a_retried_trial_is_not_taken_for_the_original(name):
    study = run({"algorithm": name}, bowl, 12, swarm_size=5)
    stale = study.ask()
    bowl(stale)
    failed = study.tell(stale, state=TrialState.FAIL)
    storages = optuna.storages
    retry = getattr(storages, "RetryHeartbeatStaleTrialCallback", storages.RetryFailedTrialCallback)
    retry()(study, failed)
    study.optimize(lambda trial: bowl(trial) - 1000 * (trial.number == 13), n_trials=7)
    assert study.trials[13].params == failed.params
    assert [record["best"] == 13 for record in records(study)[14:19]] == [0, 0, 0, 0, 1]
