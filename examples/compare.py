"""Tune one model with the default and the four variants, through Optuna and through Nevergrad."""

import argparse
import warnings

import nevergrad as ng
import optuna
from joblib import Parallel, delayed
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from tqdm import tqdm

from swarm_samplers.nevergrad import ConfiguredSwarm
from swarm_samplers.optuna import SwarmSampler

ALGORITHMS = ["GuidedPSO", "GoldenRatioPSO", "MLDWCLPSO", "GreatDelugeMPSO", "AQPSO"]
PEERS = {"Random search": optuna.samplers.RandomSampler, "TPE": optuna.samplers.TPESampler}
KERNELS = ["rbf", "poly", "sigmoid"]
X, y = load_diabetes(return_X_y=True)


def error(**params):
    """The cross-validated root mean squared error of a support-vector regressor."""
    model = make_pipeline(StandardScaler(), SVR(max_iter=20_000, **params))
    folds = KFold(5, shuffle=True, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return -cross_val_score(model, X, y, cv=folds, scoring="neg_root_mean_squared_error").mean()


def through_optuna(method, trials, seed):
    def objective(trial):
        return error(
            kernel=trial.suggest_categorical("kernel", KERNELS),
            C=trial.suggest_float("C", 1e-2, 1e3, log=True),
            gamma=trial.suggest_float("gamma", 1e-4, 1, log=True),
            epsilon=trial.suggest_float("epsilon", 1e-2, 1e2, log=True),
            coef0=trial.suggest_float("coef0", -1, 2),
            degree=trial.suggest_int("degree", 1, 4),
        )

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    if method in PEERS:
        sampler = PEERS[method](seed=seed)
    else:
        sampler = SwarmSampler(method, seed=seed, budget=trials)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=trials)
    return method, "Optuna", study.best_value, study.best_params


def through_nevergrad(method, trials, seed):
    space = ng.p.Instrumentation(
        kernel=ng.p.Choice(KERNELS),
        C=ng.p.Log(lower=1e-2, upper=1e3),
        gamma=ng.p.Log(lower=1e-4, upper=1),
        epsilon=ng.p.Log(lower=1e-2, upper=1e2),
        coef0=ng.p.Scalar(lower=-1, upper=2),
        degree=ng.p.Scalar(lower=1, upper=4).set_integer_casting(),
    )
    space.random_state.seed(seed)
    best = ConfiguredSwarm(method)(space, budget=trials).minimize(error)
    return method, "Nevergrad", best.loss, best.kwargs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=-1)
    args = parser.parse_args()

    print(f"Tuning an SVR on the diabetes data, {args.trials} trials a search.", flush=True)
    searches = [(through_optuna, method) for method in [*PEERS, *ALGORITHMS]]
    searches += [(through_nevergrad, method) for method in ALGORITHMS]
    jobs = [delayed(search)(method, args.trials, args.seed) for search, method in searches]
    results = Parallel(args.workers, return_as="generator")(jobs)
    rows = [("Untuned", "", error(), SVR().get_params())]
    rows += tqdm(results, total=len(jobs), unit="search")

    names = ["kernel", "C", "gamma", "epsilon", "coef0", "degree"]
    print(f"\n{'Method':17}{'Host':11}{'RMSE':>6}" + "".join(f"{name:>10}" for name in names))
    for method, host, score, params in rows:
        cells = (
            f"{v:>10.3g}" if isinstance(v, float) else f"{v:>10}" for v in map(params.get, names)
        )
        print(f"{method:17}{host:11}{score:6.2f}" + "".join(cells))
    print("\nLower is better. One seed ranks nothing: docs/benchmarks.md has the comparison.")


if __name__ == "__main__":
    main()
