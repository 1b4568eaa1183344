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
from .optuna.reader import history_of, seconds
from .problem.space import Space
from .problem.trial import Trial

try:
    from matplotlib import colormaps, pyplot
    from matplotlib.axes import Axes
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError("swarm_samplers.plot needs Matplotlib: install the 'plot' extra") from error

__all__ = ["convergence", "diversity", "trajectories"]

LEGEND_PARTICLES = 10
X_LABELS = {"trial": "Trial", "seconds": "Seconds of trials"}


def convergence(
    study: Study | Sequence[Study], *, objective: int = 0, ax: Axes | None = None, x: str = "trial"
) -> Axes:
    """The best feasible value so far, of one study or several, from any sampler.

    `x` is "trial", or "seconds" for the trials' durations added up in the order that they ended.
    """
    _checks.one_of("x", x, X_LABELS)
    studies = list(study) if isinstance(study, Sequence) else [study]
    if not studies:
        raise ValueError(_checks.refusal("study", "a study or a non-empty list of studies", study))
    curves = [_best_so_far(one, objective, x) for one in studies]
    ax = _axes(ax, X_LABELS[x], "Best value so far")
    for one, (numbers, values) in zip(studies, curves, strict=True):
        ax.step(numbers, values, where="post", label=one.study_name)
    values = np.concatenate([values for _, values in curves])
    if 0 < 100 * values.min() < values.max():
        ax.set_yscale("log")
    if len(studies) > 1:
        ax.legend()
    return ax


def diversity(study: Study, *, ax: Axes | None = None) -> Axes:
    """How far apart the particles' latest points are. A steep fall shows that the swarm collapsed.

    It is the mean distance between two particles along a parameter, as a share of its range.
    Random points are at about a third. Categories keep mutating, so they count only if there is
    nothing else, by the share of pairs that differ.
    """
    space, trials = _placed(study)
    latest: dict[int, np.ndarray] = {}
    numbers, spreads = [], []
    for trial in trials:
        if trial.record:
            latest[trial.record.particle] = _point(space, trial)
            swarm = [point for particle, point in latest.items() if particle < trial.record.size]
            if len(swarm) > 1:
                numbers.append(trial.number)
                spreads.append(_spread(space, np.array(swarm)))
    if not numbers:
        raise ValueError("study must have finished trials from two or more particles of a swarm")
    ax = _axes(ax, "Trial", "Distance between particles (share of the range)")
    ax.plot(numbers, spreads)
    if 0 < 30 * np.nanmin(spreads) < np.nanmax(spreads):
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=0)
    return ax


def trajectories(study: Study, params: Sequence[str], *, ax: Axes | None = None) -> Axes:
    """Each particle's path over two parameters. Its points grow with time; a star is the best."""
    space, trials = _placed(study)
    if isinstance(params, str) or len(params) != 2 or not set(params) <= set(space.names):
        raise ValueError(_checks.refusal("params", f"two of the names {space.names}", params))
    columns = [space.names.index(name) for name in params]
    paths: dict[int, list[Trial]] = {}
    shown = [t for t in trials if t.inside and (t.used is None or t.used[columns].all())]
    for trial in shown:
        if trial.record:
            paths.setdefault(trial.record.particle, []).append(trial)
    if not paths:
        raise ValueError(f"study must have a trial from a swarm with both of {list(params)}")

    ax = _axes(ax, *params)
    for particle, path in sorted(paths.items()):
        values = space.decode(np.array([trial.position for trial in path]))[:, columns]
        # Each particle has its own lane within a category, so that paths do not hide each other.
        values += (
            np.isin(columns, space.categorical) * 0.4 * ((particle + 0.5) / (max(paths) + 1) - 0.5)
        )
        colour = colormaps["tab10"](particle % 10)
        ax.plot(*values.T, color=colour, alpha=0.5, linewidth=0.8, label=f"Particle {particle}")
        sizes = [6 + 30 * trial.number / max(trials[-1].number, 1) for trial in path]
        ax.scatter(values[:, 0], values[:, 1], sizes, color=colour, alpha=0.7, linewidths=0)
    best = min(shown, key=lambda trial: trial.key)
    if len(study.directions) == 1 and best.rank.feasible:
        x, y = space.decode(best.position)[columns]
        ax.scatter(x, y, 220, marker="*", color="gold", edgecolors="black", zorder=3, label="Best")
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
    if len(paths) <= LEGEND_PARTICLES:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax


def _axes(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    ax = ax or pyplot.subplots(layout="constrained")[1]
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    return ax


def _placed(study: Study) -> tuple[Space, list[Trial]]:
    history = history_of(study)
    return history.space, history.finished()


def _best_so_far(study: Study, objective: int, x: str) -> tuple[list[float], np.ndarray]:
    trials = _placed(study)[1]
    _checks.integer("objective", objective, 0, len(study.directions) - 1)
    places: dict[int, float] = {trial.number: trial.number for trial in trials}
    if x == "seconds":
        stored = [trial for trial in storage.all_trials(study) if trial.number in places]
        stored.sort(key=lambda trial: trial.datetime_complete or datetime.min)
        places = dict(
            zip((t.number for t in stored), accumulate(map(seconds, stored)), strict=True)
        )
    feasible = sorted((t for t in trials if t.rank.feasible), key=lambda t: places[t.number])
    if not feasible:
        raise ValueError(f"study {study.study_name!r} must have a complete, feasible trial")
    best = np.minimum.accumulate([trial.outcome.losses[objective] for trial in feasible])
    along = [places[trial.number] for trial in feasible]
    if along[-1] < (end := max(places.values())):  # the line runs to the study's end
        along, best = [*along, end], np.append(best, best[-1])
    return along, -best if study.directions[objective] == StudyDirection.MAXIMIZE else best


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
