"""A pruner that races trials fold by fold."""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from optuna import Study
from optuna.pruners import BasePruner
from optuna.trial import FrozenTrial, TrialState

from ..problem.folds import Race
from ..problem.history import History
from ..problem.reading import best_whole, race_of
from ..problem.trial import Trial
from ..settings import DEFAULT
from . import storage
from .caches import ByStudy, Cursor, Known
from .reader import outcome_of, sign_of

NOT_FOLDS = (
    "RacingPruner stops no trial of this study, since its steps are not folds. For three or more "
    "folds, call trial.report(score, fold) with that fold's own score, and return the mean of "
    "those scores. Do not report a running mean. For a learning curve, use MedianPruner."
)
LOOK_AGAIN = 8  # a trial looks for a new best once it has so many times the folds of its last look


class _Standings:
    """The best whole trials of one study. It is only a cache."""

    def __init__(self, study: Study) -> None:
        self.cursor, self._history = Cursor(), History([], seed=0)
        self._directions = study.directions
        self._best: list[Trial] = []
        self._placement: tuple[object, ...] = ()
        self._looks: dict[int, tuple[object, int]] = {}  # by trial: its start, and its folds then
        self.sign = sign_of(self._directions[0])
        self.race: Race | None = None
        self.columns: dict[int, int] = {}  # from each step to its place among the folds

    def is_fresh_for(self, trial: FrozenTrial) -> bool:
        """Reading a long study from a database costs more than a report, so it is done seldom."""
        start, folds = self._looks.get(trial.number, (None, 0))
        return start == trial.datetime_start and len(trial.intermediate_values) < LOOK_AGAIN * folds

    def read(self, stored: list[FrozenTrial], asking: FrozenTrial) -> None:
        history = self._history
        self._looks[asking.number] = asking.datetime_start, len(asking.intermediate_values)
        for trial in self.cursor.open_trials(stored):
            if trial.state == TrialState.COMPLETE:
                outcome = outcome_of(trial, self._directions)
                history.add(Trial(trial.number, {}, None, False, outcome))
            if trial.state.is_finished():
                self._looks.pop(trial.number, None)
        afresh, self._placement = history.placement != self._placement, history.placement
        feasible = [trial for trial in history.read(everything=afresh) if trial.rank.feasible]
        if feasible or afresh:
            self._best = best_whole(feasible if afresh else feasible + self._best)
            self.race = race_of(self._best) if len(self._best) >= DEFAULT.race_after else None
        if afresh:
            self.columns = {step: column for column, step in enumerate(history.folds.steps)}

    @property
    def has_no_folds(self) -> bool:
        """Whether enough complete trials have reported to show that."""
        if self.columns:
            return False
        reported = (trial for trial in self._history.trials.values() if trial.outcome.curve)
        return len([*islice(reported, DEFAULT.race_after)]) == DEFAULT.race_after


@dataclass
class _Known(Known):
    standings: _Standings | None = None


class RacingPruner(BasePruner):
    """Stops a trial of a cross-validation once its folds show that it will hardly beat the best.

    Report each fold's own score, with the fold as the step, and return their mean. A fold may also
    be a seed, or a question of a test set. Folds may come in any order, but a step must mean the
    same fold in every trial. It needs no argument, and serves any sampler.

    >>> import optuna
    >>> def objective(trial):
    ...     x, scores = trial.suggest_float("x", -5, 5), []
    ...     for fold, target in enumerate([1.9, 2.0, 2.3, 1.8, 2.1]):
    ...         scores.append(abs(x - target))
    ...         trial.report(scores[-1], fold)
    ...         if trial.should_prune():
    ...             raise optuna.TrialPruned
    ...     return sum(scores) / len(scores)
    >>> sampler = optuna.samplers.RandomSampler(seed=0)
    >>> study = optuna.create_study(sampler=sampler, pruner=RacingPruner())
    >>> study.optimize(objective, n_trials=40)
    >>> sum(len(trial.intermediate_values) for trial in study.trials) < 100  # of 200
    True

    A trial is compared with the best feasible trial that has all its folds, on the same folds. It
    is stopped when it is behind by more than the other good trials differ from that one by chance.
    The first few trials are never stopped, nor is a queued one, nor one that has all its folds.
    """

    def __init__(self) -> None:
        self._caches = ByStudy(_Known)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds nothing of the cache."""
        return vars(self) | {"_caches": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _caches=ByStudy(_Known))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def prune(self, study: Study, trial: FrozenTrial) -> bool:
        if not trial.intermediate_values:
            return False
        with (known := self._caches.of(study)).lock:
            # It is put back only if all goes well, so an interrupt never leaves half a cache.
            standings, known.standings = known.standings, None
            if standings is None or not standings.is_fresh_for(trial):
                stored = storage.all_trials(study)
                if standings is None or standings.cursor.outdated(stored):
                    standings = _Standings(study)
                standings.read(stored, trial)
                if standings.has_no_folds:
                    known.warn("folds", NOT_FOLDS)
            known.standings, race, columns = standings, standings.race, standings.columns
        scores = {columns[s]: v for s, v in trial.intermediate_values.items() if s in columns}
        if race is None or not 0 < len(scores) < len(columns):
            return False
        losses = standings.sign * np.fromiter(scores.values(), float)
        return race.is_lost([*scores], losses) and not storage.queued_values(trial)
