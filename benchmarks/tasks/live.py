"""Cross-validated models on scikit-learn's bundled data sets. Regret is the validation loss."""

import warnings

from sklearn import datasets
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from .base import Params, Result, Task, truth_of_best


def _svr(trial):
    params = {
        "kernel": trial.suggest_categorical("kernel", ["rbf", "poly", "sigmoid", "linear"]),
        "C": trial.suggest_float("C", 1e-2, 1e3, log=True),
        "epsilon": trial.suggest_float("epsilon", 1e-2, 1e2, log=True),
    }
    if params["kernel"] != "linear":
        params["gamma"] = trial.suggest_float("gamma", 1e-4, 1, log=True)
    if params["kernel"] in ("poly", "sigmoid"):
        params["coef0"] = trial.suggest_float("coef0", -1, 2)
    if params["kernel"] == "poly":
        params["degree"] = trial.suggest_int("degree", 2, 4)
    return params


def _boosting(trial):
    return {
        "n_estimators": trial.suggest_int("n_estimators", 5, 80, log=True),
        "learning_rate": trial.suggest_float("learning_rate", 1e-3, 1, log=True),
        "num_leaves": trial.suggest_int("num_leaves", 2, 32, log=True),
        "min_child_samples": trial.suggest_int("min_child_samples", 2, 100, log=True),
        "colsample_bytree": trial.suggest_float("colsample_bytree", 0.1, 1),
        "reg_lambda": trial.suggest_float("reg_lambda", 1e-6, 100, log=True),
        "extra_trees": trial.suggest_categorical("extra_trees", [False, True]),
    }


def _network(trial):
    params = {
        "hidden_layer_sizes": trial.suggest_int("width", 4, 128, log=True),
        "activation": trial.suggest_categorical("activation", ["relu", "tanh", "logistic"]),
        "alpha": trial.suggest_float("alpha", 1e-6, 10, log=True),
        "learning_rate_init": trial.suggest_float("learning_rate_init", 1e-5, 1, log=True),
        "solver": trial.suggest_categorical("solver", ["adam", "sgd"]),
    }
    if params["solver"] == "sgd":
        params["momentum"] = trial.suggest_float("momentum", 0, 0.99)
    return params


def _learners(trial):
    """Over these ranges the kernel machine is mostly useless, and it is the best when tuned."""
    learner = trial.suggest_categorical("learner", ["ridge", "neighbours", "tree", "kernel"])
    if learner == "ridge":
        params = {"alpha": trial.suggest_float("alpha", 1e-4, 1e4, log=True)}
    elif learner == "neighbours":
        params = {
            "n_neighbors": trial.suggest_int("n_neighbors", 1, 100, log=True),
            "weights": trial.suggest_categorical("weights", ["uniform", "distance"]),
            "p": trial.suggest_int("p", 1, 2),
        }
    elif learner == "tree":
        params = {
            "max_depth": trial.suggest_int("max_depth", 1, 30, log=True),
            "min_samples_leaf": trial.suggest_int("min_samples_leaf", 1, 100, log=True),
            "max_features": trial.suggest_float("max_features", 0.1, 1),
            "random_state": 0,
        }
    else:
        params = {
            "C": trial.suggest_float("C", 1e-4, 1e4, log=True),
            "gamma": trial.suggest_float("gamma", 1e-7, 1e2, log=True),
            "max_iter": 20_000,
        }
    return {"learner": learner, **params}


def _one_of(*kinds):
    by_name = dict(zip(["ridge", "neighbours", "tree", "kernel"], kinds, strict=True))
    return lambda learner, **params: by_name[learner](**params)


def _digits(return_X_y):
    features, target = datasets.load_digits(return_X_y=return_X_y)
    return features[::3], target[::3]


def _friedman(return_X_y):
    return datasets.make_friedman1(300, noise=1.0, random_state=0)


def _lightgbm(kind):
    def build(**params):
        import lightgbm

        return getattr(lightgbm, kind)(n_jobs=1, verbose=-1, random_state=0, max_bin=63, **params)

    return build


MODELS = {
    "SVR, diabetes": (_svr, lambda **p: SVR(max_iter=20_000, **p), datasets.load_diabetes),
    "LightGBM, diabetes": (_boosting, _lightgbm("LGBMRegressor"), datasets.load_diabetes),
    "LightGBM, cancer": (_boosting, _lightgbm("LGBMClassifier"), datasets.load_breast_cancer),
    "MLP, cancer": (
        _network,
        lambda **p: MLPClassifier(max_iter=15, random_state=0, **p),
        datasets.load_breast_cancer,
    ),
}
_CLASSIFIER = _one_of(RidgeClassifier, KNeighborsClassifier, DecisionTreeClassifier, SVC)
_REGRESSOR = _one_of(Ridge, KNeighborsRegressor, DecisionTreeRegressor, SVR)
SELECTIONS = {
    "Four classifiers, digits": (_learners, _CLASSIFIER, _digits),
    "Four regressors, Friedman": (_learners, _REGRESSOR, _friedman),
}
SCORINGS = {
    "diabetes": "neg_root_mean_squared_error",
    "Friedman": "neg_root_mean_squared_error",
    "cancer": "neg_log_loss",
    "digits": lambda model, features, target: model.score(features, target) - 1,
}


def live(name: str, seed: int) -> Task:
    suggest, build, load = (MODELS | SELECTIONS)[name]
    features, target = load(return_X_y=True)
    scoring = SCORINGS[name.partition(", ")[2]]
    folds = KFold(3, shuffle=True, random_state=seed)

    def evaluate(params: Params) -> Result:
        model = make_pipeline(StandardScaler(), build(**params))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loss = -cross_val_score(model, features, target, cv=folds, scoring=scoring).mean()
        return Result([float(loss)], truth=float(loss))

    return Task(evaluate, truth_of_best, {}, suggest=suggest)
