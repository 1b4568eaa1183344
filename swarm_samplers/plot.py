"""Plots of an Optuna study. They need Matplotlib, which the `plot` extra installs.

Each draws on `ax`, or on a new figure, and returns the axes.

>>> import optuna
>>> from swarm_samplers.optuna import SwarmSampler
>>> study = optuna.create_study(sampler=SwarmSampler(seed=0))
>>> study.optimize(lambda trial: trial.suggest_float("x", -5, 5) ** 2, n_trials=20)
>>> convergence(study).get_xlabel()
'Trial'
"""

from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate

import numpy as np
from optuna import Study
from optuna.study import StudyDirection

from . import _checks
from .optuna import storage
from .optuna.reader import history_of
from .problem.history import History
from .problem.space import Space
from .problem.trial import Trial

try:
    from matplotlib import colormaps, pyplot
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("swarm_samplers.plot needs Matplotlib: install the 'plot' extra") from error

__all__ = ["convergence", "diversity", "trajectories"]

LEGEND_ENTRIES = 10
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
    ax = _axes(ax, X_LABELS[x], "Best value so far")
    searches = _searches_so_far(*read[0], objective, x) if len(studies) == 1 else {}
    colour = "black" if searches else None
    for one, (numbers, values) in zip(studies, curves, strict=True):
        ax.step(numbers, values, where="post", label=one.study_name, color=colour)
    for index, (label, (numbers, values)) in searches.items():
        ax.plot(numbers, values, ".", color=_colour(index), markersize=5, label=label)
    values = np.concatenate([values for _, values in curves])
    if 0 < 100 * values.min() < values.max():
        ax.set_yscale("log")
    if len(studies) > 1:
        ax.legend()
    elif searches:
        _legend(ax, ax.lines[-len(searches) :])
    return ax


def diversity(study: Study, *, ax: Axes | None = None) -> Axes:
    """How far apart the particles' latest points are, in each search. It falls as one closes in.

    It is the mean distance between two particles along a parameter, as a share of its range.
    Random points are at about a third. Categories keep mutating, so they count only if there is
    nothing else, by the share of pairs that differ.
    """
    space, trials = _placed(study)
    curves = {index: _spreads(space, own) for index, own in _by_search(trials).items()}
    if not (curves := {index: curve for index, curve in curves.items() if curve}):
        raise ValueError("study must have finished trials from two or more particles of a swarm")
    labels = _labels(space, trials)
    ax = _axes(ax, "Trial", "Distance between particles (share of the range)")
    for index, curve in curves.items():
        numbers, spreads = np.array(list(curve.items())).T
        if len(curves) == 1:
            ax.plot(numbers, spreads)
        else:  # searches take turns, and a line would run on through the others' trials
            ax.plot(numbers, spreads, ".", color=_colour(index), markersize=5, label=labels[index])
    if len(curves) > 1:
        _legend(ax, ax.lines[-len(curves) :])
    spreads = np.array([spread for curve in curves.values() for spread in curve.values()])
    if 0 < 30 * np.nanmin(spreads) < np.nanmax(spreads):
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    return ax


