"""Regret curves, with 95% bands."""

import numpy as np
from matplotlib.figure import Figure

from .bench import Bench, half_width
from .pages import saved
from .real import shares
from .runs import CHECKPOINTS
from .suites import SUITES

LINES = {"SwarmSampler": "#d55e00", "TPE": "#0072b2", "Random search": "#777777"}
PANELS = {
    "written": ("Pipelines, networks, lists and switches", "Normalised regret"),
    "wide": ("Flat spaces with wide ranges", "Normalised regret"),
    "realistic": ("Surrogates of training", "log10 of the normalised regret"),
}


def draw(bench: Bench) -> str:
    figure, lines = Figure(figsize=(10.5, 3.6), layout="constrained"), {}
    for ax, (name, (title, unit)) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        suite = SUITES[name]
        spent = np.arange(1, CHECKPOINTS + 1) * suite.budget / CHECKPOINTS
        for method, (label, colour) in zip(suite.methods, LINES.items(), strict=False):
            curves = bench.curves(suite, method)[..., :CHECKPOINTS]
            if name != "realistic":
                curves = shares(bench, suite, curves)
            mean, half = curves.mean(axis=(0, 1)), half_width(curves)
            width = 2.5 if method == suite.methods[0] else 1.3
            (lines[label],) = ax.plot(spent, mean, color=colour, lw=width)
            ax.fill_between(spent, mean - half, mean + half, color=colour, alpha=0.15, lw=0)
        ax.set(title=title, xlabel="Trials", ylabel=unit)
        ax.set_ylim(bottom=None if name == "realistic" else 0)
        ax.grid(alpha=0.25)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False)
    return saved(
        figure,
        "regret.png",
        "Regret by trial; lower is better",
        bench.quick,
    )
