"""Proposes the trials of one study, and hands out their values."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial

from ..plan import Plan
from ..problem.space import check_dimension, unseen_coordinate
from ..trials import TrialEngine
from . import record as records
from . import storage
from .distributions import axis_of, legal, value_at
from .reader import Reader


class Proposer:
    def __init__(self, plan: Plan, seed: int | None, directions: Sequence[StudyDirection]) -> None:
        self._reader = Reader(seed, directions)
        self._history = self._reader.history
        self._engine = TrialEngine(plan, self._history)
        self._proposals: dict[int, tuple[object, dict[str, Any]]] = {}  # by number, with its start
        self.outdated = self._reader.outdated

    def proposal(self, trial: FrozenTrial) -> dict[str, Any] | None:
        started, values = self._proposals.get(trial.number, (None, None))
        return values if started == trial.datetime_start else None

    def propose(
        self, study: Study, trial: FrozenTrial, trials: list[FrozenTrial]
    ) -> dict[str, Any]:
        """Decide the trial and store its record, unless another sampler object already has."""
        self._reader.read(trials)
        self._proposals = {n: p for n, p in self._proposals.items() if n in self._reader.unfinished}
        record = known.record if (known := self._history.trials.get(trial.number)) else None
        if record is None:
            record = self._engine.propose(
                trial.number, bool(self._reader.undecided - {trial.number})
            )
            storage.write(study, trial, records.KEY, records.dump(record, trial.number))
        values = self._history.proposed_values(record)
        self._proposals[trial.number] = trial.datetime_start, values
        return values

    def value(
        self, proposal: dict[str, Any], number: int, name: str, distribution: BaseDistribution
    ) -> Any:
        """The proposed value, fitted to the distribution that the objective now asks with."""
        if name in proposal:
            value = proposal[name]
            if isinstance(distribution, CategoricalDistribution):
                with suppress(ValueError):  # imported trials may have had other choices
                    distribution.to_internal_repr(value)
                    return value
            elif isinstance(value, float | int):
                return legal(value, name, distribution)
        axis = axis_of(name, distribution)
        check_dimension(len(proposal) + (name not in proposal))
        value = value_at(unseen_coordinate(self._history.seed, number, name), axis)
        proposal[name] = value if axis.choices else legal(value, name, distribution)
        return proposal[name]
