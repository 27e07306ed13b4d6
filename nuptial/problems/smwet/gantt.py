"""A schedule as a Gantt chart: a row for each job, stepping down through the due date."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from nuptial.files.writing import atomic, check_writable
from nuptial.framework.errors import InputError
from nuptial.problems.smwet.display import amount, printable
from nuptial.problems.smwet.timetable import Timetable, job_labels, timetable

if TYPE_CHECKING:
    from nuptial.problems.smwet.schedule import Schedule

SUFFIXES = (".png", ".svg", ".pdf")
NAMED_ROWS = 50  # with more jobs, only some rows are named
MOST_BARS = 2000  # with more jobs, neighbours share a bar
COLOURS = {"early": "#0072b2", "on time": "#009e73", "late": "#d55e00"}


def check(path: str | os.PathLike[str]) -> None:
    """An InputError if `save` could not write to `path`."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in {', '.join(SUFFIXES)}")
    check_writable(path)


def save(schedule: Schedule, path: str | os.PathLike[str]) -> None:
    """Draw the chart into a file. Needs no display."""
    check(path)
    figure = Figure(figsize=figure_size(schedule), layout="constrained")
    draw(schedule, figure.add_subplot())
    with atomic(path) as temporary, matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(temporary, dpi=150)


def figure_size(schedule: Schedule) -> tuple[float, float]:
    """Inches that leave room for each row's name."""
    size = len(schedule.sequence)
    return 10, max(2.5, 1.6 + 0.22 * size) if size <= NAMED_ROWS else 6.5


def draw(schedule: Schedule, ax: Axes) -> None:
    """The bars, the due date, the names and a legend with each side's penalty."""
    problem, size = schedule.problem, len(schedule.sequence)
    times = timetable(problem, schedule.sequence, schedule.start)
    edges = [0, int(np.count_nonzero(times.early_by)), size - int(np.count_nonzero(times.late_by))]
    for (side, colour), first, stop in zip(COLOURS.items(), edges, [*edges[1:], size], strict=True):
        if stop > first:
            label = f"{stop - first:,} {side}"
            if side != "on time":
                label += f", penalty {amount(times.penalty[first:stop].sum())}"
            bars, line = _bars(times, first, stop), 0.8 if size <= 200 else 2
            ax.add_collection(PolyCollection(bars, color=colour, linewidth=line, label=label))
            if size > NAMED_ROWS:  # thin bars: shade how far each ends from the due date
                edge = [bar[2] for bar in bars]
                corners = [(problem.due_date, first + 1), *edge, (problem.due_date, stop)]
                ax.fill(*np.transpose(corners), color=colour, alpha=0.15, linewidth=0)
    due = f"due date {amount(problem.due_date)}"
    ax.axvline(problem.due_date, color="black", linestyle="--", linewidth=1, label=due)
    left, right = min(times.start[0], problem.due_date), max(times.end[-1], problem.due_date)
    margin = 0.02 * (right - left) or 1e-9 * right
    ax.set(xlim=(left - margin, right + margin), ylim=(size * 1.01 + 0.6, 0.4 - size * 0.01))
    ax.set_xlabel("Time")
    jobs = "1 job" if size == 1 else f"{size:,} jobs"
    ax.set_title(f"{jobs}, total penalty {amount(schedule.cost)}", loc="left")
    _name_rows(schedule, ax)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper right" if size > 3 else "best", framealpha=0.9)


def _bars(times: Timetable, first: int, stop: int) -> list[list[tuple[float, float]]]:
    """The corners of the bars from position `first` up to `stop`."""
    step = 1 + len(times.start) // MOST_BARS
    bars = []
    for top in range(first, stop, step):
        bottom = min(top + step, stop) - 1
        x0, x1, y0, y1 = times.start[top], times.end[bottom], top + 0.65, bottom + 1.35
        bars.append([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])
    return bars


def _name_rows(schedule: Schedule, ax: Axes) -> None:
    size, labels = len(schedule.sequence), job_labels(schedule.problem)
    rows = list(range(1, size + 1))
    if size > NAMED_ROWS:
        marks = ticker.MaxNLocator(20, steps=[1, 2, 5, 10], integer=True).tick_values(0, size)
        rows = [1, *(int(mark) for mark in marks if 1 < mark <= size)]
    names = [printable(labels[schedule.sequence[row - 1]]) for row in rows]
    names = [name if len(name) <= 50 else f"{name[:30]}…{name[-19:]}" for name in names]
    ax.set_yticks(rows, names, parse_math=False, usetex=False, fontfamily=_fonts("".join(names)))
    ax.set_ylabel("Job" if size <= NAMED_ROWS else "Job (some are named)")
    if size > NAMED_ROWS:
        side = ax.secondary_yaxis("right")
        side.set_ticks(rows, [f"{row:,}" for row in rows])
        side.set_ylabel("Position in the sequence")


def _fonts(text: str) -> list[str]:
    """The usual font, then installed ones that have the characters it lacks."""
    families = list(matplotlib.rcParams["font.family"])
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {ord(character) for character in text} - usual.get_charmap().keys()
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        if not missing:
            break
        if entry.style != "normal" or entry.weight != 400 or "Last Resort" in entry.name:
            continue
        try:
            covered = missing & font_manager.get_font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):  # removed since it was listed, or not scalable
            continue
        if covered:
            families.append(entry.name)
            missing -= covered
    return families
