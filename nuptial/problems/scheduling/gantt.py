"""Gantt charts: with a row for each job, or with a lane for each machine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from nuptial.files.display import NAMED_ROWS, amount
from nuptial.files.figures import COLOURS, as_labels, name_rows
from nuptial.files.times.calendar import Calendar
from nuptial.problems.inputs import Reals
from nuptial.problems.scheduling.chart import SIDES, Axis, Chart, Indices, moments
from nuptial.problems.scheduling.timetable import Timetable

MOST_BARS = 2000  # with more jobs, neighbours share a bar
LANE = 1.6  # the height of a machine's lane, where a job's row has 1
LANE_LETTERS = 140  # about as many as fit along a lane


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


def draw_chart(ax: Axes, chart: Chart) -> None:
    """Draw a lane for each machine. If there are few enough jobs, each gets a row below those."""
    axis, lanes, named = chart.axis(), len(chart.machines), _names_jobs(chart)
    (left, right), (first, last) = axis.bars(chart.start, chart.end), axis.limits()
    _time_axis(ax, first, last)
    lane = (chart.lane + 0.5) * LANE + 0.5 if named else chart.lane + 1.0
    height = 0.8 * LANE if named else 0.8
    _draw_steps(ax, chart, lane, height, left, right)
    spare = [str(job + 1) for job in range(len(chart.jobs))] if named else None
    _label_bars(ax, chart.jobs, chart.job, lane, left, right, spare)
    if 0 < len(at := np.flatnonzero(chart.setup)) <= 10 * MOST_BARS:
        since, until = axis.bars(chart.start[at] - chart.setup[at], chart.start[at])
        bars = _bars(since, until, lane[at] - 0.3 * height, lane[at] + 0.3 * height)
        ax.add_collection(PolyCollection(bars, color="0.6", linewidth=0, label="setup"), False)
    if len(down := chart.down):
        rows = (down[:, 0] + 0.5) * LANE + 0.5 if named else down[:, 0] + 1
        bars = _bars(*axis.bars(down[:, 1], down[:, 2]), rows - height / 2, rows + height / 2)
        ax.add_collection(PolyCollection(bars, color="0.25", linewidth=0, label="down"), False)
    if named:
        _draw_job_rows(ax, chart, axis, lanes * LANE + 1.5)
    else:
        name_rows(ax, chart.machines, "Machine")
    _label_time(ax, axis)
    title, style = as_labels([chart.title], 200)
    ax.set_title(title[0], loc="left", pad=20 if chart.side is not None else None, **style)
    if ax.get_legend_handles_labels()[0]:
        where: Any = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
        ax.legend(ncols=8, frameon=False, fontsize=9, **where)


def figure_size(chart: Chart) -> tuple[float, float]:
    """Return the width and the height, in inches, that suit `draw_chart`."""
    if not _names_jobs(chart):
        return 12, min(12, 2 + 0.4 * len(chart.machines))
    return 14, 2 + 0.2 * (len(chart.machines) * LANE + len(chart.jobs))


def draw_lanes(
    ax: Axes,
    machines: Sequence[object],
    names: Sequence[object],
    lane: Indices,
    job: Indices,
    start: Reals,
    end: Reals,
) -> None:
    """Draw just a lane for each machine. The arrays have an entry for each operation."""
    order, none = np.lexsort((start, lane)), np.zeros((0, 3))
    steps = lane[order], job[order], start[order], end[order], np.zeros(len(order))
    chart = Chart("", Calendar(), machines, names, none, *steps, None, none)
    _time_axis(ax, start.min(), end.max())
    _draw_steps(ax, chart, chart.lane + 1.0, 0.8, chart.start, chart.end)
    _label_bars(ax, names, chart.job, chart.lane + 1.0, chart.start, chart.end)
    name_rows(ax, machines, "Machine")


def _names_jobs(chart: Chart) -> bool:
    return max(len(chart.jobs), len(chart.machines)) <= NAMED_ROWS and len(chart.job) <= MOST_BARS


def _draw_steps(
    ax: Axes, chart: Chart, rows: Any, height: float, left: Reals, right: Reals
) -> None:
    """Draw a bar for each step. Of very many, neighbours share one."""
    size, step = len(rows), 1 + len(rows) // (10 * MOST_BARS)
    first, last = _groups(chart.lane * size + np.arange(size) // step)
    bars = _bars(left[first], right[last], rows[first] - height / 2, rows[first] + height / 2)
    shade = chart.job[first] // step % len(COLOURS) if chart.side is None else chart.side[first]
    colours, edge = np.array(COLOURS)[shade].tolist(), 0.5 * (size <= 100 * len(chart.machines))
    ax.add_collection(PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=edge))
    if chart.side is not None and not any(ax.patches):
        sides = chart.side[np.unique(chart.job, return_index=True)[1]]
        for each, count in enumerate(np.bincount(sides)):
            if count:
                ax.fill([], [], color=COLOURS[each], label=f"{count:,} {SIDES[each]}")


def _label_bars(
    ax: Axes,
    names: Sequence[object],
    which: Indices,
    rows: Any,
    left: Reals,
    right: Reals,
    spare: Sequence[str] | None = None,
) -> None:
    """Write `names[which]` on the bars. One that is too long gives way to its `spare` text."""
    room = (right - left) * LANE_LETTERS / np.ptp(ax.get_xlim())
    wide = np.flatnonzero(room >= 1.2)[:MOST_BARS]
    texts, style = as_labels([names[each] for each in which[wide]])
    for at, text in zip(wide, texts, strict=True):
        if len(text) > (letters := int(room[at] - 0.1)):
            text = f"{text[: letters - 1]}…" if letters > 3 and not text.isdigit() else ""
            if spare and not str(names[which[at]]).isdigit():
                text = spare[which[at]] * (len(spare[which[at]]) <= letters + 0.5)
        middle = (left[at] + right[at]) / 2, rows[at]
        ax.text(*middle, text, color="white", size=8, ha="center", va="center", zorder=5, **style)


def _draw_job_rows(ax: Axes, chart: Chart, axis: Axis, top: float) -> None:
    """Draw a row for each job from `top` down, with its due date, and name all rows."""
    rows, bars = top + np.arange(len(chart.jobs)), axis.bars(chart.start, chart.end)
    _draw_steps(ax, chart, rows[chart.job], 0.8, *bars)
    if len(chart.machines) > 1:
        machines = [each if isinstance(each, str) else f"M{each}" for each in chart.machines]
        _label_bars(ax, machines, chart.lane, rows[chart.job], *bars)
    if len(dated := np.flatnonzero(chart.due < np.inf)):
        due = axis.place(chart.due[dated], True)
        shown = np.clip(due, *axis.limits())
        ends = np.zeros(len(rows)) - np.inf
        np.maximum.at(ends, chart.job, bars[1])
        ax.hlines(rows[dated], ends[dated], shown, color="0.4", linewidth=0.6, linestyle=":")
        for mark, chosen in (("D", due == shown), (">", due > shown), ("<", due < shown)):
            label = "due date" if mark == "D" and chosen.any() else None
            ax.plot(shown[chosen], rows[dated][chosen], f"{mark}k", ms=4, zorder=6, label=label)
        side = ax.secondary_yaxis("right")
        texts = moments(chart.calendar, chart.due[dated], True)
        side.set_ticks(rows[dated], [f"due {text}" for text in texts], size=8)
    lanes = (np.arange(len(chart.machines)) + 0.5) * LANE + 0.5
    texts, style = as_labels([*chart.machines, *chart.jobs])
    numbered = not all(str(job).isdigit() for job in chart.jobs)
    for job in range(len(rows) * numbered):
        texts[len(lanes) + job] += f"  {job + 1:\N{FIGURE SPACE}>2}"
    ax.set_yticks([*lanes, *rows], texts, size=9, **style)
    ax.axhline(top - 0.75, color="black", linewidth=0.8)
    ax.set_ylim(rows[-1] + 0.7, 0.3)
    for title, middle in (("Machine", lanes.mean()), ("Job", rows.mean())):
        place = {"xycoords": (ax.yaxis.label, "data"), "ha": "center", "va": "center"}
        ax.annotate(title, (0, middle), rotation=90, **place)  # type: ignore[arg-type]
    ax.set_ylabel(" ")


def _label_time(ax: Axes, axis: Axis) -> None:
    """Give the time axis its unit, or its days and closed time."""
    ax.set_xlabel(axis.label)
    if not axis.days:
        return
    left, right = ax.get_xlim()
    days = _spaced(axis.days, left, axis.limits()[1], (right - left) / 15)
    texts = ["\n" + name.replace(" ", "\n", "-" in name) for _, name in days]
    ax.set_xticks([place for place, _ in days], texts, size=8, ha="left")
    ax.grid(axis="x", color="0.75")
    steps = (s for s in (1, 5, 15, 30, 60, 120, 240) if s * axis.minute > (right - left) / 30)
    step = next(steps, 0)
    clocks = [(place, minute) for place, minute in axis.clocks if step and minute % step == 0]
    clocks = _spaced(clocks, left, right, (right - left) / 35) if len(days) < 7 else []
    ax.xaxis.remove_overlapping_locs = False
    texts = [f"{minute // 60}:{minute % 60:02}" for _, minute in clocks]
    ax.set_xticks([place for place, _ in clocks], texts, minor=True, size=7)
    if len(axis.pauses):
        bars = _bars(*axis.bands(), 0 * axis.pauses, 0 * axis.pauses + 1)
        style: Any = {"color": "0.5", "alpha": 0.3, "linewidth": 0, "zorder": 3, "label": "closed"}
        ax.add_collection(PolyCollection(bars, transform=ax.get_xaxis_transform(), **style), False)
    for since, until, closed in zip(*axis.bands(), axis.closed, strict=True):
        if closed and until - since > (right - left) / 100:
            style = {"ha": "center", "va": "bottom", "rotation": 90, "color": "0.3", "size": 8}
            ax.text((since + until) / 2, 0.01, closed, transform=ax.get_xaxis_transform(), **style)


def _spaced(marks: list[tuple[float, Any]], left: float, right: float, gap: float) -> list[Any]:
    """Return those of the marks from `left` to before `right` that keep a `gap` between them."""
    kept: list[tuple[float, Any]] = []
    for mark in marks:
        if left <= mark[0] < right and (not kept or mark[0] - kept[-1][0] > gap):
            kept.append(mark)
    return kept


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
