"""Rerun the papers' experiments and write the tables of docs/papers.md."""

from ..pages import options, publish
from . import classic, deluge, golden_ratio, inertia, levels, quantum, schedules
from .lab import Lab

SECTIONS = {
    "golden-ratio": golden_ratio.report,
    "unit-box": golden_ratio.on_the_unit_box,
    "stability": golden_ratio.stability,
    "schedules": schedules.report,
    "inertia": inertia.report,
    "levels": levels.report,
    "levels-at-length": levels.at_length,
    "deluge": deluge.report,
    "quantum": quantum.report,
    "quantum-curves": quantum.curves,
    "quantum-speed": quantum.speed,
    "classic": classic.report,
}

if __name__ == "__main__":
    asked = options(__doc__, SECTIONS)
    for name in asked.only:
        text = SECTIONS[name](Lab(asked.quick, asked.workers))
        publish("docs/papers.md", name, text, write=not asked.quick)
