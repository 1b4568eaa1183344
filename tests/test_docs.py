"""The code in the manual and the examples runs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import swarm_samplers
import swarm_samplers.nevergrad
import swarm_samplers.optuna
import swarm_samplers.plot

ROOT = Path(__file__).parents[1]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    ROOT / "integrations/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]


def blocks(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def python(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_a_pages_code_runs(page, tmp_path):
    (tmp_path / "integrations").symlink_to(ROOT / "integrations")
    code = "\n".join(block for block in blocks(page) if not block.startswith("# swarm_samplers/"))
    assert python(tmp_path, "-c", code + "\nprint('done')").endswith("done\n")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"(?<!\")\]\((?!http)([^)]+)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, link)


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    for module in (
        swarm_samplers,
        swarm_samplers.optuna,
        swarm_samplers.nevergrad,
        swarm_samplers.plot,
    ):
        assert [name for name in module.__all__ if f"`{name}" not in reference] == []


@pytest.mark.slow
def test_adding_an_algorithm_takes_one_file_and_one_line(tmp_path):
    shutil.copytree(ROOT / "swarm_samplers", tmp_path / "swarm_samplers")
    for block in blocks(ROOT / "docs/adding-an-algorithm.md"):
        path, _, code = block.removeprefix("# ").partition("\n")
        if path.startswith("swarm_samplers/"):
            with (tmp_path / path).open("a") as file:
                file.write(code)
    script = """
import nevergrad, optuna, swarm_samplers.nevergrad, swarm_samplers.optuna
loss = lambda x: float((x[0] - 1) ** 2)
sampler = swarm_samplers.optuna.SwarmSampler("bare-bones-pso", seed=0)
study = optuna.create_study(sampler=sampler)
study.optimize(lambda trial: loss([trial.suggest_float("x", -3, 3)]), n_trials=100)
optimizer = nevergrad.optimizers.registry["BareBonesPSO"](1, budget=100)
optimizer.parametrization.random_state.seed(0)
result = swarm_samplers.minimize(loss, [(-3, 3)], algorithm=swarm_samplers.BareBonesPSO(), seed=0)
print(max(study.best_value, optimizer.minimize(loss).loss, result.fun))
"""
    assert float(python(tmp_path, "-c", script)) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "expected"),
    [
        ("compare.py --trials 8 --seeds 2 --workers 1", r"Mean( +0\.\d+){4}\n(.*\n)+Ship trial \d"),
        ("optuna_minimal.py", r"Accuracy 0\.[89]"),
        ("nevergrad_minimal.py", r"Accuracy 0\.[89]"),
        ("know_your_problem.py --seconds 2", r"0 forbidden(.*\n)+Recommended"),
        ("earlier_studies.py --trials 3", r"From the pilot: an error of \d(.*\n)+Cold start"),
        ("calibrate.py", r"infection rate: 0\.(39|40)(.*\n)+.*fit\.png"),
        ("race.py --trials 8 --seeds 2", r"AQPSOGuided +median.*told apart(.*\n)+.*race\.png"),
        ("workers.py", "100 trials"),
        ("pareto.py --trials 15", r"[1-9]\d* forests are on the front"),
    ],
)
def test_an_example_runs(example, expected, tmp_path):
    script, *arguments = example.split()
    assert re.search(expected, python(tmp_path, ROOT / "examples" / script, *arguments))


@pytest.mark.slow
def test_importing_and_running_has_no_side_effects(tmp_path):
    script = """
import logging, sys, swarm_samplers
swarm_samplers.minimize(sum, [(0, 1)], budget=20)
assert not {"optuna", "nevergrad", "matplotlib", "joblib", "loky"} & sys.modules.keys()
import swarm_samplers.optuna
assert "nevergrad" not in sys.modules
import swarm_samplers.nevergrad
assert not logging.getLogger().handlers
"""
    assert python(tmp_path, "-c", script) == ""
    assert not list(tmp_path.iterdir())


def test_the_manuals_report_is_what_its_code_prints(tmp_path):
    page = ROOT / "docs/report.md"
    (shown,) = re.findall(r"```text\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    assert python(tmp_path, "-c", blocks(page)[0]) == shown


def row(page, *first):
    """The cells of the first row that begins with these, in a page's tables."""
    for line in (ROOT / "docs" / page).read_text(encoding="utf-8").splitlines():
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if cells[: len(first)] == list(first):
            return cells[len(first) :]
    raise LookupError(first)


def test_the_readmes_figures_are_the_benchmarks():
    _, validation, unseen, *_ = row("benchmarks.md", "**All four**")
    pipeline, network = (row("benchmarks.md", name, "64")[0] for name in ("Pipeline", "Network"))
    shipped = row("benchmarks.md", "`SwarmSampler()`")[1].partition(",")[0]
    needs = [row("benchmarks.md", name)[1] for name in ("Ours, `RacingPruner`", "TPE, no pruner")]
    claims = [
        "**{} of its fits**, in the median run. TPE itself has it after {}.".format(*needs),
        f"beats TPE in {validation} of those studies on validation**, and in {unseen} on unseen",
        f"wins {pipeline} on the pipelines, and {network} on the networks",
        f"the better model in {shipped} of studies",
    ]
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    assert [claim for claim in claims if claim not in readme] == []
