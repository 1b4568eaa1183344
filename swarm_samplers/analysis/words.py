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


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines whose cells line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def irregular(trials: Sequence[Trial]) -> str:
    """Such as "6 pruned, 3 failed"."""
    counts = Counter(KINDS.get(trial.rank.tier) for trial in trials)
    kinds = dict.fromkeys(KINDS.values())
    return ", ".join(f"{counts[kind]} {kind}" for kind in kinds if counts[kind])
