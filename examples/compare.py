"""Tune LightGBM with SwarmSampler and with TPE, and score each winner on rows that neither saw."""

import argparse

import lightgbm
import numpy as np
import optuna
from joblib import Parallel, delayed
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold, train_test_split
from tqdm import tqdm

from swarm_samplers.optuna import SwarmSampler, explain

SAMPLERS = {"SwarmSampler": SwarmSampler, "TPE": optuna.samplers.TPESampler}
FIXED = {"objective": "binary", "bagging_freq": 1, "max_bin": 63, "num_threads": 1, "verbose": -1}


def tune(sampler, seed, trials):
    """The seed also draws the rows, so both samplers get the same ones."""
    X, y = load_breast_cancer(return_X_y=True)
    X, X_unseen, y, y_unseen = train_test_split(X, y, test_size=0.3, random_state=seed, stratify=y)

    def objective(trial):
        params = FIXED | {
            "learning_rate": trial.suggest_float("learning_rate", 1e-3, 1, log=True),
            "num_leaves": trial.suggest_int("num_leaves", 2, 256, log=True),
            "min_child_samples": trial.suggest_int("min_child_samples", 5, 100),
            "feature_fraction": trial.suggest_float("feature_fraction", 0.1, 1),
            "bagging_fraction": trial.suggest_float("bagging_fraction", 0.1, 1),
            "lambda_l1": trial.suggest_float("lambda_l1", 1e-8, 10, log=True),
            "lambda_l2": trial.suggest_float("lambda_l2", 1e-8, 10, log=True),
        }
        validation, unseen = [], []
        for fit, held in StratifiedKFold(3).split(X, y):
            model = lightgbm.train(params, lightgbm.Dataset(X[fit], y[fit]), num_boost_round=60)
            validation.append(log_loss(y[held], model.predict(X[held], num_threads=1)))
            unseen.append(log_loss(y_unseen, model.predict(X_unseen, num_threads=1)))
        trial.set_user_attr("unseen", float(np.mean(unseen)))  # no sampler reads this
        return np.mean(validation)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(objective, n_trials=trials)
    return study


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=5, help="how many studies for each sampler")
    parser.add_argument("--seed", type=int, default=0, help="the first one")
    parser.add_argument("--workers", type=int, default=-1)
    args = parser.parse_args()

    print(f"Tuning LightGBM on the breast cancer data, {args.trials} trials a study.", flush=True)
    seeds = range(args.seed, args.seed + args.seeds)
    jobs = [delayed(tune)(sampler, seed, args.trials) for seed in seeds for sampler in SAMPLERS]
    finished = Parallel(args.workers, return_as="generator")(jobs)
    studies = list(tqdm(finished, total=len(jobs), unit="study"))

    scores = np.array([(s.best_value, s.best_trial.user_attrs["unseen"]) for s in studies])
    rows = scores.reshape(len(seeds), 2, 2).transpose(0, 2, 1).reshape(len(seeds), 4)
    print(f"\n{'Log loss':8}{'Validation':>28}{'Unseen rows':>28}")
    print(f"{'Seed':8}" + "".join(f"{name:>14}" for name in [*SAMPLERS] * 2))
    for label, row in [*zip(seeds, rows, strict=True), ("Mean", rows.mean(axis=0))]:
        print(f"{label:<8}" + "".join(f"{score:14.4f}" for score in row))
    print("\nLower is better. A few seeds rank nothing: docs/benchmarks.md has the comparison.")
    report = explain(studies[0])
    print(f"\nWhat SwarmSampler's study with seed {args.seed} found:\n\n{report}")
    print(f"\nShip trial {report.shortlist[0].number}. Expect a log loss of {report.expected:.4f}")
    print(
        f"on these folds. On the unseen rows it has {report.shortlist[0].user_attrs['unseen']:.4f}."
    )


if __name__ == "__main__":
    main()
