"""Measure search quality and cost. The sections that the docs have are written into them."""

from functools import partial

from . import (
    awkward,
    cost,
    examples,
    explaining,
    fitting,
    folds,
    intervals,
    picture,
    quality,
    real,
    sources,
    speed,
    starts,
    variants,
    verdicts,
)
from .bench import Bench, say_missing
from .pages import options, publish
from .suites import SUITES
from .tasks.base import MissingDataError

PUBLISHED = {
    "written": real.written,
    "training": real.training,
    "starts": starts.report,
    "hopeless": quality.hopeless,
    "folds": folds.report,
    "questions": folds.questions,
    "clock": folds.clock,
    "verdicts": verdicts.report,
    "picture": picture.draw,
    "variants": variants.report,
    "examples": examples.report,
    "awkward": awkward.report,
    "fits": fitting.report,
    "summary": quality.summary,
    "specialists": quality.specialists,
    "earlier-studies": sources.report,
    "explaining": explaining.report,
    "intervals": intervals.report,
    "ablations": quality.ablations,
    "cost": lambda bench: cost.report(bench.quick),
    "speed": lambda bench: speed.report(bench.quick),
}
PAGES = {
    "ablations": "docs/ablations.md",
    "fits": "docs/fitting.md",
    "explaining": "docs/report.md",
    "intervals": "docs/report.md",
    "verdicts": "docs/report.md",
    "variants": "docs/variants.md",
}
BY_TASK = "selection", "fronts", "constrained", "shapes", "rough"
DETAILS = {
    name: partial(quality.by_task if name in BY_TASK else quality.overall, suite=suite)
    for name, suite in SUITES.items()
    if name not in PUBLISHED
}

if __name__ == "__main__":
    sections = PUBLISHED | DETAILS
    asked = options(__doc__, sections, default=PUBLISHED)
    for name in asked.only:
        bench = Bench(asked.quick, asked.workers)
        try:
            text = sections[name](bench)
        except MissingDataError as error:
            say_missing(str(error))
        else:
            whole = name in PUBLISHED and not asked.quick and not bench.skipped
            publish(PAGES.get(name, "docs/benchmarks.md"), name, text, write=whole)
