"""Write measured tables into the docs, between markers that the prose around them leaves alone."""

import argparse
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]


def options(
    description: str, sections: Iterable[str], default: Iterable[str] = ()
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--quick", action="store_true", help="a few runs; prints and writes no docs"
    )
    parser.add_argument(
        "--only", nargs="+", choices=list(sections), default=list(default or sections)
    )
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    return parser.parse_args()


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def saved(figure, name: str, caption: str, quick: bool) -> str:
    """Save a figure beside the docs, or in the root if it is from a quick run, and link to it."""
    figure.savefig(ROOT / name if quick else ROOT / "docs" / name, dpi=100)
    return f"![{caption}]({name})"


def publish(page: str, section: str, text: str, write: bool) -> None:
    print(f"\n## {section}\n\n{text}\n", flush=True)
    if not write:
        return
    start, end = f"<!-- {section} -->", f"<!-- /{section} -->"
    pattern = re.escape(start) + ".*" + re.escape(end)
    content = (ROOT / page).read_text(encoding="utf-8")
    content, found = re.subn(pattern, lambda _: f"{start}\n\n{text}\n\n{end}", content, flags=re.S)
    if not found:
        raise LookupError(f"{page} has no markers {start} and {end}")
    (ROOT / page).write_text(content, encoding="utf-8")
