"""The best value so far."""

from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate

import numpy as np
from matplotlib.axes import Axes
from optuna import Study

from .. import _checks
from ..optuna import storage
from ..optuna.reader import history_of, sign_of
from ..problem.history import History
from ..problem.trial import Trial
from ._common import by_search, colour_of, labelled_axes, legend, search_labels, side_legend

Curve = tuple[list[float], np.ndarray]  # places on the x axis, and values
X_LABELS = {"trial": "Trial", "seconds": "Seconds of trials"}


def convergence(
    study: Study | Sequence[Study], *, objective: int = 0, ax: Axes | None = None, x: str = "trial"
) -> Axes:
    """The best feasible value so far, of one study or several, from any sampler.

    With one study of several searches, each search's own best is drawn too.

    `x` is "trial", or "seconds" for the trials' durations added up in the order that they ended.
    """
    _checks.one_of("x", x, X_LABELS)
    studies = list(study) if isinstance(study, Sequence) else [study]
    if not studies:
        raise ValueError(_checks.refusal("study", "a study or a non-empty list of studies", study))
    read = [(one, history_of(one)) for one in studies]
    curves = [_best_so_far(*pair, objective, x) for pair in read]
    ax = labelled_axes(ax, X_LABELS[x], "Best value so far")
    earlier = ax.get_legend_handles_labels()[0]  # what the user has drawn already
    searches = _searches_so_far(*read[0], objective, x) if len(studies) == 1 else {}
    colour = "black" if searches else None
    for (one, history), (numbers, values) in zip(read, curves, strict=True):
        ax.step(numbers, values, where="post", label=_label(one, history), color=colour)
    for index, (label, (numbers, values)) in searches.items():
        ax.plot(numbers, values, ".", color=colour_of(index), markersize=5, label=label)
    values = np.concatenate([values for _, values in curves])
    if 0 < 100 * values.min() < values.max():
        ax.set_yscale("log")
    if len(studies) > 1:
        legend(ax, [*earlier, *ax.lines[-len(studies) :]])
    elif searches:
        side_legend(ax, ax.lines[-len(searches) :])
    return ax


def _label(study: Study, history: History) -> str:
    """A loaded study's `sampler` is only Optuna's default, so the trials' records come first."""
    if not study.study_name.startswith("no-name-"):
        return study.study_name
    records = [trial.record for trial in history.trials.values() if trial.record]
    return f"SwarmSampler ({records[-1].algorithm})" if records else type(study.sampler).__name__


def _along(study: Study, history: History, x: str) -> dict[int, float]:
    """Where each finished trial lies on the x axis."""
    finished = {number: trial for number, trial in history.trials.items() if not trial.pending}
    if x == "trial":
        return {number: number for number in finished}
    stored = [trial for trial in storage.all_trials(study) if trial.number in finished]
    stored.sort(key=lambda trial: trial.datetime_complete or datetime.min)
    seconds = accumulate(history.cost_of(finished[trial.number].outcome) for trial in stored)
    return dict(zip((trial.number for trial in stored), seconds, strict=True))


def _lowest(study: Study, trials: list[Trial], along: dict[int, float], objective: int) -> Curve:
    feasible = sorted((t for t in trials if t.rank.feasible), key=lambda t: along[t.number])
    best = np.minimum.accumulate([trial.outcome.losses[objective] for trial in feasible])
    sign = sign_of(study.directions[objective])
    return [along[trial.number] for trial in feasible], sign * best


def _best_so_far(study: Study, history: History, objective: int, x: str) -> Curve:
    _checks.integer("objective", objective, 0, len(study.directions) - 1)
    along = _along(study, history, x)
    places, best = _lowest(study, history.finished(), along, objective)
    if not places:
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    if places[-1] < (end := max(along.values())):  # the line runs to the study's end
        return [*places, end], np.append(best, best[-1])
    return places, best


def _searches_so_far(
    study: Study, history: History, objective: int, x: str
) -> dict[int, tuple[str, Curve]]:
    """Each search's label and own best, or nothing if there is only one."""
    along, trials = _along(study, history, x), history.finished()
    labels, searches = search_labels(history.space, trials), by_search(trials)
    return {
        index: (labels[index], _lowest(study, own, along, objective))
        for index, own in searches.items()
        if len(searches) > 1
    }
