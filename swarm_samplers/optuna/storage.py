"""Every call to a private part of Optuna."""

from bisect import bisect_left
from typing import Any

from optuna import Study
from optuna.samplers import PartialFixedSampler
from optuna.storages import BaseStorage
from optuna.trial import FrozenTrial

CONSTRAINTS_KEY, QUEUED_KEY = "constraints", "fixed_params"
# Optuna 5, for which a constraint that a trial did not set is met. Before that, it is not.
HAS_SET_CONSTRAINT = hasattr(FrozenTrial, "constraints")


def identity(study: Study) -> tuple[BaseStorage, int]:
    return study._storage, study._study_id


def all_trials(study: Study) -> list[FrozenTrial]:
    """Not to be changed. `study.trials` would copy them, and under Hyperband show one bracket."""
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


def find(trials: list[FrozenTrial], number: int) -> FrozenTrial | None:
    """A cached storage can lag behind other workers, and show gaps."""
    index = bisect_left(trials, number, key=lambda trial: trial.number)
    return trials[index] if index < len(trials) and trials[index].number == number else None


def write(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def queued_values(trial: FrozenTrial) -> dict[str, Any]:
    """What `enqueue_trial` was given."""
    return trial.system_attrs.get(QUEUED_KEY) or {}


def wrapper_values(study: Study) -> dict[str, Any]:
    """What the `PartialFixedSampler`s round ours fix. The outermost has the last word."""
    sampler: object = study.sampler
    values: dict[str, Any] = {}
    while sampler is not None:
        if isinstance(sampler, PartialFixedSampler):
            values = {**getattr(sampler, "_fixed_params", {}), **values}
        sampler = getattr(sampler, "_base_sampler", None)
    return values


def constraints(trial: FrozenTrial) -> dict[str, float]:
    if HAS_SET_CONSTRAINT:
        return trial.constraints
    values = trial.system_attrs.get(CONSTRAINTS_KEY) or ()
    return {str(index): value for index, value in enumerate(values)}
