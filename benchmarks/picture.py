"""Regret curves, with 95% bands."""

import numpy as np
from matplotlib.figure import Figure

from .bench import Bench, half_width
from .pages import saved
from .runs import CHECKPOINTS
from .suites import DEFAULT, SUITES, WITH_COSTS

LINES = {
    DEFAULT: ("SwarmSampler()", "#d55e00"),
    WITH_COSTS: ("with cost_budget", "#e69f00"),
    "TPE": ("TPE", "#0072b2"),
    "BlendSearch": ("FLAML's BlendSearch", "#009e73"),
    "Random": ("Random search", "#777777"),
}
PANELS = {
    "realistic": ("Realistic tasks", "Trials"),
    "realistic-noisy": ("The same with noisy scores", "Trials"),
    "timed": ("A fixed time", "Time, in mean random trials"),
}


def draw(bench: Bench) -> str:
    figure, lines = Figure(figsize=(10.5, 3.6), layout="constrained"), {}
    for ax, (name, (title, unit)) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        suite = SUITES[name]
        spent = np.arange(1, CHECKPOINTS + 1) * suite.budget / CHECKPOINTS
        for method in filter(suite.methods.__contains__, LINES):
            curves, (label, colour) = bench.curves(suite, method)[..., :CHECKPOINTS], LINES[method]
            mean, half = curves.mean(axis=(0, 1)), half_width(curves)
            width = 2.5 if method.startswith(DEFAULT) else 1.3
            (lines[label],) = ax.plot(spent, mean, color=colour, lw=width)
            ax.fill_between(spent, mean - half, mean + half, color=colour, alpha=0.15, lw=0)
        ax.set(title=title, xlabel=unit)
        ax.grid(alpha=0.25)
    figure.axes[0].set_ylabel("Regret (log10 of the gap to the best)")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False)
    return saved(
        figure, "regret.png", "Regret against trials and time; lower is better", bench.quick
    )
