"""The findings for one objective in plain words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..problem.space import Axis
from ..problem.trial import Trial
from .branches import Fork, forks
from .findings import FEWEST_TRIALS, Findings
from .words import Metric, columns, counted, digits_between, irregular, value, wrapped

MOST_NAMES, MOST_BRANCHES, MOST_FORKS, MOST_REPEATS, BAR = 6, 20, 8, 4, 20
HARDLY_TRIED = 10  # a branch with fewer trials
CLEAR_SHARE = 0.1  # a barely explored parameter with less may well matter in the rest of its range


def text(
    findings: Findings,
    metric: Metric,
    ranges: Mapping[str, Axis],
    importances: Mapping[str, float],
    widen: Mapping[str, str],
    shortlist: Sequence[Trial],
) -> str:
    """`ranges` are the recommended trial's."""
    parts = [
        _to_ship(findings, metric),
        _constraints(findings, metric),
        _branches(findings, metric),
    ]
    if findings.trusted:
        parts += [_mattered(findings, importances, ranges), _ranges(ranges, widen)]
    else:
        parts.append(wrapped("Too little to tell what matters, or what to widen:", _why(findings)))
    parts += [_level(findings, metric, shortlist), counts(findings) + _progress(findings)]
    return "\n\n".join(part for part in parts if part)


def _scored(findings: Findings, metric: Metric, trial: Trial) -> str:
    score, count = metric.score(findings.repeats.mean(trial)), len(findings.repeats.losses(trial))
    return score if count == 1 else f"a mean of {score} in {count} trials"


def _to_ship(findings: Findings, metric: Metric) -> str:
    best, chosen, expected = findings.trials[0], findings.recommended, findings.expected
    lines = [
        f"Recommended: trial {chosen.number}, which scored {_scored(findings, metric, chosen)}."
    ]
    lines += [f"  {name} = {value(given, 6)}" for name, given in chosen.values.items()]
    digits = digits_between(expected.low, expected.high)
    about = f"about {metric.score(expected.loss, digits)}"
    if findings.exact:
        reason = "you say that scores repeat" if findings.told else "repeated trials agree"
        expect = f"{metric.score(expected.loss)}, since {reason}."
    elif math.isinf(expected.high):
        expect = f"{about}, with too few trials to give a range."
    else:
        low, high = (metric.score(end, digits) for end in expected[1:][:: metric.sign])
        expect = f"{about}, and 19 times in 20 from {low} to {high}."
        if not findings.trusted:
            expect += " No model predicts the scores, so that leans on a middling trial."
    lines.append(wrapped("Score to expect when it is trained again:", expect))
    lucky = "" if chosen is best else "It may be luck, judging by the trials near it."
    lines.append(
        wrapped(f"Best score: {metric.score(best.rank.loss)}, in trial {best.number}.", lucky)
    )
    limit = "The luck of a fixed split or seed is not counted, so new data may score worse."
    return "\n".join([*lines, limit])


def binding(findings: Findings, metric: Metric) -> list[str]:
    """A sentence for each constraint that keeps the best score from being better."""
    sentences, best = [], findings.trials[0].rank.loss
    for name, trial in findings.binding().items():
        sentences.append(
            f"Constraint {name!r} binds, and costs {best - trial.rank.loss:.3g}: the best score "
            f"beyond it is {metric.score(trial.rank.loss)}, in trial {trial.number}."
        )
    return sentences


def _constraints(findings: Findings, metric: Metric) -> str:
    sentences = binding(findings, metric)
    if not sentences and any(trial.rank.violation for trial in findings.finished):
        sentences.append("No constraint binds: no infeasible trial beat the best feasible one.")
    return "\n".join(map(wrapped, sentences))


def counts(findings: Findings) -> str:
    sentences = [f"Complete trials read: {len(findings.trials)}."]
    if others := irregular(findings.finished):
        sentences.append(f"Others: {others}.")
    if any(not trial.rank.complete for trial in findings.read):
        sentences.append("Pruned trials count by an estimate from their reports.")
    returned = [trial.outcome.losses for trial in findings.finished if trial.failed]
    if penalties := [losses for losses in returned if losses and max(losses) < math.inf]:
        huge = counted(len(penalties), "trial")
        sentences.append(f"The failed include {huge} whose huge score was read as a penalty.")
    return wrapped(*sentences)


def _branches(findings: Findings, metric: Metric) -> str:
    every = list(forks(findings.conditions, findings.finished))
    tops, lines = [fork for fork in every if fork.parent is None], []
    for fork in tops[:MOST_FORKS]:
        lines += [f"By {fork.name}:", *columns(list(_rows(fork, every, metric, "")))]
    if len(tops) > MOST_FORKS:
        lines.append(f"{len(tops) - MOST_FORKS} more parameters have branches.")
    if any(len(trials) < HARDLY_TRIED for fork in every for _, trials in fork.branches):
        lines.append("A choice with so few trials may do far better once it is tuned.")
    return "\n".join(lines)


