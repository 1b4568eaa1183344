"""Axes, colours and legends that the plots share."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Side
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..problem.space import Axis

LEGEND_ENTRIES = 10
LINE = 32  # characters of a label
LONGEST_TICK = 16
MOST_LEVEL_TICKS = 24  # characters of choices that fit side by side


def folded(label: str) -> str:
    """A long name goes on several lines, and is cut after three."""
    return "\n".join(textwrap.wrap(label, LINE, max_lines=3, placeholder="..."))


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
        text.set(text=folded(str(handle.get_label())), parse_math=False)


def log_scale(ax: Axes, side: Side) -> None:
    """With labels that stay apart on any range. Call it once the data are drawn."""
    (ax.set_xscale if side is ax.xaxis else ax.set_yscale)("log")
    low, high = side.get_data_interval()
    if low > 0 and (decades := np.log10(high / low)) < 3:
        steps = (1, 2, 5) if decades < 1.5 else (1, 3)
        side.set_major_locator(LogLocator(subs=steps) if decades > 0.7 else MaxNLocator(4))
        side.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    side.set_minor_formatter(NullFormatter())


def _tick(choice: object) -> str:
    """A long one loses its middle, since names tend to differ at either end."""
    text, half = str(choice), LONGEST_TICK // 2
    return text if len(text) <= LONGEST_TICK else f"{text[: half - 1]}..{text[1 - half :]}"


def in_units(ax: Axes, side: Side, axis: Axis) -> None:
    """Give one side of a plot a parameter's choices, log scale or whole numbers."""
    if axis.choices:
        shown = range(0, len(axis.choices), 1 + (len(axis.choices) - 1) // 30)
        labels = [_tick(axis.choices[index]) for index in shown]
        if len(set(labels)) < len(labels):  # such as prompts that differ only in the middle
            labels = [f"[{index}] {label}" for index, label in zip(shown, labels, strict=True)]
        side.set_ticks(shown, labels, parse_math=False)
        if side is ax.xaxis and sum(len(label) + 1 for label in labels) > MOST_LEVEL_TICKS:
            side.set_tick_params(labelrotation=90)
        if len(labels) > 12:
            side.set_tick_params(labelsize=6.5)
    elif axis.log:
        log_scale(ax, side)
    elif axis.step >= 1:
        side.set_major_locator(MaxNLocator(6, integer=True))
