"""Imports run one way, those for types alone too."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("swarm_samplers/**/*.py")
}
# As in the table of docs/design.md. The rest of the package's root lies beside the hosts.
LAYERS = ["problem", "algorithms", "guide", "plan", "trials", "analysis"]


def imported_by(module):
    package = ".".join(FILES[module].parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{base}.{alias.name}") in FILES else base


def layer(module):
    top = [*module.split("."), ""][1]
    if top in ("settings", "_checks", "_linalg"):
        return -1
    return LAYERS.index(top) if top in LAYERS else len(LAYERS)


def test_there_is_no_import_circle():
    graph = {module: set(imported_by(module)) for module in FILES}
    assert "swarm_samplers.trials.state" in graph["swarm_samplers.trials.engine"]
    assert set(TopologicalSorter(graph).static_order()) == set(FILES)


def test_no_import_runs_upwards():
    assert [(a, b) for a in FILES for b in imported_by(a) if layer(a) < layer(b)] == []
