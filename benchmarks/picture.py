"""Regret curves, with 95% bands."""

import numpy as np
from matplotlib.figure import Figure

from .pages import ROOT
from .quality import Bench, half_width
from .runs import CHECKPOINTS
from .suites import DEFAULT, SUITES

COLOURS = {
    DEFAULT: "#d55e00",
    "TPE": "#0072b2",
    "GP": "#009e73",
    "CMA-ES": "#cc79a7",
    "lq-CMA-ES": "#56b4e9",
    "Random": "#777777",
}
PANELS = {
    "tables": ("15 real tuning tables", "log10 of the place in the table"),
    "bbob-5": ("BBOB, 5-D", "log10 of the gap to the optimum"),
    "bbob-10": ("BBOB, 10-D", "log10 of the gap to the optimum"),
}


def draw(bench: Bench) -> str:
    figure, lines = Figure(figsize=(11, 3.9), layout="constrained"), {}
    for ax, (name, (title, unit)) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        suite = SUITES[name]
        trials = np.arange(1, CHECKPOINTS + 1) * suite.budget // CHECKPOINTS
        for method in filter(suite.methods.__contains__, COLOURS):
            curves, colour = bench.curves(suite, method), COLOURS[method]
            mean, half = curves.mean(axis=(0, 1)), half_width(curves)
            (lines[method],) = ax.plot(
                trials, mean, color=colour, lw=2.5 if method == DEFAULT else 1.3
            )
            ax.fill_between(trials, mean - half, mean + half, color=colour, alpha=0.15, lw=0)
        ax.set(title=title, xlabel="Trials", ylabel=f"Regret: {unit}")
        ax.grid(alpha=0.25)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=6, frameon=False)
    figure.savefig(ROOT / ("regret.png" if bench.quick else "docs/regret.png"), dpi=110)
    return "![Regret against trials; lower is better](regret.png)"
