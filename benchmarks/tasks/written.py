"""The spaces that people write: large, conditional, and full of lists. The models really train."""

from collections.abc import Callable

import numpy as np
from optuna import Trial
from scipy.special import softmax
from sklearn import decomposition, feature_selection, kernel_approximation, neighbors, svm, tree
from sklearn.linear_model import Ridge, RidgeClassifier

from .base import Params
from .models import SCALERS, SOLVER_STEPS, lightgbm_predictions

COLUMNS, EPOCHS, TREES = 40, 5, 20
LISTS = {
    "learning_rate": [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5],
    "trees": [5, 10, 20, 30, 40],
    "num_leaves": [4, 8, 16, 31, 64, 128],
    "max_depth": [2, 3, 4, 6, 8, 12],
    "min_child_samples": [5, 10, 20, 30, 50, 100],
    "feature_fraction": [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
    "bagging_fraction": [0.4, 0.5, 0.6, 0.7, 0.8, 1.0],
    "lambda_l1": [0, 0.001, 0.01, 0.1, 1, 5, 10],
    "lambda_l2": [0, 0.01, 0.1, 1, 10, 100],
    "min_gain_to_split": [0, 0.01, 0.1, 0.5, 1],
}


def _pipeline_space(trial: Trial) -> None:
    def log(name: str, low: float, high: float) -> None:
        suggest = trial.suggest_int if isinstance(low, int) else trial.suggest_float
        suggest(name, low, high, log=True)

    choose = trial.suggest_categorical
    if choose("scaler", list(SCALERS)) == "robust":
        trial.suggest_float("scaler.quantile", 1, 40)
    transform = choose("transform", ["none", "pca", "select", "fourier"])
    if transform == "pca":
        trial.suggest_float("pca.share", 0.1, 1)
        choose("pca.whiten", [False, True])
    elif transform == "select":
        trial.suggest_float("select.share", 0.1, 1)
    elif transform == "fourier":
        log("fourier.gamma", 1e-4, 10.0)
        log("fourier.n_components", 8, 48)
    learner = choose("learner", ["linear", "svm", "neighbours", "boosting", "tree"])
    if learner == "linear":
        log("linear.alpha", 1e-5, 1e3)
    elif learner == "svm":
        log("svm.C", 1e-3, 1e3)
        kernel = choose("svm.kernel", ["linear", "rbf", "poly"])
        if kernel != "linear":
            log("svm.gamma", 1e-5, 10.0)
        if kernel == "poly":
            trial.suggest_int("svm.degree", 2, 4)
            trial.suggest_float("svm.coef0", 0, 2)
    elif learner == "neighbours":
        log("neighbours.n_neighbors", 1, 100)
        choose("neighbours.weights", ["uniform", "distance"])
        trial.suggest_int("neighbours.p", 1, 2)
    elif learner == "boosting":
        log("boosting.learning_rate", 1e-3, 1.0)
        log("boosting.num_leaves", 2, 32)
        log("boosting.min_child_samples", 5, 100)
        trial.suggest_float("boosting.feature_fraction", 0.2, 1)
        trial.suggest_float("boosting.bagging_fraction", 0.3, 1)
        log("boosting.lambda_l2", 1e-4, 100.0)
    else:
        log("tree.max_depth", 1, 20)
        log("tree.min_samples_leaf", 1, 100)
        trial.suggest_float("tree.max_features", 0.1, 1)
        choose("tree.splitter", ["best", "random"])


def _of(params: Params, step: str) -> Params:
    prefix = f"{step}."
    return {k.removeprefix(prefix): v for k, v in params.items() if k.startswith(prefix)}


def _transform(params: Params, columns: int, classes: int):
    name = params["transform"]
    own = _of(params, name)
    kept = max(round(own.get("share", 1) * columns), 1)
    if name == "pca":
        return decomposition.PCA(kept, whiten=own["whiten"], svd_solver="covariance_eigh")
    if name == "select":
        score = feature_selection.f_classif if classes else feature_selection.f_regression
        return feature_selection.SelectKBest(score, k=kept)
    if name == "fourier":
        return kernel_approximation.RBFSampler(random_state=0, **own)
    return SCALERS["none"]()


_LEARNERS = {  # a regressor, a classifier, and their fixed arguments
    "linear": (Ridge, RidgeClassifier, {}),
    "svm": (svm.SVR, svm.SVC, {"max_iter": SOLVER_STEPS // 2}),
    "neighbours": (neighbors.KNeighborsRegressor, neighbors.KNeighborsClassifier, {}),
    "tree": (tree.DecisionTreeRegressor, tree.DecisionTreeClassifier, {"random_state": 0}),
}


def _pipeline(params, features, target, classes, rows):
    scaler = SCALERS[params["scaler"]]()
    if quantile := params.get("scaler.quantile"):
        scaler.set_params(quantile_range=(quantile, 100 - quantile))
    for step in scaler, _transform(params, features.shape[1], classes):
        features, rows = step.fit_transform(features, target), step.transform(rows)
    own = _of(params, params["learner"])
    if params["learner"] == "boosting":
        predicted = lightgbm_predictions(own | {"trees": TREES}, features, target, classes, rows)
        return predicted.argmax(axis=1) if classes else predicted
    *kinds, fixed = _LEARNERS[params["learner"]]
    return kinds[bool(classes)](**own, **fixed).fit(features, target).predict(rows)


def _lists_space(trial: Trial) -> None:
    for name, values in LISTS.items():
        trial.suggest_categorical(name, values)


def _network_space(trial: Trial) -> None:
    for layer in range(trial.suggest_int("layers", 1, 3)):
        trial.suggest_categorical(f"width{layer}", [8, 16, 32, 64, 128])
        trial.suggest_float(f"dropout{layer}", 0, 0.6)
    trial.suggest_categorical("batch", [32, 64, 128, 256])
    trial.suggest_float("rate", 1e-5, 1, log=True)
    trial.suggest_float("decay", 1e-7, 0.1, log=True)
    if trial.suggest_categorical("optimiser", ["adam", "sgd"]) == "adam":
        trial.suggest_float("beta1", 0.5, 0.99)
    else:
        trial.suggest_float("momentum", 0, 0.99)
    schedule = trial.suggest_categorical("schedule", ["constant", "exponential", "cosine"])
    if schedule == "exponential":
        trial.suggest_float("gamma", 0.3, 1)
    elif schedule == "cosine":
        trial.suggest_float("floor", 1e-3, 1, log=True)


def _rate(params: Params, epoch: int) -> float:
    floor = params.get("floor", 1.0)
    cosine = floor + (1 - floor) * (1 + np.cos(np.pi * epoch / EPOCHS)) / 2
    return float(params["rate"] * params.get("gamma", 1.0) ** epoch * cosine)


class _Network:
    """ReLU layers with dropout. All weights are views of one array, and so are their gradients."""

    def __init__(self, params: Params, inputs: int, outputs: int) -> None:
        self.rng, hidden = np.random.default_rng(params["weights"]), range(params["layers"])
        self.dropouts = [params[f"dropout{layer}"] for layer in hidden]
        sizes = [inputs, *(params[f"width{layer}"] for layer in hidden), outputs]
        shapes = [(sizes[i] + 1, sizes[i + 1]) for i in range(len(sizes) - 1)]  # a row of biases
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        self.weights, self.gradient = np.zeros((2, ends[-1]), np.float32)
        self.layers, self.slopes = (
            list(map(np.reshape, np.split(flat, ends[:-1]), shapes))
            for flat in (self.weights, self.gradient)
        )
        for layer in self.layers:
            layer[:-1] = self.rng.normal(size=layer[:-1].shape) / np.sqrt(len(layer))

    def forward(self, rows: np.ndarray, training: bool) -> list[np.ndarray]:
        values = [rows]
        for layer, dropout in zip(self.layers, self.dropouts, strict=False):
            units = np.maximum(values[-1] @ layer[:-1] + layer[-1], 0)
            if training:
                units *= self.rng.random(units.shape, np.float32) >= dropout
                units /= 1 - dropout
            values.append(units)
        return [*values, values[-1] @ self.layers[-1][:-1] + self.layers[-1][-1]]

    def backward(self, values: list[np.ndarray], error: np.ndarray) -> None:
        for index in reversed(range(len(self.layers))):
            self.slopes[index][:-1], self.slopes[index][-1] = values[index].T @ error, error.sum(0)
            if index:
                error = error @ self.layers[index][:-1].T * (values[index] > 0)
                error /= 1 - self.dropouts[index - 1]


@np.errstate(all="ignore")
def _network(params, features, target, classes, rows):
    mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
    features, rows = (np.float32((part - mean) / spread) for part in (features, rows))
    wanted = np.float32(np.eye(classes)[target] if classes else target[:, None])
    network = _Network(params, features.shape[1], wanted.shape[1])
    first, second = np.zeros((2, len(network.weights)), np.float32)
    steps = 0
    for epoch in range(EPOCHS):
        order, rate = network.rng.permutation(len(wanted)), _rate(params, epoch)
        for batch in np.split(order, range(params["batch"], len(order), params["batch"])):
            *values, output = network.forward(features[batch], training=True)
            output = softmax(output, axis=1) if classes else output
            network.backward(values, (output - wanted[batch]) / len(batch))
            gradient, steps = network.gradient + params["decay"] * network.weights, steps + 1
            if beta := params.get("beta1"):
                first += (1 - beta) * (gradient - first)
                second += 0.001 * (gradient**2 - second)
                step = first / (1 - beta**steps) / (np.sqrt(second / (1 - 0.999**steps)) + 1e-8)
            else:
                step = first = params["momentum"] * first + gradient
            network.weights -= rate * step
    output = np.float64(network.forward(rows, training=False)[-1])
    return softmax(output, axis=1) if classes else output[:, 0]


def _switches_space(trial: Trial) -> None:
    for column in range(COLUMNS):
        trial.suggest_categorical(f"use{column}", [False, True])
    trial.suggest_float("alpha", 1e-4, 100, log=True)
    trial.suggest_float("gamma", 1e-4, 1, log=True)


def _switches(params, features, target, classes, rows):
    """Kernel ridge regression, on a random sample of landmarks. Noise fills up the 40 columns."""
    both = np.vstack([features, rows])
    both = (both - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
    noise = np.random.default_rng(0).normal(size=(len(both), COLUMNS - both.shape[1]))
    both = np.hstack([both, noise])[:, [params[f"use{column}"] for column in range(COLUMNS)]]
    squares = (both**2).sum(axis=1)
    kernel = np.exp(params["gamma"] * (2 * both @ both[:80].T - squares[:, None] - squares[:80]))
    fitted, asked = np.split(kernel - kernel[: len(target)].mean(axis=0), [len(target)])
    wanted = np.eye(classes)[target] if classes else target
    gram = fitted.T @ fitted + params["alpha"] * np.eye(kernel.shape[1])
    predicted = asked @ np.linalg.solve(gram, fitted.T @ wanted) + wanted.mean(axis=0)
    return softmax(4 * predicted, axis=1) if classes else predicted


# How each asks for its parameters, and how it predicts, as in `models.Model`.
WRITTEN: dict[str, tuple[Callable[[Trial], None], Callable]] = {
    "pipeline": (_pipeline_space, _pipeline),
    "lists": (_lists_space, lightgbm_predictions),
    "layers": (_network_space, _network),
    "switches": (_switches_space, _switches),
}
