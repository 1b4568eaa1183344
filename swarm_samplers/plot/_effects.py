"""The predicted score along each parameter that matters."""

import math
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from optuna import Study

from ..analysis.effects import Effects
from ..analysis.findings import Findings
from ..analysis.settings import FEWEST_TRIALS, LEAST_SUPPORT
from ..optuna.explaining import Reading
from ..optuna.reader import objective_index
from ..problem.outcome import Tier
from ..problem.trial import positions_of
from ._common import folded, in_units

PANELS, COLUMNS = 6, 3
DEVIATIONS = 2.0
FAINT = 0.25  # the opacity of a prediction that no trial is near
MARKS: dict[Tier, dict[str, Any]] = {
    Tier.FEASIBLE: {"s": 10, "c": "0.5", "linewidths": 0, "label": "Trials"},
    Tier.INFEASIBLE: {"s": 14, "c": "C3", "marker": "v", "linewidths": 0, "label": "Infeasible"},
    Tier.PRUNED: {
        "s": 14,
        "c": "C1",
        "marker": "x",
        "linewidths": 0.8,
        "label": "Pruned (estimated)",
    },
}


def effects(study: Study, *, objective: int | str | None = None) -> np.ndarray:
    """The score that `explain` predicts as one parameter of the recommended trial is varied.

    It draws a new figure, with a panel for each of up to six parameters, the most important first,
    and returns the panels' axes. The dots are trials, which differ in the other parameters too.
    A pruned trial is a cross at its estimate, and an infeasible one a triangle. The line is faint
    where there are no trials. `objective` is an index or a metric's name, if there are several.
    """
    reading = Reading(study)
    is_only = objective is None and len(reading.metrics) == 1
    objective = objective_index(study, 0 if is_only else objective)
    findings, sign = reading.findings(objective), reading.metrics[objective].sign
    if findings.effects is None:
        raise ValueError(
            f"study must have {FEWEST_TRIALS} or more complete trials or pruned ones, and not "
            "all with the same score"
        )
    names = findings.space.names
    shares = findings.importances([names[axis] for axis in findings.effects.axes])
    shown = [*shares][:PANELS]
    if not shown:
        raise ValueError("study's best trial must have a parameter that other trials varied")
    rows = math.ceil(len(shown) / COLUMNS)
    columns = math.ceil(len(shown) / rows)
    has_choices = any(findings.space.axes[names.index(name)].choices for name in shown)
    height = 3.4 if has_choices else 2.8  # for their labels
    figure = pyplot.figure(
        figsize=(max(3.6 * columns, 7.2), height * rows + 0.8), layout="constrained"
    )
    panels: list[Axes] = []
    for index, name in enumerate(shown):
        ax = figure.add_subplot(rows, columns, index + 1, sharey=panels[0] if panels else None)
        _draw(ax, findings, findings.effects, names.index(name), sign)
        share = f" ({shares[name]:.0%})" if findings.trusted else ""
        ax.set_xlabel(folded(name) + share, parse_math=False)
        ax.set_ylabel("" if index % columns else "Score")
        panels.append(ax)
    warning = "" if findings.trusted else "\nThe model predicts badly: do not rely on the lines"
    figure.suptitle(
        f"Varying one parameter of the recommended trial (with its importance){warning}"
    )
    entries = {
        artist.get_label(): artist
        for ax in panels[::-1]
        for artist in ax.get_legend_handles_labels()[0]
    }
    figure.legend(
        handles=entries.values(),
        loc="outside lower center",
        ncols=6,
        columnspacing=1,
        frameon=False,
    )
    return np.array(panels)


def _draw(ax: Axes, findings: Findings, model: Effects, axis: int, sign: int) -> None:
    space, grid = findings.space, model.grid(axis)

    def values(coordinates: np.ndarray) -> np.ndarray:
        return space.decode(np.tile(coordinates[:, None], len(space)))[:, axis]

    tried, scores = values(positions_of(findings.read, len(space))[:, axis]), sign * findings.losses
    bottom, top = _limits(findings, sign)
    for tier, style in MARKS.items():
        rows = [trial.used_mask[axis] and trial.rank.tier == tier for trial in findings.read]
        if any(rows):
            ax.scatter(tried[rows], scores[rows].clip(bottom, top), **style)
    choices = space.axes[axis].choices
    grid = grid if choices else np.concatenate([[-1], grid, [1]])
    x = values(grid)
    low, mean, high = (sign * model.along(axis, grid, d) for d in (-DEVIATIONS, 0, DEVIATIONS))
    everywhere, unknown = mean.copy(), model.support(axis, grid) < (LEAST_SUPPORT if choices else 1)
    low[unknown] = mean[unknown] = high[unknown] = np.nan
    if choices:
        ax.vlines(x, low, high, "C0", linewidth=min(10, 150 / len(x)), alpha=0.25, label="95% band")
        ax.plot(
            x,
            mean,
            "_",
            color="C0",
            markersize=min(16, 180 / len(x)),
            markeredgewidth=2,
            label="Predicted",
        )
        ax.set_xlim(-0.5, len(choices) - 0.5)
    else:
        ax.fill_between(x, low, high, color="C0", alpha=0.25, linewidth=0, label="95% band")
        ax.plot(x, mean, color="C0", label="Predicted")
        ax.plot(x, everywhere, ":", color="C0", alpha=FAINT)
    star = values(findings.recommended.position[[axis]]), sign * findings.recommended.rank.loss
    ax.scatter(*star, 130, "gold", marker="*", edgecolors="black", zorder=3, label="Recommended")
    in_units(ax, ax.xaxis, space.axes[axis])
    ax.set_ylim(bottom - 0.03 * (top - bottom), top + 0.03 * (top - bottom))
    ax.grid(alpha=0.25)


def _limits(findings: Findings, sign: int) -> list[float]:
    """Of the scores shown. A few dreadful trials sit on the edge, so as not to flatten the rest."""
    lowest = findings.losses.min()
    gaps = np.unique(findings.losses) - lowest
    height = min(gaps[-1], 3 * float(np.quantile(gaps, 0.9, method="lower")) or gaps[-1])
    return sorted(sign * (lowest + share * height) for share in (-0.1, 1))
