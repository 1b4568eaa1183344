"""Tune LightGBM on a tenth of the rows, and then on all of them with one more choice."""

import argparse
from functools import partial

import lightgbm
import optuna
from sklearn.datasets import make_friedman1
from sklearn.metrics import root_mean_squared_error

from swarm_samplers import plot
from swarm_samplers.optuna import SwarmSampler

X, y = make_friedman1(12_000, n_features=15, noise=1.0, random_state=0)
ROWS = 10_000  # to train on; the rest are for validation


def error(trial, rows, losses):
    model = lightgbm.LGBMRegressor(
        objective=trial.suggest_categorical("loss", losses),
        learning_rate=trial.suggest_float("learning_rate", 1e-3, 1, log=True),
        num_leaves=trial.suggest_int("num_leaves", 2, 128, log=True),
        min_child_samples=trial.suggest_int("min_child_samples", 2, 200, log=True),
        colsample_bytree=trial.suggest_float("colsample_bytree", 0.1, 1),
        reg_lambda=trial.suggest_float("reg_lambda", 1e-3, 1e3, log=True),
        n_jobs=1,
        verbose=-1,
    )
    return root_mean_squared_error(y[ROWS:], model.fit(X[:rows], y[:rows]).predict(X[ROWS:]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--trials", type=int, default=25, help="on all the rows; the pilot has twice"
    )
    trials = parser.parse_args().trials
    optuna.logging.set_verbosity(optuna.logging.WARNING)

    pilot = optuna.create_study(sampler=SwarmSampler(seed=0))
    pilot.optimize(partial(error, rows=ROWS // 10, losses=["l1", "l2"]), n_trials=2 * trials)

    studies = []
    for name, sources in ("From the pilot", [pilot]), ("Cold start", []):
        sampler = SwarmSampler(seed=0, source_studies=sources)
        study = optuna.create_study(study_name=name, sampler=sampler)
        study.optimize(partial(error, rows=ROWS, losses=["l1", "l2", "huber"]), n_trials=trials)
        early = min(trial.value for trial in study.trials[:5])
        print(
            f"{name}: an error of {early:.3f} after 5 trials, and {study.best_value:.3f} at the end"
        )
        studies.append(study)

    ax = plot.convergence(studies)
    best = min(study.best_value for study in studies)
    ax.set(ylabel="Least validation error so far", ylim=(best - 0.01, best + 0.15))
    ax.figure.savefig("earlier.png")
    print("The picture is in earlier.png.")


if __name__ == "__main__":
    main()
