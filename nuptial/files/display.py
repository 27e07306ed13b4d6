"""Lays a table out as text for the terminal, or as HTML for a notebook."""

import html
import math
import re
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.files.saving import values_at
from nuptial.files.writing import printable

ROWS = 60  # of an answer, when it is printed
GUTTER = 2  # spaces between columns
NAMED_ROWS = 50  # a chart with more rows names only some
Rows = list[list[str]]  # the headings, then the cells
_NUMBER = re.compile(r"[-\d,.]*(e[-+]\d+)?|-?inf|nan")


def amount(value: float) -> str:
    """Return `value` in full, without the rounding error in its last digits."""
    return f"{value:,.0f}" if 1e12 <= abs(value) < 1e18 else f"{value:,.12g}"


def chart_size(rows: int) -> tuple[float, float]:
    """Return the width and height, in inches, that leave room to name each of a chart's `rows`."""
    return 10, max(2.5, 1.6 + 0.22 * rows) if rows <= NAMED_ROWS else 6.5


def excerpt(size: int, limit: int | None, middle: int | None = None) -> NDArray[np.intp]:
    """Return which of `size` rows to show: past `limit`, those at the ends and the `middle`."""
    rows = np.arange(size)
    if limit is None or size <= limit:
        return rows
    part = limit // (3 if middle is None else 6)
    near = False if middle is None else abs(rows - middle) <= part
    return rows[(rows < part) | near | (rows >= size - part)]


def text_rows(
    columns: Mapping[str, Any],
    rows: NDArray[np.intp],
    alike: Sequence[str] = (),
    sparse: Sequence[str] = (),
) -> Rows:
    """Return these `rows` as text. The `alike` columns share decimals; `sparse` ones hide 0."""
    values = {key: values_at(column, rows) for key, column in columns.items()}
    shared = _format([value for key in alike for value in values[key]])
    texts = []
    for key, column in values.items():
        form = shared if key in alike else _format(column)
        cells = (
            format(v, form) if isinstance(v, float) else "" if v is None else v for v in column
        )
        pairs = zip(column, cells, strict=True)
        texts.append(["" if key in sparse and not value else str(cell) for value, cell in pairs])
    lines = [[(key[:1].upper() + key[1:]).replace("_", " ") for key in map(str, columns)]]
    for skipped, *row in zip(np.diff(rows, prepend=-1) - 1, *texts, strict=True):
        if skipped:
            lines.append([f"... {skipped:,} more", *[""] * (len(row) - 1)])
        lines.append(row)
    return lines


def aligned(
    rows: Sequence[Sequence[str]], left: Sequence[bool], rules: Container[int], widest: int = 10_000
) -> list[str]:
    """Return `rows` as lines, with some columns aligned `left` and `rules` above some rows."""
    from rich.cells import cell_len  # here, as a run that prints no table should not load rich

    columns, total = [], -GUTTER
    for texts, to_left in zip(zip(*rows, strict=True), left, strict=True):
        sizes = [len(text) if text.isascii() else cell_len(text) for text in texts]
        total += GUTTER + (width := min(widest, max(sizes)))  # a wider cell sticks out
        pairs = zip(texts, (" " * (width - size) for size in sizes), strict=True)
        columns.append([text + gap if to_left else gap + text for text, gap in pairs])
    lines = []
    for number, row in enumerate(zip(*columns, strict=True)):
        lines += [*["-" * total] * (number in rules), (" " * GUTTER).join(row).rstrip()]
    return lines


def as_text(rows: Rows, below: Sequence[tuple[str, str]]) -> str:
    """Return `rows` as an aligned table, followed by the labelled figures in `below`."""
    texts = [list(map(printable, row)) for row in rows]
    lines = [*aligned(texts, _left_aligned(rows), [1], widest=40), ""] if rows and rows[0] else []
    width = max([8, *(len(label) for label, _ in below)])
    return "\n".join([*lines, *(printable(f"{label:<{width}}  {value}") for label, value in below)])


def as_html(rows: Rows, below: Sequence[tuple[str, str]]) -> str:
    """Return the table of `as_text` for a notebook, with names kept from its formula renderer."""
    sides = ["left" if left else "right" for left in _left_aligned(rows)]
    sides += ["left"] * (2 - len(sides))

    def line(tag: str, cells: Sequence[str]) -> str:
        texts = (html.escape(printable(cell)).replace("$", "<span>$</span>") for cell in cells)
        pairs = zip(sides, texts, strict=False)
        inner = "".join(f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in pairs)
        return f"<tr>{inner}</tr>"

    head = "".join(line("th", row) for row in rows[:1])
    body = "".join(line("td", row) for row in rows[1:])
    gap = [""] * (len(sides) - 2)
    foot = "".join(line("th", [label, *gap, value]) for label, value in below)
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><thead>{head}</thead>'
        f"<tbody>{body}</tbody><tfoot>{foot}</tfoot></table>"
    )


def _left_aligned(rows: Rows) -> list[bool]:
    """Return which columns are aligned to the left: the first, and any that is not all numbers."""
    return [
        not at or not all(map(_NUMBER.fullmatch, column[1:]))
        for at, column in enumerate(zip(*rows, strict=True))
    ]


def _format(column: Sequence[object]) -> str:
    """Return the format with the fewest decimals that show a column, up to six digits in all."""
    values = np.array([v for v in column if isinstance(v, float) and math.isfinite(v)])
    largest = float(abs(values).max(initial=0)) or 1.0
    most = min(20, max(4, 5 - math.floor(math.log10(largest))))
    exact = (p for p in range(most) if np.allclose(values.round(p), values, rtol=1e-13, atol=0))
    return f",.{next(exact, most)}f"
