"""LightGBM, with Optuna's pruning callback. Pruned trials steer the swarm too."""

import lightgbm
import optuna
from optuna_integration import LightGBMPruningCallback
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split

from swarm_samplers.optuna import SwarmSampler

X, X_valid, y, y_valid = train_test_split(*load_breast_cancer(return_X_y=True), random_state=0)


def objective(trial):
    params = {
        "objective": "binary",
        "verbosity": -1,
        "learning_rate": trial.suggest_float("learning_rate", 1e-3, 1, log=True),
        "num_leaves": trial.suggest_int("num_leaves", 2, 64, log=True),
        "min_data_in_leaf": trial.suggest_int("min_data_in_leaf", 2, 100, log=True),
        "feature_fraction": trial.suggest_float("feature_fraction", 0.1, 1),
    }
    booster = lightgbm.train(
        params,
        lightgbm.Dataset(X, y),
        num_boost_round=50,
        valid_sets=[lightgbm.Dataset(X_valid, y_valid)],
        callbacks=[LightGBMPruningCallback(trial, "binary_logloss")],
    )
    return booster.best_score["valid_0"]["binary_logloss"]


def tune(trials=60):
    pruner = optuna.pruners.MedianPruner(n_warmup_steps=10)
    study = optuna.create_study(sampler=SwarmSampler(seed=0, budget=trials), pruner=pruner)
    study.optimize(objective, n_trials=trials)
    return study


if __name__ == "__main__":
    print(tune().best_params)