def trajectories(study: Study, params: Sequence[str], *, ax: Axes | None = None) -> Axes:
    """Each particle's path over two parameters. Its points grow with time; a star is the best.

    The colours are the particles', or the searches' if there are several.
    """
    space, trials = _placed(study)
    if isinstance(params, str) or len(params) != 2 or not set(params) <= set(space.names):
        raise ValueError(_checks.refusal("params", f"two of the names {space.names}", params))
    columns = [space.names.index(name) for name in params]
    paths: dict[tuple[int, int], list[Trial]] = {}
    shown = [t for t in trials if t.inside and (t.used is None or t.used[columns].all())]
    for trial in shown:
        if trial.record:
            paths.setdefault((trial.search, trial.record.particle), []).append(trial)
    if not paths:
        raise ValueError(f"study must have a trial from a swarm with both of {list(params)}")

    ax = _axes(ax, *params)
    labels, lanes = _labels(space, trials), 1 + max(particle for _, particle in paths)
    entries = {}
    for (search, particle), path in sorted(paths.items()):
        values = space.decode(np.array([trial.position for trial in path]))[:, columns]
        # Each particle has its own lane within a category, so that paths do not hide each other.
        values += np.isin(columns, space.categorical) * 0.4 * ((particle + 0.5) / lanes - 0.5)
        index, label = (
            (search, labels[search]) if len(labels) > 1 else (particle, f"Particle {particle}")
        )
        colour = _colour(index)
        ax.plot(*values.T, color=colour, alpha=0.25, linewidth=0.6)
        sizes = [6 + 30 * trial.number / max(trials[-1].number, 1) for trial in path]
        entries[index] = ax.scatter(
            values[:, 0], values[:, 1], sizes, color=colour, alpha=0.8, linewidths=0, label=label
        )
    best = min(shown, key=lambda trial: trial.key)
    if len(study.directions) == 1 and best.rank.feasible:
        x, y = space.decode(best.position)[columns]
        entries[-1] = ax.scatter(
            x, y, 220, marker="*", color="gold", edgecolors="black", zorder=3, label="Best"
        )
    for column, side, set_scale in zip(
        columns, (ax.xaxis, ax.yaxis), (ax.set_xscale, ax.set_yscale), strict=True
    ):
        axis = space.axes[column]
        if axis.choices:
            side.set_ticks(range(len(axis.choices)), list(map(str, axis.choices)))
        elif axis.log:
            set_scale("log")
        elif axis.step >= 1:
            side.set_major_locator(MaxNLocator(integer=True))
    _legend(ax, [entry for _, entry in sorted(entries.items())])
    return ax


def _colour(index: int) -> tuple[float, ...]:
    return colormaps["tab10"](index % 10)


def _legend(ax: Axes, handles: Sequence[Artist]) -> None:
    """Beside the axes. Past ten the colours repeat, so only the first are named."""
    title = "and so on, in turn" if len(handles) > LEGEND_ENTRIES + 1 else None
    shown = list(handles[: LEGEND_ENTRIES + (title is None)])
    if title:
        shown.append(Line2D([], [], linestyle="", label=title))
    ax.legend(
        handles=shown, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
    )


def _by_search(trials: list[Trial]) -> dict[int, list[Trial]]:
    searches: dict[int, list[Trial]] = {}
    for trial in trials:
        searches.setdefault(trial.search, []).append(trial)
    return searches


def _labels(space: Space, trials: list[Trial]) -> dict[int, str]:
    """Each search's name, with the branch that it kept to."""
    labels = {}
    for trial in reversed(trials):
        branch = trial.record.branch if trial.record else {}
        values = (
            space.named(space.decode(space.in_branch(trial.position, branch))) if branch else {}
        )
        kept = "".join(f", {name} = {values[name]}" for name in branch if name in values)
        labels[trial.search] = f"Search {trial.search}{kept}"
    return labels


def _axes(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    ax = ax or pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    return ax


def _placed(study: Study) -> tuple[Space, list[Trial]]:
    history = history_of(study)
    return history.space, history.finished()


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
    sign = -1 if study.directions[objective] == StudyDirection.MAXIMIZE else 1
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
    labels, searches = _labels(history.space, trials), _by_search(trials)
    return {
        index: (labels[index], _lowest(study, own, along, objective))
        for index, own in searches.items()
        if len(searches) > 1
    }


def _spreads(space: Space, trials: list[Trial]) -> dict[int, float]:
    """Of one search's particles, after each of its trials."""
    latest, spreads = {}, {}
    for trial in trials:
        if trial.record:
            latest[trial.record.particle] = _point(space, trial)
            swarm = [point for particle, point in latest.items() if particle < trial.record.size]
            if len(swarm) > 1:
                spreads[trial.number] = _spread(space, np.array(swarm))
    return spreads


def _point(space: Space, trial: Trial) -> np.ndarray:
    return np.where(True if trial.used is None else trial.used, space.snap(trial.position), np.nan)


def _spread(space: Space, points: np.ndarray) -> float:
    """Compares each particle with the next few, which is all pairs unless the swarm is large."""
    shifts = range(1, min(len(points), 32))
    gaps = np.abs(np.array([points - np.roll(points, shift, axis=0) for shift in shifts])) / 2
    if len(space.categorical) == len(space):
        gaps = np.sign(gaps)
    else:
        gaps = np.delete(gaps, space.categorical, axis=-1)
    return float(np.nanmean(gaps)) if not np.isnan(gaps).all() else np.nan
