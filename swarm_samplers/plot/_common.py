"""Axes, colours and legends that the plots share."""

from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps, pyplot
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Side
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..problem.space import Axis, Space
from ..problem.trial import Trial

LEGEND_ENTRIES = 10


def labelled_axes(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    ax = ax or pyplot.subplots(layout="constrained")[1]
    ax.set_xlabel(x_label, parse_math=False)  # a user's "$" is no mathematics
    ax.set_ylabel(y_label, parse_math=False)
    ax.grid(alpha=0.25)
    return ax


def colour_of(index: int) -> tuple[float, ...]:
    return colormaps["tab10"](index % 10)


def side_legend(ax: Axes, handles: Sequence[Artist]) -> None:
    """Beside the axes. Past ten the colours repeat, so only the first are named."""
    title = "and so on, in turn" if len(handles) > LEGEND_ENTRIES + 1 else None
    shown = list(handles[: LEGEND_ENTRIES + (title is None)])
    if title:
        shown.append(Line2D([], [], linestyle="", label=title))
    legend(ax, shown, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def legend(ax: Axes, handles: Sequence[Artist], **style: Any) -> None:
    """Labels stay as they are, even those that Matplotlib would hide or read as mathematics."""
    texts = ax.legend(handles, ["label"] * len(handles), **style).texts
    for text, handle in zip(texts, handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)


def by_search(trials: list[Trial]) -> dict[int, list[Trial]]:
    searches: dict[int, list[Trial]] = {}
    for trial in trials:
        searches.setdefault(trial.search, []).append(trial)
    return searches


def search_labels(space: Space, trials: list[Trial]) -> dict[int, str]:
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


def in_units(ax: Axes, side: Side, axis: Axis) -> None:
    """Give one side of a plot a parameter's choices, log scale or whole numbers."""
    if axis.choices:
        side.set_ticks(range(len(axis.choices)), list(map(str, axis.choices)), parse_math=False)
    elif axis.log:
        (ax.set_xscale if side is ax.xaxis else ax.set_yscale)("log")
    elif axis.step >= 1:
        side.set_major_locator(MaxNLocator(integer=True))
