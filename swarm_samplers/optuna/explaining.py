"""What a study from any sampler found. Nothing here writes to the study."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from optuna import Study
from optuna.importance import BaseImportanceEvaluator
from optuna.trial import FrozenTrial, TrialState

from .. import _checks
from ..analysis import front, report
from ..analysis.findings import Findings
from ..analysis.settings import FEWEST_TRIALS
from ..analysis.verdict import verdict
from ..analysis.words import Metric
from ..problem.front import Front
from ..problem.history import History
from ..problem.outcome import Outcome, bounded
from ..problem.space import Space
from ..problem.trial import Trial
from . import record as records
from .baseline import baseline_of
from .distributions import axis_of, is_bounded
from .ranges import spanning
from .reader import objective_index, outcome_of, sign_of, trials_of

Score = Callable[[FrozenTrial], float]
Stored = Mapping[int, FrozenTrial]  # by number


@dataclass(frozen=True)
class Report:
    """What `explain` returns. Print it for the same in words.

    Attributes:
        importances: By name, the largest first and summing to 1: the share of what the recommended
            trial would lose if that one parameter were drawn at random, among the values that were
            explored. One that never varied has 0.
        widen: "low" or "high", for each range at whose bound the score still clearly improves.
        noise: The standard deviation of a score.
        shortlist: The recommended trial, and up to four others that differ from it, and that the
            noise cannot tell from it.
        expected: The score to expect when the recommended trial's parameters are trained again.
        interval: `(low, high)`, which holds 19 of 20 such scores. It is one point if scores are
            known to repeat.
        gain: How much better than the baseline the tuning is, in the score's units. Above 0 is
            better. None with no baseline.
        gain_interval: `(low, high)` for the gain, from folds or from repeats. None with neither.
    """

    importances: dict[str, float]
    widen: dict[str, str]
    noise: float
    shortlist: list[FrozenTrial]
    expected: float
    interval: tuple[float, float]
    gain: float | None
    gain_interval: tuple[float, float] | None
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text


def _finished(study: Study) -> Stored:
    return {trial.number: trial for trial in trials_of(study) if trial.state.is_finished()}


def _history(stored: Stored, outcomes: Mapping[int, Outcome]) -> History:
    """The trials as the search reads them, on axes that hold every range of those that ran."""
    history = History([], seed=0)
    for number, outcome in outcomes.items():
        history.add(Trial(number, stored[number].params, None, False, outcome))
    history.reshape(spanning([stored[t.number] for t in history.finished() if not t.failed]))
    return history


def _outcomes(study: Study, stored: Stored) -> dict[int, Outcome]:
    directions = study.directions
    return {number: outcome_of(trial, directions) for number, trial in stored.items()}


def _placed(stored: Stored, outcomes: Mapping[int, Outcome]) -> tuple[list[Trial], Space]:
    history = _history(stored, outcomes)
    return history.finished(), history.space


def _only(index: int, trials: list[Trial]) -> list[Trial]:
    """With one of their objectives. A trial that failed in another one has still failed."""
    return [
        replace(
            trial,
            outcome=trial.outcome._replace(losses=(trial.outcome.losses[index],)),
            rank=trial.rank._replace(loss=bounded(trial.outcome.losses[index])),
        )
        if trial.rank.complete and len(trial.outcome.losses) > 1
        else trial
        for trial in trials
    ]


class Reading:
    """A study that has a complete, feasible trial."""

    def __init__(self, study: Study, deterministic: bool | None = None) -> None:
        self._deterministic = _checks.flag_or_none("deterministic", deterministic)
        self.stored = _finished(study)
        if deterministic is None:
            self._deterministic = records.samplers_word(self.stored.values())
        history = _history(self.stored, _outcomes(study, self.stored))
        self.trials, self.space, self.fold_steps = (
            history.finished(),
            history.space,
            history.folds.steps,
        )
        complete = [self.stored[trial.number] for trial in self.trials if trial.rank.complete]
        if not any(trial.rank.feasible for trial in self.trials):
            raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
        names = study.metric_names or [f"objective {n}" for n in range(len(study.directions))]
        scores = zip(*(trial.values for trial in complete), strict=True)
        self.metrics = list(map(Metric.of, names, map(sign_of, study.directions), scores))

    def findings(self, objective: int) -> Findings:
        pareto = Front()
        for trial in self.trials:
            pareto.add(trial)
        trials, best = _only(objective, self.trials), list(pareto.trials.values())
        return Findings(trials, self.space, self._deterministic, front=best)


def recommend(study: Study, *, deterministic: bool | None = None) -> FrozenTrial:
    """The trial to ship: the best one, unless there is evidence that scores are noisy.

    Then it is the best by a fitted model, and so not a lucky draw. It is always complete and
    feasible, and has all its folds. The study has one objective, and may come from any sampler.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=20)
    >>> recommend(study) == study.best_trial
    True

    Args:
        study: It needs a complete, feasible trial.
        deterministic: True says that the same parameters give the same score, so the result is the
            best trial. False says that they do not, so it may be any trial. With None, what the
            sampler was told holds. If it was told nothing and repeated trials differ, the result is
            among the five best by its own score.
    """
    if isinstance(study, Study) and (objectives := len(study.directions)) > 1:
        raise ValueError(f"study must have one objective, got {objectives}: see study.best_trials")
    reading = Reading(study, deterministic)
    return copy.deepcopy(reading.stored[reading.findings(0).recommended.number])


def explain(
    study: Study,
    objective: int | str | None = None,
    *,
    deterministic: bool | None = None,
    baseline: int | None = None,
) -> Report:
    """What to ship, whether it beats your baseline, what mattered, and which ranges to widen.

    Pruned trials count by their estimates, and penalties as failures. The same study always gives
    the same report.

    >>> import optuna
    >>> study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    >>> study.optimize(lambda t: t.suggest_float("x", 0, 1) + t.suggest_float("y", 0, 1) / 999, 30)
    >>> explain(study).widen
    {'x': 'low'}

    Args:
        study: From any sampler. It needs a complete, feasible trial.
        objective: An index, or a name from `study.set_metric_names`. With several objectives and
            none given, the text is of the Pareto front, and the attributes are the first one's.
        deterministic: True if the same parameters give the same score, and False if they do not.
            With None, what the sampler was told holds, and otherwise repeated trials decide.
        baseline: The number of the trial to compare with, which must have run whole. None takes
            the first trial if it did so and was queued with all its parameters.
    """
    index = objective_index(study, 0 if objective is None else objective)
    reading = Reading(study, deterministic)
    findings, metric = reading.findings(index), reading.metrics[index]
    start = baseline_of(reading.stored, findings.finished, baseline)
    judged = None
    if start is not None:
        judged = verdict(start, findings.recommended, findings.finished, reading.space)
    chosen = reading.stored[findings.recommended.number]
    ranges = {n: axis_of(n, kind) for n, kind in chosen.distributions.items() if is_bounded(kind)}
    importances, widen = findings.importances([*chosen.params]), findings.widen(ranges)
    answers = report.Answers(metric, ranges, importances, widen, findings.shortlist(), judged)
    if objective is None and len(reading.metrics) > 1:
        others = map(reading.findings, range(1, len(reading.metrics)))
        text = front.text([findings, *others], reading.metrics, judged)
    else:
        text = report.text(findings, answers, reading.metrics)
    losses = findings.expected.within(metric.least, metric.most)
    expected, *ends = (metric.sign * loss + 0.0 for loss in losses)
    return Report(
        importances=importances,
        widen=widen,
        noise=findings.noise,
        shortlist=[copy.deepcopy(reading.stored[trial.number]) for trial in answers.shortlist],
        expected=expected,
        interval=(min(ends), max(ends)),
        gain=judged.gain if judged else None,
        gain_interval=judged.interval if judged else None,
        _text=text,
    )


class SurrogateImportanceEvaluator(BaseImportanceEvaluator):
    """The importances of `explain`, for `optuna.importance.get_param_importances`.

    Like Optuna's own evaluators, it gives a rough answer even from a few trials or infeasible ones,
    and none from no trial. A parameter that the recommended trial lacks is varied round the
    best one that has it. A `target` that is one of the objectives has its direction. For any other,
    lower is better.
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
        trials, space = _placed(stored, _outcomes(study, stored))
        for index in range(len(directions)):
            if all(t.values[index] == scores[n] for n, t in complete.items() if n in stored):
                trials = _only(index, trials)
                break
        else:
            ran = [trial for trial in trials if trial.rank.complete]
            outcomes = {t.number: t.outcome._replace(losses=(scores[t.number],)) for t in ran}
            trials, space = _placed(stored, outcomes)
        if not any(trial.rank.feasible for trial in trials):
            outcomes = {t.number: Outcome(t.outcome.losses) for t in trials if t.rank.complete}
            trials, space = _placed(stored, outcomes)
        if not any(trial.rank.feasible for trial in trials):
            return {}
        findings = Findings(trials, space, fewest=2)
        names = [*dict.fromkeys(findings.recommended.values if params is None else params)]
        return findings.importances(names, at_any_rate=len(findings.read) < FEWEST_TRIALS)


def _check_names(params: list[str], complete: Stored) -> None:
    if not isinstance(params, list | tuple) or not all(isinstance(name, str) for name in params):
        raise TypeError(_checks.refusal("params", "a list of names", params))
    if complete and not set(params) <= {name for t in complete.values() for name in t.params}:
        raise ValueError(_checks.refusal("params", "names that complete trials have", params))
