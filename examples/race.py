"""Race the four variants, the default and TPE on one objective. Put yours in its place."""

import argparse
from functools import partial

import numpy as np
import optuna
from joblib import Parallel, delayed
from scipy.stats import binomtest
from sklearn.datasets import load_diabetes
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVR

from swarm_samplers import plot
from swarm_samplers.optuna import SwarmSampler

FEATURES, TARGET = load_diabetes(return_X_y=True)
DIRECTION = "maximize"
VARIANTS = ["GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"]


def objective(trial):
    model = SVR(
        C=trial.suggest_float("C", 1e-2, 1e4, log=True),
        gamma=trial.suggest_float("gamma", 1e-3, 1e3, log=True),
        epsilon=trial.suggest_float("epsilon", 1e-2, 1e2, log=True),
    )
    return cross_val_score(model, FEATURES, TARGET, cv=3).mean()


def tune(sampler, trials):
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=sampler, direction=DIRECTION)
    study.optimize(objective, n_trials=trials)
    return study


def beside(scores, tpes):
    """The wins over TPE, seed by seed and with ties left out, and their exact 95% interval."""
    gains = np.subtract(scores, tpes) * (1 if DIRECTION == "maximize" else -1)
    if not gains.any():
        return "all ties: cannot be told apart"
    wins, pairs = int((gains > 0).sum()), int(np.count_nonzero(gains))
    low, high = binomtest(wins, pairs).proportion_ci()
    verdict = "better" if low > 0.5 else "worse" if high < 0.5 else "cannot be told apart"
    return f"beats TPE in {wins} of {pairs} ({low:4.0%} to {high:4.0%}): {verdict}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=10, help="how many studies for each sampler")
    parser.add_argument("--plain", action="store_true", help="run the variants without the guide")
    args = parser.parse_args()

    names = [name if args.plain else f"{name}Guided" for name in VARIANTS]
    samplers = {"TPE": optuna.samplers.TPESampler}
    samplers |= {n: partial(SwarmSampler, n, budget=args.trials) for n in [*names, "GuidedPSO"]}
    groups, scores = {}, {}
    for name, make in samplers.items():
        jobs = (delayed(tune)(make(seed=seed), args.trials) for seed in range(args.seeds))
        groups[name] = Parallel(-1)(jobs)
        scores[name] = [study.best_value for study in groups[name]]
        versus = "" if name == "TPE" else beside(scores[name], scores["TPE"])
        print(f"{name:22} median {np.median(scores[name]):.4f}   {versus}".rstrip(), flush=True)

    ax = plot.convergence(groups)
    later = np.concatenate([line.get_ydata()[args.trials // 4 :] for line in ax.lines])
    ax.set_ylim(later.min() - np.ptp(later) / 2, later.max() + np.ptp(later) / 2)
    ax.figure.savefig("race.png")
    print("race.png has each sampler's median, with a band between the quartiles.")


if __name__ == "__main__":
    main()
