"""The best value so far."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import accumulate

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from optuna import Study

from .. import _checks
from ..optuna import storage
from ..optuna.baseline import baseline_of
from ..optuna.reader import history_of, objective_index, sign_of
from ..problem.history import History
from ..problem.outcome import bounded
from ._common import labelled_axes, legend, log_scale

Curve = tuple[np.ndarray, np.ndarray]  # places on the x axis, and values
Studies = Study | Sequence[Study]
X_LABELS = {"trial": "Trial", "seconds": "Seconds of trials"}


def convergence(
    study: Studies | Mapping[str, Studies],
    *,
    objective: int | str = 0,
    ax: Axes | None = None,
    x: str = "trial",
) -> Axes:
    """The best feasible value so far, of studies from any sampler. A diamond marks a baseline.

    Args:
        study: One study, or a list for a line each. To compare samplers over seeds, pass
            `{"label": [studies], ...}`: each label gets its studies' median, and a band from their
            lower to their upper quartile. A study that has ended keeps its last value.
        objective: An index, or a metric's name.
        ax: The axes to draw on. By default there is a new figure.
        x: "trial", or "seconds" for the trials' durations added up in the order that they ended.
    """
    _checks.one_of("x", x, X_LABELS)
    if isinstance(study, Mapping):
        groups = [(str(label), _listed(f"study[{label!r}]", some)) for label, some in study.items()]
        _listed("study", [one for _, some in groups for one in some])
    else:
        groups = [(_label(one), [one]) for one in _listed("study", study)]
    bands = [_quartiles([_best_so_far(one, objective, x) for one in some]) for _, some in groups]
    ax = labelled_axes(ax, X_LABELS[x], "Best value so far")
    earlier = ax.get_legend_handles_labels()[0]  # what the user has drawn already
    marks = [mark for _, some in groups for one in some if (mark := _baseline(one, objective, x))]
    for (label, some), (places, (low, median, high)) in zip(groups, bands, strict=True):
        (line,) = ax.step(places, median, where="post", label=label)
        if len(some) > 1:
            ax.fill_between(places, low, high, step="post", color=line.get_color(), alpha=0.2, lw=0)
    values = np.concatenate([quartiles.ravel() for _, quartiles in bands])
    if 0 < 100 * np.nanmin(values) < np.nanmax(values):
        log_scale(ax, ax.yaxis)
    named: list[Artist] = [*ax.lines[-len(groups) :]]
    if marks:
        places, values = np.transpose(marks)
        diamonds = ax.scatter(places, values, 40, "black", marker="D", zorder=3, label="Baseline")
        named.append(diamonds)
    if len(named) > 1 or isinstance(study, Mapping):
        legend(ax, [*earlier, *named])
    return ax


def _baseline(study: Study, objective: int | str, x: str) -> tuple[float, float] | None:
    """Its place on the x axis and its value, if the study began with one."""
    history, stored = history_of(study), {t.number: t for t in storage.all_trials(study)}
    if (trial := baseline_of(stored, history.finished(), None)) is None:
        return None
    index = objective_index(study, objective)
    value = sign_of(study.directions[index]) * bounded(trial.outcome.losses[index])
    return _along(study, history, x)[trial.number], value


def _listed(name: str, studies: Studies) -> list[Study]:
    listed = list(studies) if isinstance(studies, Sequence) else [studies]
    if not listed:
        raise ValueError(_checks.refusal(name, "a study or a non-empty list of studies", studies))
    return listed


def _quartiles(curves: list[Curve]) -> Curve:
    """The values are (3, places), from where every study has one."""
    places = np.unique(np.concatenate([own for own, _ in curves]))
    places = places[places >= max(own[0] for own, _ in curves)]
    values = [best[own.searchsorted(places, side="right") - 1] for own, best in curves]
    return places, np.quantile(values, [0.25, 0.5, 0.75], axis=0)


def _label(study: Study) -> str:
    """A loaded study's `sampler` is only Optuna's default, so the trials' records come first."""
    history = history_of(study)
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


def _best_so_far(study: Study, objective: int | str, x: str) -> Curve:
    """It runs to the study's end."""
    index, history = objective_index(study, objective), history_of(study)
    along = _along(study, history, x)
    feasible = [trial for trial in history.finished() if trial.rank.feasible]
    if not feasible:
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    feasible.sort(key=lambda trial: along[trial.number])
    best = np.minimum.accumulate([bounded(trial.outcome.losses[index]) for trial in feasible])
    places = [*(along[trial.number] for trial in feasible), max(along.values())]
    return np.array(places), sign_of(study.directions[index]) * np.append(best, best[-1])
