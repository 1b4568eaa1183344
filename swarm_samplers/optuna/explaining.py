"""What a study from any sampler found. Nothing here writes to the study."""

import copy
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from optuna import Study
from optuna.importance import BaseImportanceEvaluator
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..analysis import report
from ..analysis.findings import FEWEST_TRIALS, Findings
from ..problem.history import History
from ..problem.outcome import Outcome, bounded
from ..problem.space import Space
from ..problem.trial import Trial
from . import record as records
from .distributions import axis_of, is_bounded
from .ranges import spanning
from .reader import outcome_of, sign_of, trials_of

Score = Callable[[FrozenTrial], float]
Stored = Mapping[int, FrozenTrial]  # by number


@dataclass(frozen=True)
class Report:
    """What `explain` returns. Print it for the same in words.

    Attributes:
        importances: By name, the largest first and summing to 1: the share of what the best trial
            would lose if that one parameter were drawn at random. One that never varied has 0.
        widen: "low" or "high", for each range at whose bound the score still clearly improves.
        noise: The standard deviation of a score.
        shortlist: The recommended trial, and up to four others that differ from it, and that the
            noise cannot tell from it.
        expected: The score to expect when the recommended trial's parameters are trained again.
    """

    importances: dict[str, float]
    widen: dict[str, str]
    noise: float
    shortlist: list[FrozenTrial]
    expected: float
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text


def _finished(study: Study) -> Stored:
    return {trial.number: trial for trial in trials_of(study) if trial.state.is_finished()}


def _placed(stored: Stored, outcomes: Mapping[int, Outcome]) -> tuple[list[Trial], Space]:
    """As the search reads them, on axes that hold every range of the trials that ran."""
    history = History([], seed=0)
    for number, outcome in outcomes.items():
        history.add(Trial(number, stored[number].params, None, False, outcome))
    history.reshape(spanning([stored[t.number] for t in history.finished() if not t.failed]))
    return history.finished(), history.space


def _read(study: Study, stored: Stored, index: int) -> tuple[list[Trial], Space]:
    """With only objective `index`. A trial that failed in another one has still failed."""
    directions = study.directions
    trials, space = _placed(stored, {n: outcome_of(t, directions) for n, t in stored.items()})
    for trial in trials:
        if trial.rank.complete and len(directions) > 1:
            loss = trial.outcome.losses[index]
            trial.outcome = trial.outcome._replace(losses=(loss,))
            trial.rank = trial.rank._replace(loss=bounded(loss))
    return trials, space


def findings_of(study: Study, objective: int | None) -> tuple[Findings, int, Stored]:
    """And the sign that turns their losses into scores, and the trials as they are stored."""
    stored, count = _finished(study), len(study.directions)
    if objective is None and count > 1:
        allowed = f"an index from 0 to {count - 1}, since the study has {count} objectives"
        raise ValueError(_checks.refusal("objective", allowed, objective))
    index = 0 if objective is None else _checks.integer("objective", objective, 0, count - 1)
    trials, space = _read(study, stored, index)
    if not any(trial.rank.feasible for trial in trials):
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    return Findings(trials, space), sign_of(study.directions[index]), stored


def recommend(study: Study) -> FrozenTrial:
    """The complete, feasible trial that is best by a fitted model, and so not a lucky draw.

    The study has one objective, and may come from any sampler. If the scores are smooth and have no
    noise, the result is the best trial.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=20)
    >>> recommend(study) == study.best_trial
    True
    """
    if isinstance(study, Study) and (objectives := len(study.directions)) > 1:
        raise ValueError(f"study must have one objective, got {objectives}: see study.best_trials")
    findings, _, stored = findings_of(study, None)
    return copy.deepcopy(stored[findings.ranked[0].number])


def explain(study: Study, objective: int | None = None) -> Report:
    """What to ship and the score to expect, which parameters mattered, and which ranges to widen.

    Pruned trials count by their estimates, and penalties as failures. Of several objectives,
    `objective` is one's index.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda t: t.suggest_float("x", 0, 1) + t.suggest_float("y", 0, 1) / 999, 30)
    >>> explain(study).widen
    {'x': 'low'}
    """
    findings, sign, stored = findings_of(study, objective)
    best = stored[findings.trials[0].number]
    ranges = {n: axis_of(n, kind) for n, kind in best.distributions.items() if is_bounded(kind)}
    facts = report.Facts(sign, {number: _search(t) for number, t in stored.items()}, ranges)
    importances, widen = findings.importances([*best.params]), findings.widen(ranges)
    shortlist = findings.shortlist()
    return Report(
        importances,
        widen,
        findings.noise,
        [copy.deepcopy(stored[trial.number]) for trial in shortlist],
        sign * findings.expected.loss + 0.0,
        report.text(findings, facts, importances, widen, shortlist),
    )


def _search(trial: FrozenTrial) -> int:
    with suppress(ValueError, records.DamagedRecordError):  # of a later format, or damaged
        if record := records.load(trial):
            return record.search
    return 0


class SurrogateImportanceEvaluator(BaseImportanceEvaluator):
    """The importances of `explain`, for `optuna.importance.get_param_importances`.

    Like Optuna's own evaluators, it gives a rough answer even from a few trials or infeasible ones,
    and none from no trial. A parameter that the best trial lacks is varied round the best one that
    has it. A `target` that is one of the objectives has its direction. For any other, lower is
    better.
    """

    def evaluate(
        self, study: Study, params: list[str] | None = None, *, target: Score | None = None
    ) -> dict[str, float]:
        stored, directions = _finished(study), study.directions
        if target is None and len(directions) > 1:
            allowed = "a function of a trial, since the study has several objectives"
            raise ValueError(_checks.refusal("target", allowed, target))
        complete = {n: t for n, t in stored.items() if t.state == TrialState.COMPLETE}
        if params is not None:
            _check_names(params, complete)
        scores = {n: float(target(t) if target else t.values[0]) for n, t in complete.items()}
        stored = {n: t for n, t in stored.items() if math.isfinite(scores.get(n, 0.0))}
        for index in range(len(directions)):
            if all(t.values[index] == scores[n] for n, t in complete.items() if n in stored):
                trials, space = _read(study, stored, index)
                break
        else:
            ran = [trial for trial in _read(study, stored, 0)[0] if trial.rank.complete]
            outcomes = {t.number: t.outcome._replace(losses=(scores[t.number],)) for t in ran}
            trials, space = _placed(stored, outcomes)
        if not any(trial.rank.feasible for trial in trials):
            outcomes = {t.number: Outcome(t.outcome.losses) for t in trials if t.rank.complete}
            trials, space = _placed(stored, outcomes)
        if not any(trial.rank.feasible for trial in trials):
            return {}
        findings = Findings(trials, space, fewest=2)
        names = [*dict.fromkeys(findings.trials[0].values if params is None else params)]
        return findings.importances(names, at_any_rate=len(findings.read) < FEWEST_TRIALS)


def _check_names(params: list[str], complete: Stored) -> None:
    if not isinstance(params, list | tuple) or not all(isinstance(name, str) for name in params):
        raise TypeError(_checks.refusal("params", "a list of names", params))
    if complete and not set(params) <= {name for t in complete.values() for name in t.params}:
        raise ValueError(_checks.refusal("params", "names that complete trials have", params))
