"""Tasks with the spaces and the habits of four of Optuna's own examples, on small models.

The score is an accuracy on 200 rows. The boosters draw a new split in every trial, and the network
has fresh weights and the default pruner. What a user ships is trained again a few times, and scored
on rows that the study never saw.
"""

import json
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import optuna
import sklearn
from scipy.special import softmax
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from .base import CACHE, Params
from .training import REPORTING_DATA, TUNING_DATA, load

ROWS, UNSEEN_ROWS, RETRAININGS = 800, 1000, 5
TRIALS, EPOCHS, ROUNDS = 100, 5, 10

Rows = tuple[np.ndarray, np.ndarray]  # features and labels


class Example(NamedTuple):
    suggest: Callable[[optuna.Trial], Params]
    # From parameters, rows, other features and a seed, to those features' labels after each epoch.
    predict: Callable[[Params, Rows, np.ndarray, int], Iterator[np.ndarray]]
    split: str  # "fresh" in every trial, "fixed", or three fixed "folds"


def _tiny(trial: optuna.Trial, *names: str, high: float = 1.0) -> Params:
    return {name: trial.suggest_float(name, 1e-8, high, log=True) for name in names}


def _xgboost_space(trial: optuna.Trial) -> Params:
    booster = trial.suggest_categorical("booster", ["gbtree", "gblinear", "dart"])
    _tiny(trial, "lambda", "alpha")
    for name in "subsample", "colsample_bytree":
        trial.suggest_float(name, 0.2, 1)
    if booster != "gblinear":
        trial.suggest_int("max_depth", 3, 9, step=2)
        trial.suggest_int("min_child_weight", 2, 10)
        _tiny(trial, "eta", "gamma")
        trial.suggest_categorical("grow_policy", ["depthwise", "lossguide"])
    if booster == "dart":
        trial.suggest_categorical("sample_type", ["uniform", "weighted"])
        trial.suggest_categorical("normalize_type", ["tree", "forest"])
        _tiny(trial, "rate_drop", "skip_drop")
    return trial.params


def _xgboost(params: Params, rows: Rows, asked: np.ndarray, seed: int) -> Iterator[np.ndarray]:
    import xgboost

    fixed = {"objective": "binary:logistic", "nthread": 1, "verbosity": 0, "max_bin": 32}
    train = xgboost.DMatrix(*rows, nthread=1)
    model = xgboost.train(params | fixed | {"seed": seed}, train, ROUNDS)
    yield model.predict(xgboost.DMatrix(asked, nthread=1)) > 0.5


def _lightgbm_space(trial: optuna.Trial) -> Params:
    _tiny(trial, "lambda_l1", "lambda_l2", high=10)
    trial.suggest_int("num_leaves", 2, 256)
    for name in "feature_fraction", "bagging_fraction":
        trial.suggest_float(name, 0.4, 1)
    trial.suggest_int("bagging_freq", 1, 7)
    trial.suggest_int("min_child_samples", 5, 100)
    return trial.params


def _lightgbm(params: Params, rows: Rows, asked: np.ndarray, seed: int) -> Iterator[np.ndarray]:
    import lightgbm

    params = params | {"objective": "binary", "num_threads": 1, "verbose": -1, "max_bin": 31}
    params |= {"seed": seed, "force_col_wise": True}
    model = lightgbm.Booster(params, lightgbm.Dataset(*rows, params=params))
    for _ in range(4 * ROUNDS):
        model.update()
    yield model.predict(asked, num_threads=1) > 0.5


def _network_space(trial: optuna.Trial) -> Params:
    for layer in range(trial.suggest_int("layers", 1, 3)):
        trial.suggest_int(f"units{layer}", 4, 128)
        trial.suggest_float(f"dropout{layer}", 0.2, 0.5)
    trial.suggest_categorical("optimizer", ["Adam", "RMSprop", "SGD"])
    trial.suggest_float("lr", 1e-5, 1e-1, log=True)
    return trial.params


