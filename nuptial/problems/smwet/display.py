"""A schedule as a table, for the terminal and the notebook."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nuptial.problems.smwet.timetable import Column, job_labels, timetable

if TYPE_CHECKING:
    from nuptial.problems.smwet.schedule import Schedule

HEADINGS = ("Job", "Start", "End", "Early by", "Late by", "Penalty")
ROWS = 60
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(name: object) -> str:
    """A job's name with control characters spelt out, so that it cannot steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(name))


def amount(value: float) -> str:
    """A number in full, less the noise in its last digits."""
    return f"{value:,.0f}" if 1e12 <= abs(value) < 1e18 else f"{value:,.12g}"


def totals(schedule: Schedule) -> list[tuple[str, str]]:
    """The labelled figures below the table."""
    return [
        ("Due date", amount(schedule.problem.due_date)),
        ("Total penalty", amount(schedule.cost)),
    ]


def as_text(
    schedule: Schedule, limit: int | None = ROWS, facts: Sequence[tuple[str, str]] = ()
) -> str:
    """An aligned table of at most `limit` jobs, then the totals and any further `facts`."""
    from rich.cells import cell_len

    rows = [HEADINGS, *_rows(schedule, limit)]
    names = min(40, max(cell_len(row[0]) for row in rows))
    widths = [max(len(row[column]) for row in rows) for column in range(1, len(HEADINGS))]
    lines = [
        "  ".join([name + " " * (names - cell_len(name)), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in rows
    ]
    lines.insert(1, "-" * (names + sum(widths) + 2 * len(widths)))
    below = [*totals(schedule), *facts]
    width = max(len(label) for label, _ in below)
    return "\n".join([*lines, "", *(f"{label:<{width}}  {value}" for label, value in below)])


def as_html(schedule: Schedule) -> str:
    """The same table for a notebook, whose formula renderer is told to leave names alone."""

    def line(tag: str, name: str, *cells: str) -> str:
        text = html.escape(name).replace("$", "<span>$</span>")
        rest = "".join(f'<{tag} style="text-align:right">{cell}</{tag}>' for cell in cells)
        return f'<tr><{tag} style="text-align:left">{text}</{tag}>{rest}</tr>'

    body = "".join(line("td", *row) for row in _rows(schedule, ROWS))
    foot = "".join(line("th", label, *[""] * 4, value) for label, value in totals(schedule))
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{line("th", *HEADINGS)}</thead>'
        f"<tbody>{body}</tbody><tfoot>{foot}</tfoot></table>"
    )


def _rows(schedule: Schedule, limit: int | None) -> list[tuple[str, ...]]:
    """The cells. Past `limit` jobs: the first, those round the due date, and the last."""
    times = timetable(schedule.problem, schedule.sequence, schedule.start)
    size = len(schedule.sequence)
    shown = np.arange(size)
    if limit is not None and size > limit:
        part, due = limit // 6, np.count_nonzero(times.early_by)
        shown = shown[(shown < part) | (abs(shown - due) <= part) | (shown >= size - part)]
    clock = _format(np.concatenate([column[shown] for column in times[:4]]))
    money = _format(times.penalty[shown])
    labels = job_labels(schedule.problem)
    rows: list[tuple[str, ...]] = []
    for at, skipped in zip(shown.tolist(), np.diff(shown, prepend=-1) - 1, strict=True):
        if skipped:
            rows.append((f"... {skipped:,} more", *[""] * 5))
        start, end, early, late, penalty = (column[at] for column in times)
        name = printable(labels[schedule.sequence[at]])
        off = [format(value, clock) if value else "" for value in (early, late)]
        rows.append((name, format(start, clock), format(end, clock), *off, format(penalty, money)))
    return rows


def _format(values: Column) -> str:
    """The fewest decimals that show all of `values`; six digits of the largest at most."""
    largest = float(values.max()) or 1.0
    most = min(20, max(4, 5 - math.floor(math.log10(largest))))
    exact = (p for p in range(most) if np.allclose(values.round(p), values, rtol=1e-13, atol=0))
    return f",.{next(exact, most)}f"
