"""The opening of the report in plain words: what to ship, and whether it beats the baseline."""

import math
from collections.abc import Callable, Sequence

from ..problem.space import same
from ..problem.trial import Trial
from . import settings
from .findings import Findings
from .verdict import Basis, Verdict
from .words import Metric, columns, counted, digits_between, packed, value, wrapped

Layout = Callable[[Trial, Trial | None], list[str]]  # of a trial's parameters, and the baseline's
MOST_PARAMETER_LINES = 8  # of the brief layout


def _was(name: str, trial: Trial, baseline: Trial | None) -> str:
    if baseline is None or name not in baseline.values:
        return ""
    is_same = same(baseline.values[name], trial.values[name])
    return "as before" if is_same else f"was {value(baseline.values[name])}"


def parameter_table(trial: Trial, baseline: Trial | None) -> list[str]:
    rows = [(f"{n} = {value(v, 6)}", _was(n, trial, baseline)) for n, v in trial.values.items()]
    return columns(rows)


def parameter_list(trial: Trial, baseline: Trial | None) -> list[str]:
    items = []
    for name, given in trial.values.items():
        was = _was(name, trial, baseline)
        items.append(f"{name} = {value(given, 6)}" + (f" ({was})" if was else ""))
    lines = packed(items)
    if len(lines) > MOST_PARAMETER_LINES:
        lines[MOST_PARAMETER_LINES - 1 :] = [f"  and more, in study.trials[{trial.number}].params"]
    return lines


def scored(findings: Findings, metric: Metric, trial: Trial) -> str:
    score, count = metric.score(findings.repeats.mean(trial)), len(findings.repeats.losses(trial))
    return score if count == 1 else f"a mean of {score} in {count} trials"


def scores_of(findings: Findings, metrics: Sequence[Metric]) -> str:
    """All the recommended trial's objectives, by name. It is on a front."""
    trial = next(trial for trial in findings.front if trial.number == findings.recommended.number)
    pairs = zip(metrics, trial.outcome.losses, strict=True)
    return ", ".join(f"{metric.name} {metric.score(loss)}" for metric, loss in pairs)


def to_ship(
    findings: Findings,
    metric: Metric,
    metrics: Sequence[Metric],
    verdict: Verdict | None,
    layout: Layout,
) -> str:
    chosen = findings.recommended
    score = scores_of(findings, metrics) if findings.front else scored(findings, metric, chosen)
    lines = [wrapped(f"Recommended: trial {chosen.number}, which scored {score}.")]
    lines += layout(chosen, verdict.baseline if verdict and not verdict.is_recommended else None)
    if verdict:
        lines.append(on_the_baseline(verdict, chosen, metric))
    return "\n".join([*lines, *_to_expect(findings, metric)])


def _to_expect(findings: Findings, metric: Metric) -> list[str]:
    best, expected = findings.trials[0], findings.expected.within(metric.least, metric.most)
    digits = digits_between(expected.low, expected.high)
    about = f"about {metric.score(expected.loss, digits)}"
    if findings.exact:
        reason = "you say that scores repeat" if findings.told else "repeated trials agree"
        expect = f"{metric.score(expected.loss)}, since {reason}."
    elif math.isinf(findings.expected.high):
        expect = f"{about}, with too few trials to give a range."
    else:
        low, high = sorted([expected.low, expected.high], key=lambda loss: metric.sign * loss)
        expect = f"{about}, 19 times in 20 from {metric.score(low, digits)} to "
        expect += f"{metric.score(high, digits)}."
        if not findings.scores.trusted:
            expect += " With no model that predicts the scores, that is a middling trial's."
    is_passed_over = findings.exact is False and findings.recommended is not best
    return [
        wrapped("Expect when trained again:", expect),
        wrapped(
            f"Best score: {metric.score(best.rank.loss)}, in trial {best.number}.",
            "It may be luck, judging by the trials near it." * is_passed_over,
            "The luck of a fixed split is not counted.",
        ),
    ]


def on_the_baseline(verdict: Verdict, chosen: Trial, metric: Metric) -> str:
    """The verdict, and where that is open, the code that would settle it."""
    trial = verdict.baseline
    name = f"the baseline (trial {trial.number}, {metric.score(trial.rank.loss)})"
    if verdict.is_recommended:
        return wrapped(f"No gain: the recommended trial has the parameters of {name}. Keep them.")
    infeasible = "" if trial.rank.feasible else "The baseline is infeasible."
    gain = f"{verdict.gain:.3g}"
    if verdict.interval is None:
        finding = f"Whether it beats {name} cannot be told: a gain of {gain} includes luck."
    else:
        evidence = counted(verdict.scores, "fold" if verdict.basis is Basis.FOLDS else "rerun")
        measured = "a gain of {} on {}, 19 times in 20 from {:.3g} to {:.3g}."
        measured = measured.format(gain, evidence, *verdict.interval)
        finding = f"Whether it beats {name} cannot be told: {measured}"
        if verdict.is_told:
            finding = f"{'Better' if verdict.gain > 0 else 'Worse'} than {name}: {measured}"
    if verdict.basis is Basis.REPEATS and not verdict.margin:
        same_split = "The reruns agree exactly, so the luck of this one split is in the gain."
        return wrapped(finding, infeasible, same_split)
    if verdict.is_told and not verdict.is_close:
        return wrapped(finding, infeasible)
    advice = "To find out, run both again"
    if verdict.is_told:
        advice = "That is close, and racing adds some luck. To be sure, run both again"
    advice += " on fresh folds" if verdict.basis is Basis.FOLDS else ""
    advice += ', with an objective that takes its seed from trial.user_attrs.get("seed"):'
    return "\n".join([wrapped(finding, infeasible, advice), *_reruns(verdict, chosen)])


def _reruns(verdict: Verdict, chosen: Trial) -> list[str]:
    first = 1 + (verdict.scores if verdict.basis is Basis.REPEATS else 0)
    queue = '        study.enqueue_trial(study.trials[{}].params, {{"seed": seed}})'
    return [
        f"    for seed in range({first}, {first + settings.RERUNS}):",
        queue.format(verdict.baseline.number),
        queue.format(chosen.number),
        f"    study.optimize(objective, n_trials={2 * settings.RERUNS})",
    ]
