"""How the report writes numbers, counts and paragraphs."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..problem.outcome import Tier
from ..problem.trial import Trial

WIDTH = 88
KINDS = {
    Tier.PRUNED: "pruned",
    Tier.PRUNED_INFEASIBLE: "pruned",
    Tier.FAILED: "failed",
    Tier.INFEASIBLE: "infeasible",
}


class Metric(NamedTuple):
    name: str
    sign: int  # a score is the loss times this
    least: float = -math.inf  # the losses that it can take, as far as the scores show
    most: float = math.inf

    @classmethod
    def of(cls, name: str, sign: int, scores: Sequence[float]) -> "Metric":
        """Scores keep their sign, and one that is maximised within 0 to 1 stays there."""
        low = 0.0 if min(scores) >= 0 else -math.inf
        high = 0.0 if max(scores) <= 0 else math.inf
        if sign < 0 and low == 0 and max(scores) <= 1:
            high = 1.0
        return cls(name, sign, *sorted([sign * low, sign * high]))

    def score(self, loss: float, digits: int = 6) -> str:
        return value(self.sign * loss + 0.0, digits)


def value(given: Any, digits: int = 4) -> str:
    return f"{given:.{digits}g}" if isinstance(given, float) else str(given)


def digits_between(low: float, high: float) -> int:
    """Four significant digits, or as many as show the width of a narrow range."""
    width = high - low
    return 3 + int(math.log10(max(abs(high) / width, 10))) if 0 < width < math.inf else 4


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def wrapped(*sentences: str) -> str:
    return textwrap.fill(" ".join(filter(None, sentences)), WIDTH, break_on_hyphens=False)


def packed(items: Sequence[str]) -> list[str]:
    """Indented lines, each with as many whole items as fit."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 3 <= WIDTH:
            lines[-1] += f"   {item}"
        else:
            lines.append(f"  {item}")
    return lines


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines whose cells line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def irregular(trials: Sequence[Trial]) -> str:
    """Such as "6 pruned, 3 failed"."""
    counts = Counter(KINDS.get(trial.rank.tier) for trial in trials)
    kinds = dict.fromkeys(KINDS.values())
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])
