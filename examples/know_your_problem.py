"""Tell the sampler what you know: an illegal combination, the time you have, and a noisy score."""

import argparse

import optuna
from sklearn.datasets import make_friedman1
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import train_test_split

from swarm_samplers import plot
from swarm_samplers.optuna import SwarmSampler, recommend

X, y = make_friedman1(3000, n_features=15, noise=1.0, random_state=0)


def objective(trial):
    """R squared on a fresh split, so the score is noisy. Large models take far longer."""
    model = HistGradientBoostingRegressor(
        max_depth=trial.suggest_int("max_depth", 2, 10),
        max_leaf_nodes=trial.suggest_int("max_leaf_nodes", 2, 256, log=True),
        max_iter=trial.suggest_int("max_iter", 5, 1000, log=True),
        learning_rate=trial.suggest_float("learning_rate", 1e-3, 1, log=True),
        min_samples_leaf=trial.suggest_int("min_samples_leaf", 2, 200, log=True),
    )
    X_train, X_valid, y_train, y_valid = train_test_split(X, y, random_state=trial.number)
    return model.fit(X_train, y_train).score(X_valid, y_valid)


def fits_in_the_tree(params):
    return params["max_leaf_nodes"] <= 2 ** params["max_depth"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="for each sampler")
    seconds = parser.parse_args().seconds

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    samplers = {
        "SwarmSampler": SwarmSampler(seed=0, allowed=fits_in_the_tree, cost_budget=seconds),
        "TPE": optuna.samplers.TPESampler(seed=0),
    }
    studies = []
    for name, sampler in samplers.items():
        study = optuna.create_study(study_name=name, sampler=sampler, direction="maximize")
        study.optimize(objective, timeout=seconds)
        forbidden = sum(not fits_in_the_tree(trial.params) for trial in study.trials)
        print(f"{name}: {len(study.trials)} trials, {forbidden} forbidden")
        studies.append(study)

    for title, trial in (
        ("Best-looking", studies[0].best_trial),
        ("Recommended", recommend(studies[0], deterministic=False)),
    ):
        print(f"{title}: trial {trial.number}, score {trial.value:.3f}, {trial.params}")
    ax = plot.convergence(studies, x="seconds")
    best = max(study.best_value for study in studies)
    ax.set(ylabel="Best R squared so far", ylim=(best - 0.1, best + 0.01))
    ax.figure.savefig("seconds.png")
    print("The picture is in seconds.png.")


if __name__ == "__main__":
    main()
