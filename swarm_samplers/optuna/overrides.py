"""Values that will be set over ours: by a queued trial, or by a sampler wrapped round ours.

A wrapper such as `PartialFixedSampler` does not say what it fixes. The earlier trials do.
"""

from collections.abc import Collection, Sequence
from typing import Any

from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial

from ..problem.history import History
from ..problem.space import same
from . import storage
from .distributions import handed_out, holds

LOOK_BACK = 30  # trials


def standing(
    earlier: Sequence[FrozenTrial], queued: dict[str, Any], history: History, asked: Collection[str]
) -> dict[str, Any]:
    """The values that were set over ours before, and will plainly be again.

    Args:
        earlier: The trials before this one.
        queued: This trial's queued values.
        asked: Names that this trial has asked us for, which are therefore not fixed.
    """
    newest: dict[str, FrozenTrial] = {}
    unchanged: list[str] = []  # names that had one value in their last two trials
    closed: set[str] = set()
    for trial in reversed(earlier[-LOOK_BACK:]):
        for name in trial.params.keys() - closed:
            if (later := newest.setdefault(name, trial)) is not trial:
                closed.add(name)
                if same(trial.params[name], later.params[name]):
                    unchanged.append(name)
        if len(closed) >= len(history.space) + len(history.pinned):
            break
    values = {
        name: newest[name].params[name]
        for name, value in queued.items()
        if name in newest
        and name in storage.queued_values(newest[name])
        and same(value, newest[name].params[name])
    }
    proposals: dict[int, dict[str, float]] = {}
    for name in sorted(unchanged):
        if (
            name not in asked
            and name not in queued
            and _wrapper_set(name, newest[name], history, proposals)
        ):
            values[name] = newest[name].params[name]
    return values


def out_of_range(trials: Sequence[FrozenTrial]) -> dict[str, Any]:
    """The values outside their range that a study's last two trials share."""
    if len(trials) < 2:
        return {}
    before, last = trials[-2:]
    beyond = {name: value for name, value in last.params.items() if _beyond_range(name, last)}
    return {name: value for name, value in beyond.items() if before.params.get(name) == value}


def _beyond_range(name: str, trial: FrozenTrial) -> bool:
    distribution = trial.distributions[name]
    numeric = not isinstance(distribution, CategoricalDistribution)
    return numeric and not holds(distribution, trial.params[name])


def _wrapper_set(
    name: str, trial: FrozenTrial, history: History, proposals: dict[int, dict[str, float]]
) -> bool:
    distribution, value = trial.distributions[name], trial.params[name]
    record = history.trials[trial.number].record if trial.number in history.trials else None
    if record is None or name in storage.queued_values(trial):
        return False
    if _beyond_range(name, trial):
        return True
    if distribution.single():
        return False
    if trial.number not in proposals:
        proposals[trial.number] = history.proposed_numbers(record)
    proposed = proposals[trial.number].get(name)
    if name in record.imposed or proposed is None:
        return name in record.imposed
    return not same(value, handed_out(proposed, name, distribution))
