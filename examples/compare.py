"""Beat LightGBM's defaults under cross-validation in few fits, and say whether it worked."""

import argparse

import lightgbm
import numpy as np
import optuna
from joblib import Parallel, delayed
from matplotlib import pyplot
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold, train_test_split
from tqdm import tqdm

from swarm_samplers import plot
from swarm_samplers.optuna import RacingPruner, SwarmSampler, explain

FOLDS = 5
METHODS = {
    "SwarmSampler": (SwarmSampler, RacingPruner),
    "TPE": (optuna.samplers.TPESampler, optuna.pruners.NopPruner),
}
FIXED = {"objective": "binary", "bagging_freq": 1, "max_bin": 63, "num_threads": 1, "verbose": -1}
DEFAULTS = {
    "learning_rate": 0.1,
    "num_leaves": 31,
    "min_child_samples": 20,
    "feature_fraction": 1.0,
    "bagging_fraction": 1.0,
    "lambda_l2": 1e-8,
}


def fits(study):
    """How many it has spent, after each trial."""
    return np.cumsum([len(trial.intermediate_values) for trial in study.get_trials(deepcopy=False)])


def tune(method, seed, trials):
    """The seed also draws the rows, so both methods get the same ones."""
    X, y = load_breast_cancer(return_X_y=True)
    X, X_unseen, y, y_unseen = train_test_split(X, y, test_size=0.3, random_state=seed, stratify=y)

    def objective(trial):
        params = FIXED | {
            "learning_rate": trial.suggest_float("learning_rate", 1e-3, 1, log=True),
            "num_leaves": trial.suggest_int("num_leaves", 2, 256, log=True),
            "min_child_samples": trial.suggest_int("min_child_samples", 5, 100),
            "feature_fraction": trial.suggest_float("feature_fraction", 0.1, 1),
            "bagging_fraction": trial.suggest_float("bagging_fraction", 0.1, 1),
            "lambda_l2": trial.suggest_float("lambda_l2", 1e-8, 10, log=True),
        }
        splits = StratifiedKFold(FOLDS, shuffle=True, random_state=trial.user_attrs.get("seed", 0))
        scores, unseen = [], []
        for fold, (fit, held) in enumerate(splits.split(X, y)):
            model = lightgbm.train(params, lightgbm.Dataset(X[fit], y[fit]))
            scores.append(log_loss(y[held], model.predict(X[held], num_threads=1)))
            unseen.append(log_loss(y_unseen, model.predict(X_unseen, num_threads=1)))
            trial.report(scores[-1], fold)
            if trial.should_prune():
                raise optuna.TrialPruned
        trial.set_user_attr("unseen", float(np.mean(unseen)))  # no sampler reads this
        return np.mean(scores)

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler, pruner = METHODS[method]
    study = optuna.create_study(sampler=sampler(seed=seed), pruner=pruner())
    study.enqueue_trial(DEFAULTS)
    while fits(study).max(initial=0) <= FOLDS * (trials - 1):
        study.optimize(objective, n_trials=1)
    return study


def draw(groups, trials):
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 4), layout="constrained")
    spent = np.arange(FOLDS, FOLDS * trials + 1)
    for method, studies in groups.items():
        curves = []
        for study in studies:
            values = [t.value if t.state.name == "COMPLETE" else np.inf for t in study.trials]
            best = np.minimum.accumulate(values) / values[0]
            curves.append(best[fits(study).searchsorted(spent, side="right") - 1])
        low, median, high = np.quantile(curves, [0.25, 0.5, 0.75], axis=0)
        label = method + " and RacingPruner" * (METHODS[method][1] is RacingPruner)
        left.step(spent, median, where="post", label=label)
        left.fill_between(spent, low, high, step="post", alpha=0.2)
    left.set(
        xlabel="Fits", ylabel="Best log loss, over the baseline's", title="Median and quartiles"
    )
    left.grid(alpha=0.25)
    left.legend()
    plot.folds(groups["SwarmSampler"][0], ax=right)
    figure.savefig("fits.png")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="a study has the fits of so many")
    parser.add_argument("--seeds", type=int, default=5, help="how many studies for each method")
    parser.add_argument("--seed", type=int, default=0, help="the first one")
    parser.add_argument("--workers", type=int, default=-1)
    args = parser.parse_args()

    print(f"Tuning LightGBM on the breast cancer data, {FOLDS * args.trials} fits a study.")
    seeds = range(args.seed, args.seed + args.seeds)
    jobs = [delayed(tune)(method, seed, args.trials) for seed in seeds for method in METHODS]
    finished = Parallel(args.workers, return_as="generator")(jobs)
    studies = list(tqdm(finished, total=len(jobs), unit="study"))

    scores = np.array([(s.best_value, s.best_trial.user_attrs["unseen"]) for s in studies])
    rows = scores.reshape(len(seeds), 2, 2).transpose(0, 2, 1).reshape(len(seeds), 4)
    print(f"\n{'Log loss':8}{'Validation':>28}{'Unseen rows':>28}")
    print(f"{'Seed':8}" + "".join(f"{name:>14}" for name in [*METHODS] * 2))
    for label, row in [*zip(seeds, rows, strict=True), ("Mean", rows.mean(axis=0))]:
        print(f"{label:<8}" + "".join(f"{score:14.4f}" for score in row))
    print("\nLower is better. A few seeds rank nothing: docs/benchmarks.md has the comparison.")

    report = explain(studies[0])
    print(f"\nWhat SwarmSampler's study with seed {args.seed} found:\n\n{report}")
    baseline, chosen = studies[0].trials[0], report.shortlist[0]
    unseen = [trial.user_attrs["unseen"] for trial in (chosen, baseline)]
    print(f"\nShip trial {chosen.number}.")
    print("On the unseen rows it has {:.4f}, and the defaults have {:.4f}.".format(*unseen))
    draw({method: studies[index::2] for index, method in enumerate(METHODS)}, args.trials)
    print("fits.png has the best score against the fits spent, and that study's folds.")


if __name__ == "__main__":
    main()