def _rows(fork: Fork, every: list[Fork], metric: Metric, indent: str) -> Iterator[tuple[str, str]]:
    """The best branch first. A deeper fork follows the branch that has most of its trials."""

    def least(trials: list[Trial]) -> float:
        return min((trial.rank.loss for trial in trials if trial.rank.feasible), default=math.inf)

    def home(deeper: Fork) -> list[Trial]:
        groups = (trials for _, trials in fork.branches)
        return max(groups, key=lambda trials: sum(t.used_mask[deeper.axis] for t in trials))

    for choice, trials in sorted(fork.branches, key=lambda pair: least(pair[1]))[:MOST_BRANCHES]:
        facts = [counted(len(trials), "trial")]
        if others := irregular(trials):
            facts[0] += f" ({others})"
        if len(trials) < HARDLY_TRIED:
            facts.append("hardly tried")
        facts.append(
            f"best {metric.score(least(trials))}" if least(trials) < math.inf else "no score"
        )
        yield f"{indent}{fork.name} = {choice}" if indent else str(choice), ", ".join(facts)
        for deeper in every:
            if deeper.parent == fork.axis and home(deeper) is trials:
                yield from _rows(deeper, every, metric, indent + "  ")
    if len(fork.branches) > MOST_BRANCHES:
        yield f"{indent}and {len(fork.branches) - MOST_BRANCHES} more", ""


def _why(findings: Findings) -> str:
    if len(findings.read) < FEWEST_TRIALS:
        return f"that takes at least {FEWEST_TRIALS} trials with a score."
    if findings.losses.min() == findings.losses.max():
        return "all the scores are equal."
    return "a model of the trials predicts left-out ones badly. The scores may be mostly noise."


def _mattered(
    findings: Findings, importances: Mapping[str, float], ranges: Mapping[str, Axis]
) -> str:
    assert findings.effects
    effects, values = findings.effects, findings.recommended.values
    gaps = {findings.space.names[axis]: effects.unexplored(axis, ranges) for axis in effects.axes}
    names, rows = [name for name in importances if name in gaps], []
    for name in names[:MOST_NAMES]:
        share = importances[name]
        shown = "?" if gaps[name] and share < CLEAR_SHARE else f"{share:.0%}"
        mark = ", barely explored" if gaps[name] else ""
        rows.append(
            (name, f"{shown:>4}", "#" * round(BAR * share), f"at {value(values[name])}{mark}")
        )
    if rest := names[MOST_NAMES:]:
        rows.append((f"{len(rest)} more", f"{sum(importances[n] for n in rest):>4.0%}", "", ""))
    lines = ["What matters (share of what the recommended trial would lose to a random value):"]
    lines += columns(rows)
    if barely := [f"{name} ({gaps[name]})" for name in names if gaps[name]]:
        more = f" and {len(barely) - MOST_NAMES} more" if len(barely) > MOST_NAMES else ""
        listed = ", ".join(barely[:MOST_NAMES]) + more
        lines.append(wrapped(f"These were barely explored, and may matter more: {listed}."))
    if unknown := [name for name in importances if name not in gaps]:
        listed = ", ".join(unknown)
        lines.append(wrapped(f"Never varied, or in too few trials to judge: {listed}."))
    return "\n".join(lines)


def _ranges(ranges: Mapping[str, Axis], widen: Mapping[str, str]) -> str:
    if not widen:
        return "Ranges: none to widen. The score does not clearly improve towards any bound."
    wider, sentences = [], []
    for name, side in widen.items():
        axis = ranges[name]
        bound, way = (axis.low, "below") if side == "low" else (axis.high, "above")
        if (bound, side) in ((0, "low"), (1, "high")) and not (axis.log or axis.step):
            sentences.append(f"{name} is best at its limit of {bound:g}, if that is one.")
        else:
            wider.append(f"{name} {way} {bound:g}")
    if wider:
        advice = f"Ranges to widen, where such values are legal: {', '.join(wider)}."
        sentences.insert(0, f"{advice} The score still improves towards that bound.")
    return wrapped(*sentences)


def _level(findings: Findings, metric: Metric, shortlist: Sequence[Trial]) -> str:
    if len(findings.trials) == 1:
        return ""
    lines, repeats = [], findings.repeats
    if not findings.exact:
        lines.append(f"Noise: about {findings.noise:.2g} in a score (one standard deviation).")
    if findings.exact is None:
        lines[0] += (
            " An exact but rugged score looks the same. To settle it, enqueue the best trial "
            "again, or pass deterministic=True or False."
        )
    if len(shortlist) > 1:
        others = ", ".join(f"{t.number} ({_scored(findings, metric, t)})" for t in shortlist[1:])
        lines.append(f"Level with the recommended trial, but different: {others}.")
    if findings.noise and len(shortlist) > 1 and len(repeats.losses(shortlist[0])) == 1:
        lines[-1] += " To choose among them, train them again with other seeds."
    numbers = {trial.number for trial in shortlist}
    repeated = [trial for trial in findings.ranked if len(repeats.losses(trial)) > 1]
    repeated.sort(key=lambda trial: len(repeats.losses(trial)) < HARDLY_TRIED)
    if behind := [trial for trial in repeated if trial.number not in numbers][:MOST_REPEATS]:
        others = ", ".join(f"{t.number} ({_scored(findings, metric, t)})" for t in behind)
        lines.append(f"Also repeated: {others}.")
    return "\n".join(map(wrapped, lines))


def _progress(findings: Findings) -> str:
    trials, half = findings.trials, len(findings.finished) // 2
    early = [trial for trial in trials if trial.number < findings.finished[-half].number]
    if not early:
        return ""
    gain = early[0].rank.loss - trials[0].rank.loss
    change = f"improved the best score by {gain:.2g}" if gain else "found no better score"
    return f"\nThe last half of the trials ({half}) {change}."
