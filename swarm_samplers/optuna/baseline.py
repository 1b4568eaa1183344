"""The trial that has the user's present settings, and that tuning is to beat."""

from collections.abc import Mapping

from optuna.trial import FrozenTrial

from .. import _checks
from ..problem.trial import Trial
from . import storage


def baseline_of(
    stored: Mapping[int, FrozenTrial], finished: list[Trial], number: int | None
) -> Trial | None:
    """Trial `number` of `finished`. None takes the first, if it ran whole as it was queued."""
    wanted = 0 if number is None else _checks.integer("baseline", number, 0)
    trial = next((trial for trial in finished if trial.number == wanted), None)
    if trial is not None and trial.rank.complete:
        queued = storage.queued_values(stored[wanted])
        was_queued = bool(queued) and trial.values.keys() <= queued.keys()
        return trial if was_queued or number is not None else None
    if number is None:
        return None
    if trial is None:
        why = "does not exist, or has not finished"
    else:
        why = "was pruned, or lacks some of its folds" if trial.outcome.pruned else "failed"
    raise ValueError(f"baseline must be the number of a complete trial, but trial {number} {why}")
