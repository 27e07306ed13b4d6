"""Writes a table as Markdown, CSV or HTML."""

import bisect
import csv
import html
import io
import re

from nuptial.experiments.reporting.table import LONG, Cell, Number, Table, one_line, shown
from nuptial.files.writing import csv_text

# Gaps in percent. page.css has a colour for each. The first is what two decimals can tell.
SHADES = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
# Entities where Markdown dialects disagree on what a backslash escapes.
_MARKDOWN = str.maketrans(
    {mark: "\\" + mark for mark in "\\`*_[]{}|#"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "~": "&#126;"}
)


def markdown_text(cell: Cell) -> str:
    """Return `cell` as text that Markdown shows as it is."""
    return shown(cell).translate(_MARKDOWN)


def as_markdown(table: Table) -> str:
    """Return `table` as a second-level heading, a pipe table and the notes."""
    blocks = [f"## {markdown_text(table.title)}"]
    if table.rows:
        lines = [
            [markdown_text(one_line(heading)) for heading in table.headings],
            ["---" if table.is_text(at) else "---:" for at in range(len(table.headings))],
            *([markdown_text(cell) for cell in row] for row in table.rows),
        ]
        blocks.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join([*blocks, *map(markdown_text, table.notes)]) + "\n"


def as_csv(table: Table) -> str:
    """Return only the headings and rows of `table`, with figures unrounded."""

    def field(cell: Cell) -> object:
        if isinstance(cell, Number):
            return repr(cell.value + 0.0).removesuffix(".0")
        return csv_text(cell) if isinstance(cell, str) else cell

    text = io.StringIO()
    rows = [[one_line(heading) for heading in table.headings], *table.rows]
    csv.writer(text).writerows(map(field, row) for row in rows)
    return text.getvalue()


def html_text(cell: Cell) -> str:
    """Return `cell` as text that a page shows as it is, even in a notebook with formulas."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(shown(cell)))


def _classes(**wanted: bool) -> str:
    names = " ".join(name for name in wanted if wanted[name])
    return f' class="{names}"' if names else ""


def _shade(cell: Cell) -> str:
    """Return the attribute that colours a figure, darker for each of `SHADES` that it reaches."""
    if not isinstance(cell, Number) or cell.gap is None:
        return ""
    return f' data-shade="{bisect.bisect(SHADES, cell.gap)}"'


def _legend() -> str:
    steps = [(0.0, f"under {SHADES[0]:g}"), *((gap, f"from {gap:g}") for gap in SHADES)]
    keys = " ".join(f"<span{_shade(Number(0, gap=gap))}>{text}</span>" for gap, text in steps)
    return f'<p class="legend">Gap to the optimum, %: {keys}</p>'


def as_html(table: Table) -> str:
    """Return `table` as a section with its title and notes. A shaded table is set densely."""
    shaded = any(_shade(cell) for row in table.rows for cell in row)
    firsts = {group[0] for group in table.groups() if shaded}
    sides = [
        _classes(
            text=table.is_text(at),
            long=table.length(at) > LONG,
            first=at in firsts,
            published="published" in heading[1:],
        )
        for at, heading in enumerate(table.headings)
    ]
    head = "".join(
        f'<th scope="col"{side}>{html_text(name)}'
        + "".join(f"<br><small>{html_text(line)}</small>" for line in rest)
        + "</th>"
        for (name, *rest), side in zip(table.headings, sides, strict=True)
    )
    rows = [
        "".join(
            f"<td{side}{_shade(cell)}>{html_text(cell)}</td>"
            for cell, side in zip(row, sides, strict=True)
        )
        for row in table.rows
    ]
    first_total = len(rows) - table.totals
    body, foot = (
        "".join(f"<tr>{row}</tr>\n" for row in some)
        for some in (rows[:first_total], rows[first_total:])
    )
    grid = (
        f'<div class="scroll" tabindex="0"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>{body}</tbody><tfoot>{foot}</tfoot></table></div>"
    )
    notes = "".join(f"<p>{html_text(note)}</p>" for note in table.notes)
    title = f"<h2>{html_text(table.title)}</h2>{_legend() if shaded else ''}"
    dense = f' class="shaded" style="--columns: {len(sides)}"' if shaded else ""
    return f'<section id="{table.name}"{dense}>{title}{grid if rows else ""}{notes}</section>'
