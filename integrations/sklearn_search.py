"""scikit-learn, through `OptunaSearchCV`."""

import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna_integration import OptunaSearchCV
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from swarm_samplers.optuna import SwarmSampler


def search(trials=30):
    space = {
        "C": FloatDistribution(1e-2, 1e3, log=True),
        "gamma": FloatDistribution(1e-6, 1e-1, log=True),
        "kernel": CategoricalDistribution(["rbf", "poly"]),
    }
    # OptunaSearchCV maximises its score, and so must the study that it is given.
    study = optuna.create_study(direction="maximize", sampler=SwarmSampler(seed=0, budget=trials))
    return OptunaSearchCV(SVC(), space, cv=3, n_trials=trials, study=study)


if __name__ == "__main__":
    fitted = search().fit(*load_digits(return_X_y=True))
    print(fitted.best_score_, fitted.best_params_)
