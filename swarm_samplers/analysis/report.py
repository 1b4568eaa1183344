"""The findings for one objective in plain words."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..problem.space import Axis
from ..problem.trial import Trial
from . import answer, settings
from .branches import Fork, forks
from .findings import Findings
from .verdict import Verdict
from .words import Metric, columns, counted, irregular, value, wrapped

SCREEN = 30  # lines
MOST_NAMES, MOST_BRANCHES, MOST_FORKS, MOST_REPEATS, BAR = 6, 20, 8, 4, 20
FEW = 4  # names or branches, in a part's brief form


class Answers(NamedTuple):
    """What the report says of one objective, beside its findings."""

    metric: Metric
    ranges: Mapping[str, Axis]  # the recommended trial's
    importances: Mapping[str, float]
    widen: Mapping[str, str]
    shortlist: Sequence[Trial]
    verdict: Verdict | None


def text(findings: Findings, answers: Answers, metrics: Sequence[Metric]) -> str:
    """The answer comes first. One part after another is made brief, until all fit a screen."""
    metric, ranges, importances, widen, shortlist, verdict = answers
    parts = {
        "parameters": answer.to_ship(findings, metric, metrics, verdict, answer.parameter_table),
        "constraints": _constraints(findings, metric),
        "branches": _branches(findings, metric),
        "effects": _mattered(findings, importances, ranges),
        "ranges": _ranges(ranges, widen) if findings.trusted else "",
        "level": _level(findings, metric, shortlist),
        "counts": counts(findings) + _progress(findings),
    }
    briefly: dict[str, Callable[[], str]] = {
        "parameters": lambda: answer.to_ship(
            findings, metric, metrics, verdict, answer.parameter_list
        ),
        "counts": lambda: counts(findings),
        "branches": lambda: _main_branches(findings, metric),
        "effects": lambda: _mattered_most(findings, importances, ranges),
    }
    for name, brief in briefly.items():
        if _joined(parts).count("\n") < SCREEN:
            break
        parts[name] = brief()
    return _joined(parts)


def _joined(parts: Mapping[str, str]) -> str:
    """With empty lines between them, if those fit the screen too."""
    spaced = "\n\n".join(filter(None, parts.values()))
    return spaced if spaced.count("\n") < SCREEN else "\n".join(filter(None, parts.values()))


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
        sentences.append("Pruned ones count by estimates.")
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
    if any(len(trials) < settings.HARDLY_TRIED for fork in every for _, trials in fork.branches):
        lines.append("A choice with so few trials may do far better once it is tuned.")
    return "\n".join(lines)


def _least(trials: list[Trial]) -> float:
    return min((trial.rank.loss for trial in trials if trial.rank.feasible), default=math.inf)


def _main_branches(findings: Findings, metric: Metric) -> str:
    """In a sentence: the choices of the parameter that decides the most others."""
    every = list(forks(findings.conditions, findings.finished))
    if not every:
        return ""
    below = findings.conditions.below()
    fork, listed = max(every, key=lambda fork: below[fork.axis].sum()), []
    for choice, trials in sorted(fork.branches, key=lambda pair: _least(pair[1]))[:MOST_NAMES]:
        least = _least(trials)
        best = metric.score(least, 4) if least < math.inf else "no score"
        rare = ", hardly tried" if len(trials) < settings.HARDLY_TRIED else ""
        listed.append(f"{choice} {best} ({len(trials)}{rare})")
    if len(fork.branches) > MOST_NAMES:
        listed.append(f"and {len(fork.branches) - MOST_NAMES} more")
    return wrapped(f"By {fork.name}, best score (and trials): {', '.join(listed)}.")


def _rows(fork: Fork, every: list[Fork], metric: Metric, indent: str) -> Iterator[tuple[str, str]]:
    """The best branch first. A deeper fork follows the branch that has most of its trials."""

    def home(deeper: Fork) -> list[Trial]:
        groups = (trials for _, trials in fork.branches)
        return max(groups, key=lambda trials: sum(t.used_mask[deeper.axis] for t in trials))

    for choice, trials in sorted(fork.branches, key=lambda pair: _least(pair[1]))[:MOST_BRANCHES]:
        facts = [counted(len(trials), "trial")]
        if others := irregular(trials):
            facts[0] += f" ({others})"
        if len(trials) < settings.HARDLY_TRIED:
            facts.append("hardly tried")
        least = _least(trials)
        facts.append(f"best {metric.score(least)}" if least < math.inf else "no score")
        yield f"{indent}{fork.name} = {choice}" if indent else str(choice), ", ".join(facts)
        for deeper in every:
            if deeper.parent == fork.axis and home(deeper) is trials:
                yield from _rows(deeper, every, metric, indent + "  ")
    if len(fork.branches) > MOST_BRANCHES:
        yield f"{indent}and {len(fork.branches) - MOST_BRANCHES} more", ""


def _too_little(findings: Findings) -> str:
    return wrapped("Too little to tell what matters, or what to widen:", _why(findings))


def _why(findings: Findings) -> str:
    if len(findings.read) < settings.FEWEST_TRIALS:
        return f"that takes at least {settings.FEWEST_TRIALS} trials with a score."
    if findings.losses.min() == findings.losses.max():
        return "all the scores are equal."
    return "a model of the trials predicts left-out ones badly. The scores may be mostly noise."


def _unexplored(findings: Findings, ranges: Mapping[str, Axis]) -> dict[str, str]:
    """For each parameter that varied: in words, what part of it was barely explored, if any."""
    effects, names = findings.effects, findings.space.names
    if effects is None:
        return {}
    return {names[axis]: effects.unexplored(axis, ranges) for axis in effects.axes}


def _mattered_most(
    findings: Findings, importances: Mapping[str, float], ranges: Mapping[str, Axis]
) -> str:
    if not findings.trusted:
        return _too_little(findings)
    first = ", ".join(f"{name} {share:.0%}" for name, share in [*importances.items()][:FEW])
    barely = [name for name, gap in _unexplored(findings, ranges).items() if gap]
    more = f" and {len(barely) - FEW} more" if len(barely) > FEW else ""
    doubt = f"Barely explored: {', '.join(barely[:FEW])}{more}." if barely else ""
    return wrapped(f"What matters most: {first}.", doubt)


def _mattered(
    findings: Findings, importances: Mapping[str, float], ranges: Mapping[str, Axis]
) -> str:
    if not findings.trusted:
        return _too_little(findings)
    gaps, values = _unexplored(findings, ranges), findings.recommended.values
    names, rows = [name for name in importances if name in gaps], []
    for name in names[:MOST_NAMES]:
        share = importances[name]
        shown = "?" if gaps[name] and share < settings.CLEAR_SHARE else f"{share:.0%}"
        mark = ", barely explored" if gaps[name] else ""
        bar = "#" * round(BAR * share)
        rows.append((name, f"{shown:>4}", bar, f"at {value(values[name])}{mark}"))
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
        low, high = (axis.choices[0], axis.choices[-1]) if axis.choices else (axis.low, axis.high)
        bound, way = (low, "below") if side == "low" else (high, "above")
        is_a_share = not (axis.log or axis.step) or (axis.choices and 0 <= low < high <= 1)
        if (bound, side) in ((0, "low"), (1, "high")) and (is_a_share or not bound):
            sentences.append(f"{name} is best at its limit of {bound:g}, if that is one.")
        else:
            wider.append(f"{name} {way} {bound:g}")
    if wider:
        advice = f"Ranges to widen, where such values are legal: {', '.join(wider)}."
        sentences.insert(0, f"{advice} The score still improves towards that bound.")
    return wrapped(*sentences)


def _stuck(findings: Findings, metric: Metric) -> str:
    least, most = findings.stuck[0].rank.loss, findings.stuck[-1].rank.loss
    where = metric.score(least) if least == most else f"{metric.score(least, 3)} or worse"
    count = len(findings.stuck)
    return (
        f"{counted(count, 'score')} {'sits' if count == 1 else 'sit'} at {where}, far from the "
        "rest. The noise and the score to expect are of the others."
    )


def _level(findings: Findings, metric: Metric, shortlist: Sequence[Trial]) -> str:
    if len(findings.trials) == 1:
        return ""
    lines, repeats = [], findings.repeats
    if findings.stuck:
        lines.append(_stuck(findings, metric))
    if not findings.exact:
        lines.append(f"Noise: about {findings.noise:.2g} (one standard deviation).")
    if findings.exact is None:
        lines[-1] += (
            " An exact but rugged score looks the same. To settle it, enqueue the best trial "
            "again, or pass deterministic=True or False."
        )
    if safer := findings.safer:
        lines[-1] += (
            f" If scores are noisy, pass deterministic=False: trial {safer.number} "
            f"({metric.score(safer.rank.loss)}) is the safer pick."
        )
    if len(shortlist) > 1:
        others = ", ".join(
            f"{t.number} ({answer.scored(findings, metric, t)})" for t in shortlist[1:]
        )
        lines.append(f"Level with it, but different: trial {others}.")
    numbers = {trial.number for trial in shortlist}
    repeated = [trial for trial in findings.ranked if len(repeats.losses(trial)) > 1]
    repeated.sort(key=lambda trial: len(repeats.losses(trial)) < settings.HARDLY_TRIED)
    if behind := [trial for trial in repeated if trial.number not in numbers][:MOST_REPEATS]:
        others = ", ".join(f"{t.number} ({answer.scored(findings, metric, t)})" for t in behind)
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