def _network(params: Params, rows: Rows, asked: np.ndarray, seed: int) -> Iterator[np.ndarray]:
    """A ReLU network with dropout, in NumPy. A layer's last row of weights is its bias."""
    rng, (features, labels), hidden = np.random.default_rng(seed), rows, range(params["layers"])
    sizes = [features.shape[1], *(params[f"units{layer}"] for layer in hidden), 2]
    weights = [rng.uniform(-1, 1, (a + 1, b)) / a**0.5 for a, b in pairwise(sizes)]
    moments, step = [np.zeros((2, *layer.shape)) for layer in weights], 0
    decays = {"Adam": (0.9, 0.999), "RMSprop": (0.0, 0.99)}.get(params["optimizer"])

    def forward(values: np.ndarray, training: bool) -> list[np.ndarray]:
        outputs = [values]
        for index, layer in enumerate(weights):
            values = values @ layer[:-1] + layer[-1]
            if index in hidden:
                values = np.maximum(values, 0)
                if training:
                    dropout = params[f"dropout{index}"]
                    values *= (rng.random(values.shape) > dropout) / (1 - dropout)
            outputs.append(values)
        return outputs

    for _ in range(EPOCHS):
        for batch in np.array_split(rng.permutation(len(labels)), len(labels) // 100):
            *inputs, logits = forward(features[batch], training=True)
            error, step = (
                (softmax(logits, axis=1) - np.eye(2)[labels[batch]]) / len(batch),
                step + 1,
            )
            for index in reversed(range(len(weights))):
                change = np.vstack([inputs[index].T @ error, error.sum(axis=0)])
                error = error @ weights[index][:-1].T * (inputs[index] > 0)
                error /= 1 - params.get(f"dropout{index - 1}", 0)
                if decays:
                    (mean, square), (first, second) = moments[index], decays
                    mean += (1 - first) * (change - mean)
                    square += (1 - second) * (change**2 - square)
                    unbiased = (1 - second**step) ** 0.5 / (1 - first**step) if first else 1
                    change = unbiased * mean / (np.sqrt(square) + 1e-8)
                weights[index] -= params["lr"] * change
        yield forward(asked, training=False)[-1].argmax(axis=1)


def _scikit_space(trial: optuna.Trial) -> Params:
    if trial.suggest_categorical("classifier", ["SVC", "RandomForest"]) == "SVC":
        trial.suggest_float("C", 1e-10, 1e10, log=True)
    else:
        trial.suggest_int("max_depth", 2, 32, log=True)
    return trial.params


def _scikit(params: Params, rows: Rows, asked: np.ndarray, seed: int) -> Iterator[np.ndarray]:
    if params["classifier"] == "SVC":
        model = SVC(C=params["C"], gamma="auto", max_iter=1500)
    else:
        model = RandomForestClassifier(5, max_depth=params["max_depth"], random_state=seed)
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        labels = model.fit(*rows).predict(asked)
    yield labels


EXAMPLES = {
    "XGBoost": Example(_xgboost_space, _xgboost, "fresh"),
    "LightGBM": Example(_lightgbm_space, _lightgbm, "fresh"),
    "network": Example(_network_space, _network, "fixed"),
    "scikit-learn": Example(_scikit_space, _scikit, "folds"),
}


def names(tuning: bool = False) -> list[str]:
    """Of each list of data sets, the four that have rows to spare."""
    large = ["segment0", "kc1", "treasury", "puma32h", "contraceptive", "wizmir", "casp"]
    data_sets = [*large, "winequality_red"]
    chosen = [name for name in data_sets if name in (TUNING_DATA if tuning else REPORTING_DATA)]
    return [f"{example}/{data_set}" for example in EXAMPLES for data_set in chosen]


class Run:
    """One task and seed. Each training is kept, so a rerun costs little.

    A regression's target becomes whether it is above its median, and several classes become
    whether it is the first.
    """

    def __init__(self, name: str, seed: int) -> None:
        example, data_set = name.split("/")
        self._example, self._seed = EXAMPLES[example], seed
        features, target, classes = load(data_set)
        self._features = (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)
        self._labels = (target > (0 if classes else np.median(target))).astype(int)
        order = np.random.default_rng([seed, 14]).permutation(len(target))
        self._seen, self._unseen = order[:ROWS], order[ROWS : ROWS + UNSEEN_ROWS]
        self._path = CACHE / "examples" / f"{example}-{data_set}-{seed}.jsonl"
        self._path.parent.mkdir(parents=True, exist_ok=True)
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self._known = dict(map(json.loads, lines))

    def _accuracies(self, params: Params, luck: int, unseen: bool) -> list[float]:
        """After each epoch. `luck` decides whatever the example leaves to chance."""
        if (key := json.dumps([params, luck, unseen], sort_keys=True)) not in self._known:
            rng, split = np.random.default_rng([self._seed, 15, luck]), self._example.split
            rows = rng.permutation(self._seen) if split == "fresh" else self._seen
            folds = np.array_split(rows, 3) if split == "folds" else [rows[: ROWS // 4]]
            curves = []
            for held in folds:
                fitted, asked = np.setdiff1d(rows, held), self._unseen if unseen else held
                train = self._features[fitted], self._labels[fitted]
                seed = int(rng.integers(2**31))
                epochs = self._example.predict(params, train, self._features[asked], seed)
                curves.append([np.mean(labels == self._labels[asked]) for labels in epochs])
            self._known[key] = np.mean(curves, axis=0).tolist()
            with self._path.open("a") as file:
                file.write(json.dumps([key, self._known[key]]) + "\n")
        return self._known[key]

    def objective(self, trial: optuna.Trial) -> float:
        curve = self._accuracies(self._example.suggest(trial), trial.number, unseen=False)
        for epoch, accuracy in enumerate(curve if len(curve) > 1 else []):
            trial.report(accuracy, epoch)
            if trial.should_prune():
                raise optuna.TrialPruned
        return curve[-1]

    def retrained(self, params: Params) -> list[float]:
        """As later trials with these parameters would score."""
        lucks = range(10**6, 10**6 + 2 * RETRAININGS)
        return [self._accuracies(params, luck, unseen=False)[-1] for luck in lucks]

    def shipped(self, params: Params) -> float:
        lucks = range(10**6, 10**6 + RETRAININGS)
        return float(np.mean([self._accuracies(params, luck, unseen=True)[-1] for luck in lucks]))
