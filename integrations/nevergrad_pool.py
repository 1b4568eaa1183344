"""Nevergrad's `minimize` on a pool of processes."""

from concurrent.futures import ProcessPoolExecutor

import nevergrad as ng
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from swarm_samplers.nevergrad import ConfiguredSwarm


def error(**params):
    return 1 - cross_val_score(SVC(**params), *load_wine(return_X_y=True), cv=3).mean()


def tune(workers=2, budget=40):
    space = ng.p.Instrumentation(
        C=ng.p.Log(lower=1e-2, upper=1e5), gamma=ng.p.Log(lower=1e-8, upper=1)
    )
    optimizer = ConfiguredSwarm()(space, budget=budget, num_workers=workers)
    with ProcessPoolExecutor(workers) as pool:
        return optimizer.minimize(error, executor=pool, batch_mode=False)


if __name__ == "__main__":
    print(tune().kwargs)
