"""The trial to trust when scores are noisy."""

import copy

from optuna import Study
from optuna.trial import FrozenTrial

from .. import guide
from . import storage
from .reader import history_of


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
    history = history_of(study)
    if (objectives := len(study.directions)) > 1:
        raise ValueError(f"study must have one objective, got {objectives}: see study.best_trials")
    if not any(trial.rank.feasible for trial in history.finished()):
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    number = guide.fitted_best(history).number
    return copy.deepcopy(next(t for t in storage.all_trials(study) if t.number == number))
