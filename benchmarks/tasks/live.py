"""A choice among learners, on scikit-learn's bundled data. Regret is the validation loss."""

import warnings

from sklearn import datasets
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from .base import Params, Result, Task, truth_of_best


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


_CLASSIFIER = _one_of(RidgeClassifier, KNeighborsClassifier, DecisionTreeClassifier, SVC)
_REGRESSOR = _one_of(Ridge, KNeighborsRegressor, DecisionTreeRegressor, SVR)
SELECTIONS = {
    "Four classifiers, digits": (_learners, _CLASSIFIER, _digits),
    "Four regressors, Friedman": (_learners, _REGRESSOR, _friedman),
}
SCORINGS = {
    "Friedman": "neg_root_mean_squared_error",
    "digits": lambda model, features, target: model.score(features, target) - 1,
}


def live(name: str, seed: int) -> Task:
    suggest, build, load = SELECTIONS[name]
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
