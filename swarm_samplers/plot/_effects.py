"""The predicted score along each parameter that matters."""

import math

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from optuna import Study

from ..analysis.effects import Effects
from ..analysis.findings import FEWEST_TRIALS, Findings
from ..optuna.explaining import findings_of
from ..problem.trial import positions_of
from ._common import in_units

PANELS, COLUMNS = 6, 3
DEVIATIONS = 2.0
MOST_LEVEL_LABELS = 20  # characters of choices that fit side by side


def effects(study: Study, *, objective: int | None = None) -> np.ndarray:
    """The score that `explain`'s model predicts as one parameter of the best trial is varied.

    It draws a new figure, with a panel for each of up to six parameters, the most important first,
    and returns the panels' axes. The dots are trials, which differ in the other parameters too.
    A pruned trial is a cross at its estimate. No line is drawn where there are no trials.
    """
    findings, sign, _ = findings_of(study, objective)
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
    figure = pyplot.figure(
        figsize=(max(3.4 * columns, 6.4), 2.8 * rows + 0.8), layout="constrained"
    )
    panels: list[Axes] = []
    for index, name in enumerate(shown):
        ax = figure.add_subplot(rows, columns, index + 1, sharey=panels[0] if panels else None)
        _draw(ax, findings, findings.effects, names.index(name), sign)
        ax.set_xlabel(
            f"{name} ({shares[name]:.0%})" if findings.trusted else name, parse_math=False
        )
        ax.set_ylabel("" if index % columns else "Score")
        panels.append(ax)
    doubt = "" if findings.trusted else "\nThe model predicts badly: do not rely on the lines"
    figure.suptitle(f"Varying one parameter of the best trial (with its importance){doubt}")
    entries = {
        artist.get_label(): artist
        for ax in panels[::-1]
        for artist in ax.get_legend_handles_labels()[0]
    }
    figure.legend(handles=entries.values(), loc="outside lower center", ncols=5, frameon=False)
    return np.array(panels)


def _draw(ax: Axes, findings: Findings, model: Effects, axis: int, sign: int) -> None:
    space, grid = findings.space, model.grid(axis)

    def values(coordinates: np.ndarray) -> np.ndarray:
        return space.decode(np.tile(coordinates[:, None], len(space)))[:, axis]

    shown = np.array([trial.used_mask[axis] for trial in findings.read])
    pruned = np.array([not trial.rank.complete for trial in findings.read])
    tried, scores = values(positions_of(findings.read, len(space))[:, axis]), sign * findings.losses
    bottom, top = _limits(findings, sign)
    x, y = tried[shown], scores[shown].clip(bottom, top)
    pruned = pruned[shown]
    ax.scatter(x[~pruned], y[~pruned], 10, "0.5", linewidths=0, label="Trials")
    if pruned.any():
        label = "Pruned (estimated)"
        ax.scatter(x[pruned], y[pruned], 14, "C1", marker="x", linewidths=0.8, label=label)
    choices = space.axes[axis].choices
    grid = grid if choices else np.concatenate([[-1], grid, [1]])
    x = values(grid)
    low, mean, high = (sign * model.along(axis, grid, d) for d in (-DEVIATIONS, 0, DEVIATIONS))
    support = model.support(axis, grid)
    mean[support < 1 + bool(choices)] = low[support < 2] = high[support < 2] = np.nan
    if choices:
        ax.vlines(x, low, high, "C0", linewidth=10, alpha=0.25, label="95% band")
        ax.plot(x, mean, "_", color="C0", markersize=16, markeredgewidth=2, label="Predicted")
        ax.set_xlim(-0.5, len(choices) - 0.5)
        if sum(len(str(choice)) + 1 for choice in choices) > MOST_LEVEL_LABELS:
            ax.tick_params(axis="x", labelrotation=45)
    else:
        ax.fill_between(x, low, high, color="C0", alpha=0.25, linewidth=0, label="95% band")
        ax.plot(x, mean, color="C0", label="Predicted")
    ax.scatter(
        tried[0], scores[0], 130, "gold", marker="*", edgecolors="black", zorder=3, label="Best"
    )
    in_units(ax, ax.xaxis, space.axes[axis])
    ax.set_ylim(bottom - 0.03 * (top - bottom), top + 0.03 * (top - bottom))
    ax.grid(alpha=0.25)


def _limits(findings: Findings, sign: int) -> list[float]:
    """Of the scores shown. A few dreadful trials sit on the edge, so as not to flatten the rest."""
    gaps = np.unique(findings.losses) - findings.trials[0].rank.loss
    height = min(gaps[-1], 3 * float(np.quantile(gaps, 0.9, method="lower")) or gaps[-1])
    return sorted(sign * (findings.trials[0].rank.loss + share * height) for share in (-0.1, 1))
