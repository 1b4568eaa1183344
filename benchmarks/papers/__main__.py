"""Rerun the papers' experiments and write the tables of docs/papers.md."""

from ..pages import options, publish
from . import classic, deluge, golden_ratio, inertia, quantum
from .lab import Lab

SECTIONS = {
    "golden-ratio": golden_ratio,
    "inertia": inertia,
    "deluge": deluge,
    "quantum": quantum,
    "classic": classic,
}

if __name__ == "__main__":
    asked = options(__doc__, SECTIONS)
    for name in asked.only:
        text = SECTIONS[name].report(Lab(asked.quick, asked.workers))
        publish("docs/papers.md", name, text, write=not asked.quick)
