"""What a study from any sampler found. Nothing here writes to the study."""

import copy
import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from optuna import Study
from optuna.importance import BaseImportanceEvaluator
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..analysis import report
from ..analysis.findings import Findings
from ..analysis.model import best_first, fitted_best
from ..problem.history import History
from ..problem.outcome import Outcome
from ..problem.space import Space
from ..problem.trial import Trial
from . import record as records
from . import storage
from .ranges import spanning
from .reader import feasible_trials, sign_of

Score = Callable[[FrozenTrial], float]


@dataclass(frozen=True)
class Report:
    """What `explain` returns. Print it for the same in words.

    Attributes:
        importances: By name, the largest first and summing to 1: the share of what the best trial
            would lose if that one parameter were drawn at random.
        widen: "low" or "high", for each range at whose bound the score still clearly improves.
        noise: The standard deviation of a score.
        shortlist: Up to five trials that differ, and that the noise cannot tell apart.
    """

    importances: dict[str, float]
    widen: dict[str, str]
    noise: float
    shortlist: list[FrozenTrial]
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text


def _feasible(study: Study) -> dict[int, FrozenTrial]:
    if not (pairs := feasible_trials(study)):
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    return {trial.number: trial for trial, _ in pairs}


def _placed(stored: dict[int, FrozenTrial], loss: Score) -> tuple[list[Trial], Space]:
    """The best first, on axes that hold every range that the study has had."""
    history = History(spanning([*stored.values()]), seed=0)
    trials = (Trial(n, t.params, None, False, Outcome((loss(t),))) for n, t in stored.items())
    return best_first([*map(history.place, trials)]), history.space


def findings_of(study: Study, objective: int | None) -> tuple[Findings, int]:
    """And the sign that turns their losses into scores."""
    stored, count = _feasible(study), len(study.directions)
    if objective is None and count > 1:
        allowed = f"an index from 0 to {count - 1}, since the study has {count} objectives"
        raise ValueError(_checks.refusal("objective", allowed, objective))
    index = 0 if objective is None else _checks.integer("objective", objective, 0, count - 1)
    sign = sign_of(study.directions[index])
    return Findings(*_placed(stored, lambda trial: sign * trial.values[index])), sign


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
    if isinstance(study, Study) and (objectives := len(study.directions)) > 1:
        raise ValueError(f"study must have one objective, got {objectives}: see study.best_trials")
    stored, sign = _feasible(study), sign_of(study.direction)
    best = fitted_best(*_placed(stored, lambda trial: sign * trial.values[0]))
    return copy.deepcopy(stored[best.number])


def explain(study: Study, objective: int | None = None) -> Report:
    """Which parameters mattered, which ranges to widen, and which trials are level with the best.

    It reads the complete, feasible trials. Of several objectives, `objective` is one's index.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda t: t.suggest_float("x", 0, 1) + t.suggest_float("y", 0, 1) / 999, 30)
    >>> explain(study).widen
    {'x': 'low'}
    """
    findings, sign = findings_of(study, objective)
    stored = {t.number: t for t in storage.all_trials(study) if t.state.is_finished()}
    importances = findings.importances([*findings.trials[0].values])
    widen, shortlist = findings.widen(), findings.shortlist()
    text = report.text(findings, _facts(findings, stored, sign), importances, widen, shortlist)
    chosen = [copy.deepcopy(stored[trial.number]) for trial in shortlist]
    return Report(importances, widen, findings.noise, chosen, text)


def _facts(findings: Findings, finished: dict[int, FrozenTrial], sign: int) -> report.Facts:
    read, searches = {trial.number for trial in findings.trials}, {}
    kinds = {TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}
    left_out = Counter(
        kinds.get(trial.state, "infeasible or infinite")
        for number, trial in finished.items()
        if number not in read
    )
    for number in read:
        with suppress(ValueError, records.DamagedRecordError):  # of a later format, or damaged
            if record := records.load(finished[number]):
                searches[number] = record.search
    return report.Facts(sign, sorted(finished), left_out, searches)


class SurrogateImportanceEvaluator(BaseImportanceEvaluator):
    """The importances of `explain`, for `optuna.importance.get_param_importances`.

    A `target` that is one of the objectives has its direction. For any other, lower is better.
    """

    def evaluate(
        self, study: Study, params: list[str] | None = None, *, target: Score | None = None
    ) -> dict[str, float]:
        stored = _feasible(study)
        if target is None and len(study.directions) > 1:
            allowed = "a function of a trial, since the study has several objectives"
            raise ValueError(_checks.refusal("target", allowed, target))
        scores = {n: float(target(t) if target else t.values[0]) for n, t in stored.items()}
        signs = [
            sign_of(direction)
            for index, direction in enumerate(study.directions)
            if all(trial.values[index] == scores[number] for number, trial in stored.items())
        ]
        sign = signs[0] if signs else 1
        stored = {number: t for number, t in stored.items() if math.isfinite(scores[number])}
        if not stored:
            raise ValueError("target must be finite for at least one complete, feasible trial")
        if params is not None:
            stored = _having(params, stored)
        findings = Findings(*_placed(stored, lambda trial: sign * scores[trial.number]))
        return findings.importances(
            [*dict.fromkeys(findings.trials[0].values if params is None else params)]
        )


def _having(params: list[str], stored: dict[int, FrozenTrial]) -> dict[int, FrozenTrial]:
    """As in Optuna's own evaluators, only the trials that have all of `params` count."""
    if not isinstance(params, list | tuple) or not all(isinstance(name, str) for name in params):
        raise TypeError(_checks.refusal("params", "a list of names", params))
    if not (having := {n: t for n, t in stored.items() if t.params.keys() >= set(params)}):
        raise ValueError(_checks.refusal("params", "names that one complete trial has", params))
    return having
