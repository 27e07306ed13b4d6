"""Writes a table as aligned plain text, the same on a terminal and in a pipe."""

import itertools
import shutil
import sys
import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells

from nuptial.experiments.reporting.table import Table, shown
from nuptial.files.display import GUTTER, aligned


def as_text(table: Table, width: int | None = None) -> str:
    """Return `table` in lines of at most `width`. Long text wraps, and a wide table is split.

    The default is the terminal's width, or 80 in a pipe.
    """
    width = width or _width()
    blocks = [paragraph(table.title, width)]
    if table.rows:
        blocks += _grids(table, width)
    if table.notes:
        blocks.append("\n".join(paragraph(note, width) for note in table.notes))
    return "\n\n".join(blocks)


def _grids(table: Table, width: int) -> list[str]:
    # Each cell becomes a list of lines. The keys may take three fifths of the width.
    columns: list[list[list[str]]] = []
    widths: list[int] = []
    for at, heading in enumerate(table.headings):
        left = width * 3 // 5 if at < table.keys else width
        spent = sum(widths[: table.keys])
        room = max(12, (left - spent) // max(1, table.keys - at))
        head = [line for text in heading for line in _wrapped(shown(text), min(room, 24))]
        columns.append([head, *(_wrapped(shown(row[at]), room) for row in table.rows)])
        widths.append(GUTTER + max(cell_len(line) for cell in columns[-1] for line in cell))

    grids = []
    for part in table.parts(widths, width + GUTTER):
        lines: list[Sequence[str]] = []
        rules = []
        for number, cells in enumerate(zip(*(columns[at] for at in part), strict=True)):
            if number in (1, len(table.rows) + 1 - table.totals):
                rules.append(len(lines))
            lines += itertools.zip_longest(*cells, fillvalue="")
        grids.append("\n".join(aligned(lines, [table.is_text(at) for at in part], rules)))
    return grids


def _wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = textwrap.wrap(text, width, break_on_hyphens=False)
    return [piece for line in lines for piece in chop_cells(line, width)] or [""]


def paragraph(text: str, width: int | None = None) -> str:
    """Return `text` wrapped to `width`, which has the same default as in `as_text`."""
    return "\n".join(_wrapped(shown(text), width or _width()))


def _width() -> int:
    return max(40, shutil.get_terminal_size().columns) if sys.stdout.isatty() else 80
