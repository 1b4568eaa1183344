"""Where the particles went."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from optuna import Study

from .. import _checks
from ..optuna import storage
from ..optuna.ranges import spanning
from ..optuna.reader import history_of
from ..problem.space import Space
from ..problem.trial import Trial
from ._common import colour_of, folded, in_units, labelled_axes, log_scale, side_legend


def diversity(study: Study, *, ax: Axes | None = None) -> Axes:
    """How far apart the particles' latest points are. It falls as the swarm closes in.

    It is the mean distance between two particles along a parameter, as a share of its range.
    Random points are at about a third. Categories keep mutating, so they count only if there is
    nothing else, by the share of pairs that differ.
    """
    space, trials = _placed(study)
    if not (curve := _spreads(space, trials)):
        raise ValueError("study must have finished trials from two or more particles of a swarm")
    ax = labelled_axes(ax, "Trial", "Distance between particles (share of the range)")
    numbers, spreads = np.array(list(curve.items())).T
    ax.plot(numbers, spreads)
    if 0 < 30 * np.nanmin(spreads) < np.nanmax(spreads):
        log_scale(ax, ax.yaxis)
    else:
        ax.set_ylim(bottom=0)
    return ax


def trajectories(study: Study, params: Sequence[str], *, ax: Axes | None = None) -> Axes:
    """Each particle's path over two parameters. Its points grow with time.

    A star is the study's best trial, if that has both parameters.
    """
    space, trials = _placed(study)
    if isinstance(params, str) or len(params) != 2 or not set(params) <= set(space.names):
        raise ValueError(_checks.refusal("params", f"two of the names {space.names}", params))
    columns = [space.names.index(name) for name in params]
    paths: dict[int, list[Trial]] = {}
    shown = [t for t in trials if t.in_range and t.used_mask[columns].all()]
    for trial in shown:
        if trial.record:
            paths.setdefault(trial.record.particle, []).append(trial)
    if not paths:
        raise ValueError(f"study must have a trial from a swarm with both of {list(params)}")

    ax = labelled_axes(ax, folded(params[0]), folded(params[1]))
    lanes, entries = 1 + max(paths), {}
    for particle, path in sorted(paths.items()):
        values = space.decode(np.array([trial.position for trial in path]))[:, columns]
        # Each particle has its own lane within a category, so that paths do not hide each other.
        values += np.isin(columns, space.with_choices) * 0.4 * ((particle + 0.5) / lanes - 0.5)
        colour, label = colour_of(particle), f"Particle {particle}"
        ax.plot(*values.T, color=colour, alpha=0.25, linewidth=0.6)
        sizes = [6 + 30 * trial.number / max(trials[-1].number, 1) for trial in path]
        entries[particle] = ax.scatter(
            values[:, 0], values[:, 1], sizes, color=colour, alpha=0.8, linewidths=0, label=label
        )
    best = min(trials, key=lambda trial: trial.key)
    if len(study.directions) == 1 and best.rank.feasible and best.used_mask[columns].all():
        x, y = space.decode(best.position)[columns]
        entries[-1] = ax.scatter(
            x, y, 220, marker="*", color="gold", edgecolors="black", zorder=3, label="Best"
        )
    for column, side in zip(columns, (ax.xaxis, ax.yaxis), strict=True):
        in_units(ax, side, space.axes[column])
    side_legend(ax, [entry for _, entry in sorted(entries.items())])
    return ax


def _placed(study: Study) -> tuple[Space, list[Trial]]:
    """On axes that hold every trial, even after a range was narrowed."""
    history = history_of(study)
    history.reshape(spanning(storage.all_trials(study)))
    return history.space, history.finished()


def _spreads(space: Space, trials: list[Trial]) -> dict[int, float]:
    """After each of the swarm's trials."""
    latest, spreads = {}, {}
    for trial in trials:
        if trial.record:
            latest[trial.record.particle] = _point(space, trial)
            swarm = [point for particle, point in latest.items() if particle < trial.record.size]
            if len(swarm) > 1:
                spreads[trial.number] = _spread(space, np.array(swarm))
    return spreads


def _point(space: Space, trial: Trial) -> np.ndarray:
    return np.where(trial.used_mask, space.snap(trial.position), np.nan)


def _spread(space: Space, points: np.ndarray) -> float:
    """Compares each particle with the next few, which is all pairs unless the swarm is large."""
    shifts = range(1, min(len(points), 32))
    gaps = np.abs(np.array([points - np.roll(points, shift, axis=0) for shift in shifts])) / 2
    if len(space.categorical) == len(space):
        gaps = np.sign(gaps)
    else:
        gaps = np.delete(gaps, space.categorical, axis=-1)
    return float(np.nanmean(gaps)) if not np.isnan(gaps).all() else np.nan
