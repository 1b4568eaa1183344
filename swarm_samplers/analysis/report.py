"""The findings in plain words."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..problem.trial import Trial
from .findings import Findings
from .model import FEWEST_TRIALS

WIDTH, MOST_NAMES, BAR = 88, 6, 20


class Facts(NamedTuple):
    """What the host knows beside the feasible trials."""

    sign: int  # a score is the loss times this
    finished: Sequence[int]  # the numbers of all finished trials, in order
    left_out: Counter[str]  # how many were pruned, failed or infeasible
    searches: Mapping[int, int]  # by trial number, for trials that a swarm proposed


def text(
    findings: Findings,
    facts: Facts,
    importances: Mapping[str, float],
    widen: Mapping[str, str],
    shortlist: Sequence[Trial],
) -> str:
    parts = [_opening(findings, facts)]
    if findings.trusted:
        parts += [_mattered(findings.trials[0], importances), _ranges(findings, widen)]
    else:
        parts.append(
            _wrapped(f"Too little to tell what matters, or what to widen: {_why(findings)}")
        )
    parts += [_level(findings, facts, shortlist), _progress(findings, facts)]
    return "\n\n".join(part for part in parts if part)


def _wrapped(sentences: str) -> str:
    return textwrap.fill(sentences, WIDTH, break_on_hyphens=False)


def _value(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _score(trial: Trial, facts: Facts) -> str:
    return f"{facts.sign * trial.rank.loss + 0.0:.6g}"


def _opening(findings: Findings, facts: Facts) -> str:
    best = findings.trials[0]
    left_out = ", ".join(f"{count} {kind}" for kind, count in facts.left_out.items() if count)
    return _wrapped(
        f"Best score: {_score(best, facts)}, in trial {best.number}. "
        f"Complete trials read: {len(findings.trials)}."
        + (f" Left out: {left_out}." if left_out else "")
    )


def _why(findings: Findings) -> str:
    trials = findings.trials
    if len(trials) < FEWEST_TRIALS:
        return f"that takes at least {FEWEST_TRIALS} complete trials."
    if trials[0].rank.loss == trials[-1].rank.loss:
        return "all the scores are equal."
    return "a model of the trials predicts left-out ones badly. The scores may be mostly noise."


def _mattered(best: Trial, importances: Mapping[str, float]) -> str:
    shown, rest = [*importances][:MOST_NAMES], [*importances.values()][MOST_NAMES:]
    rows = [(name, importances[name], f"best: {_value(best.values[name])}") for name in shown]
    rows += [(f"{len(rest)} more", sum(rest), "")] if rest else []
    width = max((len(row[0]) for row in rows), default=0)
    lines = ["What matters (share of what the best trial would lose to a random value):"]
    for name, share, value in rows:
        bar = "#" * round(BAR * share)
        lines.append(f"  {name:<{width}}  {share:>4.0%}  {bar:<{BAR}}  {value}".rstrip())
    return "\n".join(lines)


def _ranges(findings: Findings, widen: Mapping[str, str]) -> str:
    if not widen:
        return "Ranges: none to widen. The score does not clearly improve towards any bound."
    axes = {axis.name: axis for axis in findings.space.axes}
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
    first, *others = (f"{trial.number} ({_score(trial, facts)})" for trial in shortlist)
    lines = [f"Noise: about {findings.noise:.2g} in a score (one standard deviation)."]
    lucky = " The best score may be luck, judging by the trials near it."
    lines.append(f"Recommended: trial {first}.{lucky * (shortlist[0] is not findings.trials[0])}")
    if others:
        lines.append(f"Level with it, but different: trials {', '.join(others)}.")
        lines += ["To choose among them, train them again with other seeds."] * (findings.noise > 0)
    else:
        lines.append("No trial with clearly different parameters is level with it.")
    return "\n".join(map(_wrapped, lines))


def _progress(findings: Findings, facts: Facts) -> str:
    trials, half, lines = findings.trials, len(facts.finished) // 2, []
    early = [trial for trial in trials if trial.number < facts.finished[-half]]
    if early:
        gain = early[0].rank.loss - trials[0].rank.loss
        change = f"improved the best score by {gain:.2g}" if gain else "found no better score"
        lines.append(f"The last half of the trials ({half}) {change}.")
    bests = {facts.searches[t.number]: t for t in reversed(trials) if t.number in facts.searches}
    if len(bests) > 1:
        level = sum(findings.is_level(trial, trials[0]) for trial in bests.values())
        lines.append(f"Of {len(bests)} separate searches, {level} ended level with the best.")
    return _wrapped(" ".join(lines))
