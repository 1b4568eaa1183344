"""The findings in plain words."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..problem.outcome import Tier
from ..problem.space import Axis
from ..problem.trial import Trial
from .findings import FEWEST_TRIALS, Findings

WIDTH, MOST_NAMES, MOST_BRANCHES, BAR = 88, 6, 20, 20
HARDLY_TRIED = 10  # a choice with fewer trials
KINDS = {
    Tier.PRUNED: "pruned",
    Tier.PRUNED_INFEASIBLE: "pruned",
    Tier.FAILED: "failed",
    Tier.INFEASIBLE: "infeasible",
}


class Facts(NamedTuple):
    """What the host knows beside the trials."""

    sign: int  # a score is the loss times this
    searches: Mapping[int, int]  # by trial number
    ranges: dict[str, Axis]  # of the best trial


def text(
    findings: Findings,
    facts: Facts,
    importances: Mapping[str, float],
    widen: Mapping[str, str],
    shortlist: Sequence[Trial],
) -> str:
    parts = [_to_ship(findings, facts), _counts(findings), _branches(findings, facts)]
    if findings.trusted:
        parts += [_mattered(findings, importances), _ranges(facts, widen)]
    else:
        parts.append(
            _wrapped(f"Too little to tell what matters, or what to widen: {_why(findings)}")
        )
    parts += [_level(findings, facts, shortlist), _progress(findings, facts)]
    return "\n\n".join(part for part in parts if part)


def _wrapped(sentences: str) -> str:
    return textwrap.fill(sentences, WIDTH, break_on_hyphens=False)


def _value(value: Any, digits: int = 4) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _score(loss: float, facts: Facts, digits: int = 6) -> str:
    return _value(facts.sign * loss + 0.0, digits)


def _to_ship(findings: Findings, facts: Facts) -> str:
    best, chosen, (loss, margin) = findings.trials[0], findings.ranked[0], findings.expected
    lines = [f"Recommended: trial {chosen.number}, which scored {_score(chosen.rank.loss, facts)}."]
    lines += [f"  {name} = {_value(value, 6)}" for name, value in chosen.values.items()]
    if findings.repeatable:
        expect = f"{_score(loss, facts)}, since the scores look repeatable."
    elif margin:
        low, high = (_score(loss + facts.sign * side * margin, facts, 4) for side in (-1, 1))
        expect = f"about {_score(loss, facts, 4)}, and likely from {low} to {high}."
        expect += "" if findings.trusted else " That is a middling trial's, for want of a model."
    else:
        expect = f"about {_score(loss, facts, 4)}, with too few trials to give a range."
    lines.append(_wrapped(f"Score to expect when it is trained again: {expect}"))
    lucky = " It may be luck, judging by the trials near it." * (chosen is not best)
    lines.append(
        _wrapped(f"Best score: {_score(best.rank.loss, facts)}, in trial {best.number}.{lucky}")
    )
    limit = "The luck of a fixed split or seed is not counted, so new data may score worse."
    return "\n".join([*lines, limit])


def _irregular(trials: Sequence[Trial]) -> str:
    counts = Counter(KINDS.get(trial.rank.tier) for trial in trials)
    kinds = dict.fromkeys(KINDS.values())
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])


def _counts(findings: Findings) -> str:
    others, estimated = _irregular(findings.finished), len(findings.read) > len(findings.trials)
    return _wrapped(
        f"Complete trials read: {len(findings.trials)}."
        + f" Others: {others}." * bool(others)
        + " Pruned trials count by an estimate from their reports." * estimated
    )


def _branches(findings: Findings, facts: Facts) -> str:
    if (branches := findings.branches()) is None:
        return ""
    axis, groups = branches
    rows = []
    for choice, trials in zip(axis.choices, groups, strict=True):
        best = min((t.rank.loss for t in trials if t.rank.feasible), default=float("inf"))
        score = f"best {_score(best, facts)}" if best < float("inf") else "no score"
        others = f" ({others})" if (others := _irregular(trials)) else ""
        count = f"{len(trials)} trial{'s' * (len(trials) != 1)}"
        few = ", hardly tried" * (len(trials) < HARDLY_TRIED)
        rows.append((best, str(choice), f"{count}{others}, {score}{few}"))
    shown = sorted(rows, key=lambda row: row[0])[:MOST_BRANCHES]
    width = max(len(name) for _, name, _ in shown)
    lines = [f"By {axis.name}:", *(f"  {name:<{width}}  {words}" for _, name, words in shown)]
    if len(rows) > len(shown):
        lines.append(f"  and {len(rows) - len(shown)} more")
    if any(len(trials) < HARDLY_TRIED for trials in groups):
        lines.append("A choice with so few trials may do far better once it is tuned.")
    return "\n".join(lines)


def _why(findings: Findings) -> str:
    if len(findings.read) < FEWEST_TRIALS:
        return f"that takes at least {FEWEST_TRIALS} trials with a score."
    if findings.losses.min() == findings.losses.max():
        return "all the scores are equal."
    return "a model of the trials predicts left-out ones badly. The scores may be mostly noise."


def _mattered(findings: Findings, importances: Mapping[str, float]) -> str:
    assert findings.effects
    best, varied = findings.trials[0], {findings.space.names[a] for a in findings.effects.axes}
    names = [name for name in importances if name in varied]
    rows = [(n, importances[n], f"best: {_value(best.values[n])}") for n in names[:MOST_NAMES]]
    if rest := names[MOST_NAMES:]:
        rows.append((f"{len(rest)} more", sum(importances[name] for name in rest), ""))
    width = max((len(row[0]) for row in rows), default=0)
    lines = ["What matters (share of what the best trial would lose to a random value):"]
    for name, share, value in rows:
        bar = "#" * round(BAR * share)
        lines.append(f"  {name:<{width}}  {share:>4.0%}  {bar:<{BAR}}  {value}".rstrip())
    if unknown := [name for name in importances if name not in varied]:
        lines.append(
            _wrapped(f"Never varied, or in too few trials to judge: {', '.join(unknown)}.")
        )
    return "\n".join(lines)


def _ranges(facts: Facts, widen: Mapping[str, str]) -> str:
    if not widen:
        return "Ranges: none to widen. The score does not clearly improve towards any bound."
    axes = facts.ranges
    ends = (
        f"{name} below {axes[name].low:g}" if side == "low" else f"{name} above {axes[name].high:g}"
        for name, side in widen.items()
    )
    return _wrapped(
        f"Ranges to widen, where such values are legal: {', '.join(ends)}. "
        "The best trial is near that bound, and the score still improves towards it."
    )


def _level(findings: Findings, facts: Facts, shortlist: Sequence[Trial]) -> str:
    if len(findings.trials) == 1:
        return ""
    others = [f"{trial.number} ({_score(trial.rank.loss, facts)})" for trial in shortlist[1:]]
    kind = "Roughness" if findings.repeatable else "Noise"
    lines = [f"{kind}: about {findings.noise:.2g} in a score (one standard deviation)."]
    if others:
        lines.append(f"Level with the recommended trial, but different: {', '.join(others)}.")
        lines += ["To choose among them, train them again with other seeds."] * (findings.noise > 0)
    else:
        lines.append(
            "No trial with clearly different parameters is level with the recommended one."
        )
    return "\n".join(map(_wrapped, lines))


def _progress(findings: Findings, facts: Facts) -> str:
    trials, half, lines = findings.trials, len(findings.finished) // 2, []
    early = [trial for trial in trials if trial.number < findings.finished[-half].number]
    if early:
        gain = early[0].rank.loss - trials[0].rank.loss
        change = f"improved the best score by {gain:.2g}" if gain else "found no better score"
        lines.append(f"The last half of the trials ({half}) {change}.")
    if (count := len(set(facts.searches.values()))) > 1:
        bests = {facts.searches[trial.number]: trial for trial in reversed(trials)}
        level = sum(findings.is_level(trial, trials[0]) for trial in bests.values())
        empty = f", and {count - len(bests)} had no complete trial" * (count > len(bests))
        lines.append(f"Of {count} separate searches, {level} ended level with the best{empty}.")
    return _wrapped(" ".join(lines))
