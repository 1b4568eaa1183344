"""The models of the real-training suites, and their search spaces."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from scipy.special import expit, logit
from sklearn import ensemble, neural_network, preprocessing, svm, tree

from .base import Params

Space = dict[str, BaseDistribution]
EPOCHS, TREES, SOLVER_STEPS = 8, 40, 1500  # so that a trial takes some tens of milliseconds
SCALERS = {
    "none": preprocessing.FunctionTransformer,
    "standard": preprocessing.StandardScaler,
    "min-max": preprocessing.MinMaxScaler,
    "robust": preprocessing.RobustScaler,
}


class Model(NamedTuple):
    space: Callable[[bool], Space]  # for a classification, or not
    # From parameters, features, target, the number of classes and other rows, to a prediction for
    # those rows: numbers, probabilities or labels.
    predict: Callable[[Params, np.ndarray, np.ndarray, int, np.ndarray], np.ndarray]
    defaults: Callable[[int], Params] | None = None  # the library's, for so many features
    length: tuple[str, int] | None = None  # the argument that stops training early, and its value


def _log(low: float, high: float) -> FloatDistribution:
    return FloatDistribution(low, high, log=True)


def _logits(**ranges: tuple[float, float]) -> Space:
    """Optuna has no logit scale, so the sampler is asked for the logit itself."""
    return {f"logit {name}": FloatDistribution(*logit(ends)) for name, ends in ranges.items()}


def _scikit(classifier: type, regressor: type, scaler: str = "standard", **fixed):
    def predict(params, features, target, classes, rows):
        scale = SCALERS[params.pop("scaler", scaler)]().fit(features).transform
        for name in [name for name in params if name.startswith("logit ")]:
            params[name.removeprefix("logit ")] = float(expit(params.pop(name)))
        if "layers" in params:
            params["hidden_layer_sizes"] = [params.pop("width")] * params.pop("layers")
        model = (classifier if classes else regressor)(**fixed | params)
        model.fit(scale(features), target)
        has_probabilities = classes and classifier is not svm.SVC
        return (model.predict_proba if has_probabilities else model.predict)(scale(rows))

    return predict


def lightgbm_predictions(params, features, target, classes, rows):
    import lightgbm

    trees = params.pop("trees", TREES)
    params |= {"num_threads": 1, "verbose": -1, "max_bin": 31, "bagging_freq": 1, "seed": 0}
    params |= {"force_col_wise": True, "feature_pre_filter": False}
    if classes:
        params |= {"objective": "multiclass", "num_class": classes} if classes > 2 else {}
        params.setdefault("objective", "binary")
    booster = lightgbm.Booster(params, lightgbm.Dataset(features, target, params=params))
    for _ in range(trees):
        booster.update()
    predicted = booster.predict(rows, num_threads=1)
    return np.column_stack([1 - predicted, predicted]) if classes == 2 else predicted


def _boosting_space(classifies: bool) -> Space:
    return {
        "learning_rate": _log(1e-3, 1),
        "num_leaves": IntDistribution(2, 256, log=True),
        "min_child_samples": IntDistribution(5, 100),
        "feature_fraction": FloatDistribution(0.1, 1),
        "bagging_fraction": FloatDistribution(0.1, 1),
        "lambda_l1": _log(1e-8, 100),
        "lambda_l2": _log(1e-8, 100),
        "min_gain_to_split": _log(1e-8, 10),
    }


def _kernel_space(classifies: bool) -> Space:
    space = {"scaler": CategoricalDistribution(list(SCALERS))}
    space |= {"C": _log(1e-4, 1e5), "gamma": _log(1e-7, 1e2)}
    if classifies:
        return space | {"class_weight": CategoricalDistribution([None, "balanced"])}
    return space | {"epsilon": _log(1e-4, 10)}


def _network_space(classifies: bool) -> Space:
    return {
        "layers": IntDistribution(1, 3),
        "width": IntDistribution(4, 128, log=True),
        "activation": CategoricalDistribution(["relu", "tanh", "logistic"]),
        "learning_rate_init": _log(1e-5, 1),
        "alpha": _log(1e-8, 100),
        "batch_size": IntDistribution(32, 256, log=True),
        "beta_1": FloatDistribution(0, 0.99),
    }


def _boosting_defaults(features: int) -> Params:
    """A default of 0 is the lower end of its log range."""
    zeros = dict.fromkeys(["lambda_l1", "lambda_l2", "min_gain_to_split"], 1e-8)
    shares = {"feature_fraction": 1.0, "bagging_fraction": 1.0}
    return {"learning_rate": 0.1, "num_leaves": 31, "min_child_samples": 20, **shares, **zeros}


def _kernel_defaults(features: int) -> Params:
    """scikit-learn's gamma of "scale" is one over the number of features, once they are scaled."""
    either = {"class_weight": None, "epsilon": 0.1}
    return {"scaler": "standard", "C": 1.0, "gamma": 1 / features, **either}


