"""Gantt charts: with a row for each job, or with a lane for each machine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike, NDArray

from nuptial.files.display import NAMED_ROWS, amount
from nuptial.files.figures import COLOURS, as_labels, name_rows
from nuptial.files.times.calendar import Calendar
from nuptial.problems.inputs import Reals
from nuptial.problems.scheduling.timetable import Timetable

Indices = NDArray[np.intp]
MOST_BARS = 2000  # with more jobs, neighbours share a bar
SIDES = ("early", "late", "on time", "past the deadline")
LANE_LETTERS = 130  # about as many as fit along a lane


def jobs(count: int) -> str:
    """Return a number of jobs in words, such as "1 job" or "1,000 jobs"."""
    return "1 job" if count == 1 else f"{count:,} jobs"


def draw_jobs(ax: Axes, times: Timetable, names: Sequence[object], due: Any, cost: float) -> None:
    """Draw a chart with a row for each job. `due` is one date, or one for each job."""
    size, common = len(names), not np.ndim(due)
    step, early, late = 1 + size // MOST_BARS, times.early_by > 0, times.late_by > 0
    sides = {"early": (early, 0), "on time": (~early & ~late, 2), "late": (late, 1)}
    for side, (chosen, colour) in sides.items():
        if len(rows := np.flatnonzero(chosen)):
            label = f"{len(rows):,} {side}"
            if side == "late" or side == "early" and common:
                label += f", penalty {amount(times.penalty[rows].sum())}"
            top, bottom = (rows[each] for each in _groups(rows // step))
            bars = _bars(times.start[top], times.end[bottom], top + 0.65, bottom + 1.35)
            style: Any = {"color": COLOURS[colour], "linewidth": 0.8 if size <= 200 else 2}
            ax.add_collection(PolyCollection(bars, label=label, **style))
            if common and size > NAMED_ROWS:  # thin bars: shade how far each ends from the date
                corners = [(due, rows[0] + 1), *(bar[2] for bar in bars), (due, rows[-1] + 1)]
                ax.fill(*np.transpose(corners), color=COLOURS[colour], alpha=0.15, linewidth=0)
    if common:
        label = f"due date {amount(due)}"
        ax.axvline(due, color="black", linestyle="--", linewidth=1, label=label)
    else:
        marks = "dk" if size <= NAMED_ROWS else ".k"
        ax.plot(due[::step], np.arange(0, size, step) + 1, marks, markersize=4, label="due date")
    # A far due date of one job must not squeeze all the bars.
    last = due if common else min(due.max(), 2 * times.end[-1])
    _time_axis(ax, min(times.start[0], np.min(due)), max(times.end[-1], last))
    name_rows(ax, names, "Job")
    ax.set_title(f"{jobs(size)}, total penalty {amount(cost)}", loc="left")
    ax.legend(loc="upper right" if common and size > 3 else "best", framealpha=0.9)


def draw_lanes(
    ax: Axes,
    machines: Sequence[object],
    names: Sequence[object],
    lane: Indices,
    job: Indices,
    start: Reals,
    end: Reals,
    side: Indices | None = None,
) -> None:
    """Draw a chart with a lane for each machine. The arrays have an entry for each operation.

    Its colour is that of its job, or of its `side`, which counts in `SIDES`.
    """
    order = np.lexsort((start, lane))
    lane, job, start, end = lane[order], job[order], start[order], end[order]
    step, span = 1 + len(lane) // (10 * MOST_BARS), end.max() - start.min()
    first, last = _groups(lane * len(lane) + np.arange(len(lane)) // step)
    bars = _bars(start[first], end[last], lane[first] + 0.6, lane[first] + 1.4)
    shade = job[first] // step % len(COLOURS) if side is None else side[order][first]
    colours = np.array(COLOURS)[shade].tolist()
    for each, count in enumerate(() if side is None else np.bincount(side)):
        if count:
            ax.fill([], [], color=COLOURS[each], label=f"{count:,} {SIDES[each]}")
    edge = 0.5 if len(lane) <= 100 * len(machines) else 0
    ax.add_collection(PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=edge))
    room = (end - start) * LANE_LETTERS / (span or 1)
    wide = np.flatnonzero(room >= 1.5)[:MOST_BARS]
    texts, style = as_labels([names[each] for each in job[wide]])
    for at, text in zip(wide, texts, strict=True):
        if len(text) > (letters := int(room[at] - 0.4)):
            text = f"{text[: letters - 1]}…" if letters > 3 and not text.isdigit() else ""
        middle = (start[at] + end[at]) / 2, lane[at] + 1
        ax.text(*middle, text, color="white", size=8, ha="center", va="center", **style)
    _time_axis(ax, start.min(), end.max())
    name_rows(ax, machines, "Machine")


def draw_setups(ax: Axes, lane: Indices, start: Reals, setup: Reals) -> None:
    """Add to `draw_lanes` the setup just before each operation."""
    if 0 < len(at := np.flatnonzero(setup)) <= 10 * MOST_BARS:
        bars = _bars(start[at] - setup[at], start[at], lane[at] + 0.75, lane[at] + 1.25)
        ax.add_collection(PolyCollection(bars, color="0.6", linewidth=0, label="setup"))
        ax.set_xlim(left=min(ax.get_xlim()[0], (start - setup).min()))


def label_time(ax: Axes, calendar: Calendar) -> None:
    """Give the time axis its unit, or dates. Time that is not worked takes no room."""
    ax.set_xlabel(f"Time ({calendar.unit})" if calendar.unit else "Time")
    if calendar.start is None:
        return
    (left, right), size = ax.get_xlim(), calendar.seconds(calendar.unit)
    day, week = calendar.seconds("days"), calendar.seconds("weeks")
    steps = [s for s in (60, 300, 900, 3600, 7200, 14_400, 21_600, 43_200) if s < day]
    steps += [day, 2 * day, *(week * 2**k for k in range(60))]
    step = next(s for s in steps if (right - left) * size <= 10 * s) / size
    origin = calendar.times([calendar.start.date()])[0]
    marks = origin + step * np.arange(np.ceil((left - origin) / step), (right - origin) / step)
    texts = calendar.texts(calendar.dates(marks, ending=False))
    ax.set_xticks(marks, [text.replace(" ", "\n", 1) for text in texts], size=8)
    ax.set_xlabel("Working time" if calendar.pauses else "")


def _groups(keys: Indices) -> tuple[Indices, Indices]:
    """Return the first and the last index of each run of equal keys."""
    first = np.flatnonzero(np.diff(keys, prepend=-1))
    return first, np.append(first[1:], len(keys)) - 1


def _bars(x0: Reals, x1: Reals, y0: ArrayLike, y1: ArrayLike) -> list[Reals]:
    return list(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]).transpose(2, 0, 1))


def _time_axis(ax: Axes, left: float, right: float) -> None:
    margin = 0.02 * (right - left) or 1e-9 * right or 1
    ax.set(xlim=(left - margin, right + margin), xlabel="Time", axisbelow=True)
    ax.grid(color="0.92")
    ax.spines[["top", "right"]].set_visible(False)
