"""Dask workers that share one study through `DaskStorage`."""

import optuna
from dask.distributed import Client, LocalCluster
from optuna_integration import DaskStorage
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from swarm_samplers.optuna import SwarmSampler


def objective(trial):
    model = SVC(
        C=trial.suggest_float("C", 1e-2, 1e5, log=True),
        gamma=trial.suggest_float("gamma", 1e-8, 1, log=True),
    )
    return cross_val_score(model, *load_wine(return_X_y=True), cv=3).mean()


def tune(workers=2, trials_each=20):
    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        sampler = SwarmSampler(seed=0, budget=workers * trials_each)
        study = optuna.create_study(direction="maximize", storage=DaskStorage(), sampler=sampler)
        # A task gets its own copy of the sampler, which reads the whole study: prefer long tasks.
        tasks = [
            client.submit(study.optimize, objective, n_trials=trials_each, pure=False)
            for _ in range(workers)
        ]
        client.gather(tasks)
        return study.trials


if __name__ == "__main__":
    print(max(tune(), key=lambda trial: trial.value).params)
