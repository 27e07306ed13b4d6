"""Draws a solution about which only its notation is known."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from nuptial.files.figures import COLOURS, as_labels

NAMED = 25  # an axis with more items numbers them


def values(ax: Axes, x: NDArray[Any], labels: Sequence[object], item: str) -> None:
    """Draw a dot for each item, at its value in `x`."""
    _dots(ax, np.arange(1, len(x) + 1), x)
    _mark(ax.xaxis, labels, item)
    ax.set_ylabel("Value")
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=x.dtype.kind == "i", min_n_ticks=1))


def order(ax: Axes, x: NDArray[Any], labels: Sequence[object], item: str) -> None:
    """Draw a row for each item, with a dot wherever it stands in `x`."""
    _dots(ax, np.arange(1, len(x) + 1), x + 1)
    _mark(ax.xaxis, range(1, len(x) + 1), "Position")
    _mark(ax.yaxis, labels, item)


def chosen(ax: Axes, x: NDArray[Any], labels: Sequence[object], item: str) -> None:
    """Draw a stem for each item that is in `x`, on an axis of all items."""
    ax.vlines(x + 1, 0, 1, color=COLOURS[0])
    _dots(ax, x + 1, np.ones(len(x)))
    _mark(ax.xaxis, labels, item)
    ax.set(ylim=(0, 1.2), yticks=[1], yticklabels=["Chosen"])


def lists(ax: Axes, written: list[list[object]]) -> None:
    """Draw a row for each list in `written`, with its items in order."""
    sizes = list(map(len, written))
    places = [(at + 1, row) for row, size in enumerate(sizes, 1) for at in range(size)]
    ax.hlines(np.flatnonzero(sizes) + 1, 1, [size for size in sizes if size], color="0.8")
    _dots(ax, *np.transpose(places))
    if max(len(sizes), *sizes) <= NAMED:
        texts, style = as_labels([item for each in written for item in each])
        style |= {"rotation": 30} if max(map(len, texts)) * max(sizes) > 80 else {"ha": "center"}
        for text, place in zip(texts, places, strict=True):
            ax.annotate(text, place, (0, 5), textcoords="offset points", size=8, **style)
    _mark(ax.xaxis, range(1, max(sizes) + 1), "Position")
    _mark(ax.yaxis, range(1, len(sizes) + 1), "List")
    ax.invert_yaxis()


def _dots(ax: Axes, across: NDArray[Any], up: NDArray[Any]) -> None:
    size = float(np.clip(60 / len(across) ** 0.5, 1, 6))
    ax.plot(across, up, "o", color=COLOURS[0], markersize=size)


def _mark(axis: XAxis | YAxis, labels: Sequence[object], title: str) -> None:
    """Give an axis a place for each label, from 1."""
    count, across = len(labels), axis.axis_name == "x"
    if count <= NAMED:
        texts, style = as_labels(labels)
        if across and count * max(map(len, texts)) > 70:
            style["rotation"] = 90
        axis.set_ticks(range(1, count + 1), texts, **style)
        axis.grid(color="0.92")
        axis.axes.set_axisbelow(True)
    else:
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    margin = 0.5 + count / 100
    axis.axes.set(**{f"{axis.axis_name}lim": (1 - margin, count + margin)})
    axis.set_label_text(title)
