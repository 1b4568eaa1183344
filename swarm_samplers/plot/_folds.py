"""The baseline's and the recommended trial's scores, fold by fold."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from optuna import Study

from ..analysis.verdict import Basis, verdict
from ..optuna.baseline import baseline_of
from ..optuna.explaining import Reading
from ._common import labelled_axes, side_legend

MANY_FOLDS = 30  # get smaller marks


def folds(study: Study, baseline: int | None = None, *, ax: Axes | None = None) -> Axes:
    """Joins the baseline's and the recommended trial's scores on each fold, under the verdict.

    Args:
        study: From any sampler. Its trials report a score for each fold, and return their mean.
        baseline: As `explain` takes it.
        ax: The axes to draw on. By default there is a new figure.
    """
    reading = Reading(study)
    start = baseline_of(reading.stored, reading.trials, baseline)
    if start is None:
        raise ValueError(
            "baseline must be a trial's number, unless the first trial was queued whole"
        )
    chosen, sign = reading.findings(0).recommended, reading.metrics[0].sign
    before, after = start.whole_folds, chosen.whole_folds
    if before is None or after is None:
        raise ValueError(
            "study must have folds: both trials report each fold's own score, and return their mean"
        )
    ax, steps = labelled_axes(ax, "Fold", "Score"), np.array(reading.fold_steps)
    size, width = (50, 2) if len(steps) <= MANY_FOLDS else (8, 0.8)
    handles: list[Artist] = [
        ax.scatter(steps, sign * before, size, "black", marker="D", zorder=3),
        ax.scatter(steps, sign * after, size, "C0", zorder=4),
    ]
    handles[0].set_label(f"Baseline (trial {start.number})")
    handles[1].set_label(f"Recommended (trial {chosen.number})")
    for word, colour, rows in ("Better", "C0", after < before), ("Worse", "C1", after > before):
        handles.append(ax.vlines(steps[rows], sign * before[rows], sign * after[rows], colour))
        handles[-1].set(label=f"{word} on {rows.sum()} of {len(steps)}", linewidth=width)
    side_legend(ax, handles)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    judged = verdict(start, chosen, reading.trials, reading.space)
    title = "The baseline is the recommended trial"
    if judged.interval and not judged.is_recommended:
        word = ("Better" if judged.gain > 0 else "Worse") if judged.is_told else "Cannot be told"
        basis = " on reruns" if judged.basis is Basis.REPEATS else ""
        title = "{}: a gain of {:.3g}{} ({:.3g} to {:.3g})"
        title = title.format(word, judged.gain, basis, *judged.interval)
    ax.set_title(title)
    return ax
