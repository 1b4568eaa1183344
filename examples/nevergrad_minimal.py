"""Tune a support-vector machine through Nevergrad."""

import nevergrad as ng
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

import swarm_samplers.nevergrad  # noqa: F401 (importing it registers the optimisers)

X, y = load_digits(return_X_y=True)


def error(**params):
    return 1 - cross_val_score(SVC(**params), X[:600], y[:600], cv=3).mean()


space = ng.p.Instrumentation(
    C=ng.p.Log(lower=1e-2, upper=1e3),
    gamma=ng.p.Log(lower=1e-6, upper=1e-1),
    kernel=ng.p.Choice(["rbf", "poly"]),
)
space.random_state.seed(0)
best = ng.optimizers.registry["GuidedPSO"](space, budget=30).minimize(error)
print(f"Accuracy {1 - best.loss:.3f} with {best.kwargs}")
