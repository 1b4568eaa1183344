"""The trial to trust when scores are noisy."""

import copy

from optuna import Study
from optuna.trial import FrozenTrial

from ..guide.recommendation import fitted_best
from ..problem.history import History
from .ranges import spanning
from .reader import feasible_trials


def recommend(study: Study) -> FrozenTrial:
    """The complete, feasible trial that is best by a fitted model, and so not a lucky draw.

    The study has one objective, and may come from any sampler. Without noise the result is the
    best trial.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=20)
    >>> recommend(study) == study.best_trial
    True
    """
    pairs = feasible_trials(study)
    if (objectives := len(study.directions)) > 1:
        raise ValueError(f"study must have one objective, got {objectives}: see study.best_trials")
    if not pairs:
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    stored = {trial.number: trial for trial, _ in pairs}
    history = History(spanning(list(stored.values())), seed=0)  # whatever the ranges are now
    best = fitted_best([history.place(trial) for _, trial in pairs], history.space)
    return copy.deepcopy(stored[best.number])
