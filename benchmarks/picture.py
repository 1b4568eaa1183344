"""Regret curves, with 95% bands."""

import numpy as np
from matplotlib.figure import Figure

from .bench import Bench, half_width
from .pages import saved
from .real import shares
from .runs import CHECKPOINTS
from .suites import DEFAULT, NO_BUDGET, SUITES

LINES = {
    DEFAULT: ("SwarmSampler()", "#d55e00"),
    "TPE": ("TPE", "#0072b2"),
    "Random": ("Random search", "#777777"),
}
PANELS = {
    "wide": ("Real training, wide spaces", "Gap left, on validation"),
    "bayesmark": ("Real training, Bayesmark's spaces", "Gap left, on validation"),
    "realistic": ("Surrogates", "Regret (log10 of the gap left)"),
}


def draw(bench: Bench) -> str:
    figure, lines = Figure(figsize=(10.5, 3.6), layout="constrained"), {}
    for ax, (name, (title, unit)) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        suite = SUITES[name]
        spent = np.arange(1, CHECKPOINTS + 1) * suite.budget / CHECKPOINTS
        for method in LINES:
            run = NO_BUDGET if (name, method) == ("wide", DEFAULT) else method  # as in the headline
            curves, (label, colour) = bench.curves(suite, run)[..., :CHECKPOINTS], LINES[method]
            if suite.kind == "training":
                curves = shares(bench, suite, curves)
            mean, half = curves.mean(axis=(0, 1)), half_width(curves)
            width = 2.5 if method == DEFAULT else 1.3
            (lines[label],) = ax.plot(spent, mean, color=colour, lw=width)
            ax.fill_between(spent, mean - half, mean + half, color=colour, alpha=0.15, lw=0)
        ax.set(title=title, xlabel="Trials", ylabel=unit)
        ax.set_ylim(bottom=0 if suite.kind == "training" else None)
        ax.grid(alpha=0.25)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False)
    return saved(
        figure,
        "regret.png",
        "The gap left, by trial; lower is better",
        bench.quick,
    )
