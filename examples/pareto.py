"""Tune a forest for accuracy against size, under a limit on its worst class, and draw the front."""

import argparse

import optuna
from matplotlib import pyplot
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import accuracy_score, recall_score
from sklearn.model_selection import train_test_split

from swarm_samplers.optuna import SwarmSampler

LEAST_RECALL = 0.7
X, X_valid, y, y_valid = train_test_split(*load_digits(return_X_y=True), random_state=0)


def objective(trial):
    forest = RandomForestClassifier(
        n_estimators=trial.suggest_int("trees", 1, 60, log=True),
        max_leaf_nodes=trial.suggest_int("leaves", 4, 256, log=True),
        max_features=trial.suggest_float("features", 0.03, 0.8, log=True),
        criterion=trial.suggest_categorical("criterion", ["gini", "entropy"]),
        random_state=0,
    ).fit(X, y)
    predicted = forest.predict(X_valid)
    trial.set_user_attr("worst recall", recall_score(y_valid, predicted, average=None).min())
    return accuracy_score(y_valid, predicted), sum(tree.tree_.node_count for tree in forest)


def shortfall(trial):
    """On Optuna 5, the objective can call `trial.set_constraint` instead."""
    return [LEAST_RECALL - trial.user_attrs["worst recall"]]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--trials", type=int, default=100)
trials = parser.parse_args().trials

optuna.logging.set_verbosity(optuna.logging.WARNING)
sampler = SwarmSampler(seed=0, budget=trials, constraints_func=shortfall)
study = optuna.create_study(directions=["maximize", "minimize"], sampler=sampler)
study.optimize(objective, n_trials=trials, show_progress_bar=True)

front = sorted(study.best_trials, key=lambda trial: trial.values)
feasible = [trial for trial in study.trials if shortfall(trial)[0] <= 0]
infeasible = [trial for trial in study.trials if shortfall(trial)[0] > 0]
figure, ax = pyplot.subplots(layout="constrained")
for group, style, label in [
    (infeasible, {"marker": "x", "linestyle": "", "color": "0.6"}, "A digit's recall is too low"),
    (feasible, {"marker": ".", "linestyle": ""}, "Feasible"),
    (front, {"marker": "o", "drawstyle": "steps-post"}, "Pareto front"),
]:
    ax.plot([t.values[1] for t in group], [t.values[0] for t in group], label=label, **style)
ax.set(xlabel="Nodes in the forest", ylabel="Validation accuracy", xscale="log")
ax.legend()
figure.savefig("pareto.png")
print(f"{len(front)} forests are on the front; see pareto.png")
