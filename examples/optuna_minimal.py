"""Tune a support-vector machine through Optuna."""

import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from swarm_samplers.optuna import SwarmSampler

X, y = load_digits(return_X_y=True)


def objective(trial):
    model = SVC(
        C=trial.suggest_float("C", 1e-2, 1e3, log=True),
        gamma=trial.suggest_float("gamma", 1e-6, 1e-1, log=True),
        kernel=trial.suggest_categorical("kernel", ["rbf", "poly"]),
    )
    return cross_val_score(model, X[:600], y[:600], cv=3).mean()


study = optuna.create_study(direction="maximize", sampler=SwarmSampler(seed=0, budget=30))
study.optimize(objective, n_trials=30)
print(f"Accuracy {study.best_value:.3f} with {study.best_params}")
