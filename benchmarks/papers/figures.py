"""Convergence curves, a panel for each case."""

import numpy as np
from matplotlib.figure import Figure

from ..pages import saved
from .lab import Case

COLOURS = ["#0072b2", "#009e73", "#d55e00", "#cc79a7"]
FLOOR = 1e-18  # a log axis cannot show 0


def draw(
    name: str, panels: dict[Case, dict[str, np.ndarray]], quick: bool, colours: int = 4
) -> str:
    """`panels` has, by case and label, curves of the shape (runs, points). Their mean is drawn.

    After `colours` labels the colours start again, with dashed lines.
    """
    columns = len(panels) if len(panels) < 6 else 4
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(2.9 * columns, 2.6 * rows + 0.5), layout="constrained")
    for index, (case, lines) in enumerate(panels.items()):
        ax = figure.add_subplot(rows, columns, index + 1)
        for line, (label, curves) in enumerate(lines.items()):
            mean = curves.mean(axis=0) - case.least
            mean = np.where(mean > 0, mean, FLOOR)
            style = {"color": COLOURS[line % colours], "ls": "-" if line < colours else "--"}
            style["lw"] = (
                3 if line == 0 else 1.5
            )  # the baseline shows beneath a line that equals it
            ax.semilogy(np.linspace(0, case.iterations, len(mean)), mean, label=label, **style)
        ax.set(title=case.title, xlabel="Iteration")
        ax.set_ylabel("Mean gap to the optimum" if index % columns == 0 else "")
        ax.grid(alpha=0.25)
    figure.legend(
        *ax.get_legend_handles_labels(), loc="outside upper center", ncols=6, frameon=False
    )
    return saved(figure, f"curves-{name}.png", "Mean convergence curves", quick)
