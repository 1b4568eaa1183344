"""Values that will be set over ours: by a queued trial, or by a sampler wrapped round ours.

A wrapper such as `PartialFixedSampler` does not say what it fixes. The earlier trials do.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution
from optuna.trial import FrozenTrial

from ..problem.history import History
from ..problem.space import same
from ..problem.trial import Record
from . import storage
from .distributions import handed_out, holds, numbers_at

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
    recent, values = earlier[-LOOK_BACK:][::-1], {}
    for name, value in queued.items():
        last = next((trial for trial in recent if name in trial.params), None)
        if last and name in storage.queued_values(last) and same(value, last.params[name]):
            values[name] = last.params[name]
    proposals: dict[int, dict[str, float]] = {}
    for name, pair in sorted(_unchanged(recent, history).items()):
        if name in asked or name in queued:
            continue
        # A trial in which we proposed the wrapper's very value shows nothing, so either will do.
        if any(_wrapper_set(name, trial, record, history, proposals) for trial, record in pair):
            values[name] = pair[0][0].params[name]
    return values


def _unchanged(
    recent: Sequence[FrozenTrial], history: History
) -> dict[str, list[tuple[FrozenTrial, Record]]]:
    """The names that had one value in their last two trials, each with those, the later first.

    Added trials and queued values pass no sampler, so they say nothing about a wrapper.
    """
    pairs: dict[str, list[tuple[FrozenTrial, Record]]] = {}
    closed: set[str] = set()
    for trial in recent:
        seen = history.trials.get(trial.number)
        if not seen or not seen.record:
            continue
        for name in trial.params.keys() - closed - seen.given.keys():
            (pair := pairs.setdefault(name, [])).append((trial, seen.record))
            if len(pair) == 2:
                closed.add(name)
                if not same(trial.params[name], pair[0][0].params[name]):
                    del pairs[name]
        if len(closed) >= len(history.space) + len(history.pinned):
            break
    return {name: pairs[name] for name in closed & pairs.keys()}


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
    name: str,
    trial: FrozenTrial,
    record: Record,
    history: History,
    proposals: dict[int, dict[str, float]],
) -> bool:
    distribution, value = trial.distributions[name], trial.params[name]
    if _beyond_range(name, trial):
        return True
    if distribution.single():
        return False
    if trial.number not in proposals:
        proposals[trial.number] = history.proposed_numbers(record)
    proposed = proposals[trial.number].get(name)
    if name in record.imposed or proposed is None:
        return name in record.imposed
    since = history.space.since[history.space.index[name]]
    if trial.number == since:  # its position is in a range that the trial does not have
        return False
    if trial.number < since:  # and here in the trial's own, not in the present one
        position = record.vector("position", [name], np.zeros(1))
        proposed = numbers_at(position, name, distribution)[0]
    return not same(value, handed_out(proposed, name, distribution))
