"""Measure search quality and cost, and write the figures of docs/benchmarks.md."""

from functools import partial

from . import cost, picture, quality, speed
from .pages import options, publish
from .suites import SUITES

LAYOUTS = {
    "tables-nevergrad": quality.nevergrad,
    "two-metric-tables": quality.tables_won,
    **dict.fromkeys(["live", "fronts", "constrained"], quality.by_task),
}
SECTIONS = {
    **{
        name: partial(LAYOUTS.get(name, quality.overall), suite=suite)
        for name, suite in SUITES.items()
        if suite.in_flight == 1
    },
    "in-flight": quality.in_flight,
    "ablations": quality.ablations,
    "picture": picture.draw,
    "cost": lambda bench: cost.report(bench.quick),
    "speed": lambda bench: speed.report(bench.quick),
}

if __name__ == "__main__":
    asked = options(__doc__, SECTIONS)
    for name in asked.only:
        text = SECTIONS[name](quality.Bench(asked.quick, asked.workers))
        publish("docs/benchmarks.md", name, text, write=not asked.quick)
