"""Tables of real training, of rough scores and of bad days."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bench import Bench, estimate, paired, signed, wins
from .pages import table
from .runs import CHECKPOINTS
from .suites import DEFAULT, GUIDED, IN_NEVERGRAD, NO_BUDGET, SUITES, USUAL, VARIANTS, Suite


class Figures(NamedTuple):
    """Losses of real training, each (tasks, seeds)."""

    validation: np.ndarray  # the least of the run
    unseen: np.ndarray  # of that same trial
    median_validation: np.ndarray  # the rest are over all the run's trials
    median_unseen: np.ndarray
    least_unseen: np.ndarray

    @classmethod
    def of(cls, bench: Bench, suite: Suite, method: str) -> "Figures":
        return cls(*np.moveaxis(bench.curves(suite, method)[..., CHECKPOINTS - 1 :], -1, 0))


def shares(bench: Bench, suite: Suite, losses: np.ndarray, unseen: bool = False) -> np.ndarray:
    """Of the gap from the least loss known to a random point's median. It is at most 1.

    Args:
        losses: (tasks, seeds), or (tasks, seeds, checkpoints).
    """
    whole = replace(SUITES[suite.name.partition("-")[0]], tasks=suite.tasks)
    *_, random = known = [Figures.of(bench, whole, method) for method in USUAL]
    least = np.min([run.least_unseen if unseen else run.validation for run in known], axis=0)
    gap = np.maximum((random.median_unseen if unseen else random.median_validation) - least, 1e-9)
    seeds = losses.shape[1]
    return np.fmin((losses.T - least[:, :seeds].T) / gap[:, :seeds].T, 1).T


def _beside_tpe(bench: Bench, suite: Suite, method: str) -> list:
    run, tpe = (Figures.of(bench, suite, name) for name in (method, "TPE"))
    won = [wins(run.validation, tpe.validation), wins(run.unseen, tpe.unseen)]
    return [
        run.validation.size,
        *(["", ""] if method == "TPE" else won),
        estimate(shares(bench, suite, run.validation), 3),
        estimate(shares(bench, suite, run.unseen, unseen=True), 3),
    ]


_COLUMNS = ["Runs", "Wins over TPE, validation", "Wins, unseen rows"]
_COLUMNS += ["Gap left, validation", "Gap left, unseen rows"]
_LABELS = {NO_BUDGET: "**`SwarmSampler()`**", DEFAULT: "`SwarmSampler(budget=...)`"}
_LABELS |= {IN_NEVERGRAD: "`GuidedPSO` in Nevergrad", "GP": "`GPSampler`"}
_RACES = {
    "Wide, 60 trials": ("wide", [NO_BUDGET, DEFAULT, IN_NEVERGRAD, "TPE", "GP", "Random"]),
    "Wide, 20 trials": ("wide-20", [NO_BUDGET, DEFAULT, "TPE", "GP", "Random"]),
    "Wide, pruned": ("wide-pruned", USUAL[:2]),
    "Bayesmark's, 60 trials": ("bayesmark", USUAL),
}


def training(bench: Bench) -> str:
    rows = [
        [title * (m == methods[0]), _LABELS.get(m, m), *_beside_tpe(bench, SUITES[name], m)]
        for title, (name, methods) in _RACES.items()
        for m in methods
    ]
    return table(["Spaces", "Sampler", *_COLUMNS], rows)


def models(bench: Bench) -> str:
    rows = []
    for suite in SUITES["wide"], SUITES["bayesmark"]:
        parts: dict[str, list[str]] = {}
        for task in suite.tasks:
            parts.setdefault(task.partition("/")[0], []).append(task)
        for model, tasks in list(parts.items())[: 1 if bench.quick else None]:
            part = replace(suite, tasks=tasks)
            rows.append([f"{suite.name}: {model}", *_beside_tpe(bench, part, DEFAULT)[:3]])
    ours, gp = (Figures.of(bench, SUITES["wide"], method) for method in (DEFAULT, "GP"))
    return (
        f"{table(['Model', *_COLUMNS[:3]], rows)}\n\nAgainst `GPSampler` in wide spaces, the "
        f"default wins {wins(ours.validation, gp.validation)} on validation, and "
        f"{wins(ours.unseen, gp.unseen)} on unseen rows."
    )


def variants(bench: Bench) -> str:
    rows = [
        [f"`{plain}`", guide, *_beside_tpe(bench, SUITES["wide"], method)]
        for plain, guided in zip(VARIANTS, GUIDED, strict=True)
        for method, guide in ((plain, "no"), (guided, "yes"))
    ]
    seeds = {DEFAULT: SUITES["wide"].other_seeds[VARIANTS[0]]}
    same_seeds = replace(SUITES["wide"], other_seeds=seeds)
    rows.append(["The default, on the same seeds", "yes", *_beside_tpe(bench, same_seeds, DEFAULT)])
    return table(["Variant", "Guided", *_COLUMNS], rows)


def rough(bench: Bench) -> str:
    rows = []
    for suite in SUITES["rough"], SUITES["rough-10"]:
        runs = [bench.regrets(suite, method)[:, None] for method in USUAL]
        for name, ours, *peers in zip(bench.tasks(suite), *runs, strict=True):
            means = (f"{peer.mean():.2f}" for peer in peers)
            rows.append([name, suite.budget, estimate(ours), *means, wins(ours, peers[0])])
    return table(["Score", "Trials", "Default", "TPE", "Random", "Wins over TPE"], rows)


_BAD_DAYS = {
    "outage": "An outage: 15 good trials, 100 that fail, and 85 good ones",
    "half-lost": "Half of 100 trials lost at random",
    "batches-32": "Four batches of 32",
    "batches-100": "Three batches of 100",
}


def bad_days(bench: Bench) -> str:
    rows = []
    for name, title in _BAD_DAYS.items():
        ours, tpe = (bench.regrets(SUITES[name], method) for method in (DEFAULT, "TPE"))
        rows.append([title, ours.size, estimate(ours), f"{tpe.mean():.2f}", wins(ours, tpe)])
    change = paired(*(bench.regrets(SUITES[name], DEFAULT) for name in ("realistic", "outage")))
    return (
        table(["Bad day", "Runs", "Default", "TPE", "Wins over TPE"], rows)
        + "\n\nBeside a study that had only the 100 good trials, the outage changes the regret by "
        + f"{signed(change)}."
    )