def _network_defaults(features: int) -> Params:
    adam = {"learning_rate_init": 1e-3, "batch_size": 200, "beta_1": 0.9}
    return {"layers": 1, "width": 100, "activation": "relu", "alpha": 1e-4, **adam}


def _tree_space(classifies: bool) -> Space:
    shares = {"max_features": (0.01, 0.99), "min_samples_split": (0.01, 0.99)}
    shares |= dict.fromkeys(["min_samples_leaf", "min_weight_fraction_leaf"], (0.01, 0.49))
    plain = {
        "max_depth": IntDistribution(1, 15),
        "min_impurity_decrease": FloatDistribution(0, 0.5),
    }
    return plain | _logits(**shares)


def _svm_space(classifies: bool) -> Space:
    return {"C": _log(1, 1e3), "gamma": _log(1e-4, 1e-3), "tol": _log(1e-5, 1e-1)}


def _adam_space(classifies: bool) -> Space:
    return {
        "hidden_layer_sizes": IntDistribution(50, 200),
        "alpha": _log(1e-5, 10),
        "batch_size": IntDistribution(10, 250),
        "learning_rate_init": _log(1e-5, 1e-1),
        "tol": _log(1e-5, 1e-1),
        "epsilon": _log(1e-9, 1e-6),
        **_logits(validation_fraction=(0.1, 0.9), beta_1=(0.5, 0.99), beta_2=(0.9, 1 - 1e-6)),
    }


_KERNEL = _scikit(svm.SVC, svm.SVR, max_iter=SOLVER_STEPS)
_NETWORKS = neural_network.MLPClassifier, neural_network.MLPRegressor
_TREES = tree.DecisionTreeClassifier, tree.DecisionTreeRegressor
_FORESTS = ensemble.RandomForestClassifier, ensemble.RandomForestRegressor

# Ranges as wide as people write them to be safe.
WIDE = {
    "LightGBM": Model(_boosting_space, lightgbm_predictions, _boosting_defaults, ("trees", TREES)),
    "kernel": Model(_kernel_space, _KERNEL, _kernel_defaults),
    "network": Model(
        _network_space,
        _scikit(*_NETWORKS, max_iter=EPOCHS, random_state=0),
        _network_defaults,
        ("max_iter", EPOCHS),
    ),
}
# The ranges of Uber's Bayesmark, whose best values often lie on a bound.
BAYESMARK = {
    "DT": Model(_tree_space, _scikit(*_TREES, "none", random_state=0)),
    "RF": Model(_tree_space, _scikit(*_FORESTS, "none", n_estimators=10, random_state=0)),
    "SVM": Model(_svm_space, _KERNEL),
    "MLP-adam": Model(
        _adam_space, _scikit(*_NETWORKS, early_stopping=True, max_iter=EPOCHS, random_state=0)
    ),
}
