"""Defines a table as data, apart from how any format shows it."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nuptial.files.writing import printable

LONG = 28  # characters in a cell, past which a page wraps it


class Number(NamedTuple):
    """Holds a figure and its format. CSV gets it in full, and a page shades it by its `gap`."""

    value: float
    spec: str = ".2f"
    gap: float | None = None  # to the optimum, in percent

    def __str__(self) -> str:
        text = format(self.value, self.spec)
        return text.lstrip("-") if not text.strip("-0.") else text


Cell = str | int | Number | None
# A column's name, then what qualifies it, as in ("ga", "measured", "best of 10").
Heading = tuple[str, ...]


def figure(value: float | None, spec: str = ".2f") -> Number | None:
    """Return a cell for `value`: empty where there is none, or it is NaN."""
    return None if value is None or value != value else Number(float(value), spec)


def shown(cell: Cell) -> str:
    """Return a cell as a reader sees it, on one line."""
    return "" if cell is None else printable(cell)


def one_line(heading: Heading) -> str:
    """Return a heading for the formats that give it a single cell."""
    name, *rest = heading
    return f"{name} ({', '.join(rest)})" if rest else name


def counted(count: int, noun: str) -> str:
    """Return `count` with its `noun`, as in "1 run" and "2,800 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Table:
    """Holds rows under headings. All its text is plain, and each format escapes what it must.

    Attributes:
        name: The stem of its files.
        rows: With none, only the title and the notes are shown.
        keys: How many leading columns name a row. They repeat when the table is split.
        totals: How many of the last rows are set apart as totals.
        beside: For a column's name, the neighbour's name from which no split may part it.
    """

    name: str
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    keys: int = 1
    totals: int = 0
    beside: Mapping[str, str] = field(default_factory=dict)

    def is_text(self, column: int) -> bool:
        """Return whether a column holds no figure, and so is aligned to the left."""
        return not any(isinstance(row[column], int | Number) for row in self.rows)

    def length(self, column: int) -> int:
        """Return how many characters the longest cell of `column` has."""
        cells = (*self.headings[column], *(row[column] for row in self.rows))
        return max(len(shown(cell)) for cell in cells)

    def groups(self) -> list[list[int]]:
        """Return the columns after the keys, in groups that belong together: those of one name."""
        names = [self.beside.get(name, name) for name, *_ in self.headings]
        rest = range(self.keys, len(names))
        return [list(same) for _, same in itertools.groupby(rest, names.__getitem__)]

    def parts(self, widths: Sequence[int], room: int) -> Iterator[list[int]]:
        """Yield the columns of each part whose `widths` fit in `room`. A group stays together."""
        keys = list(range(self.keys))
        part = list(keys)
        for group in self.groups():
            fits = sum(widths[column] for column in keys + group) <= room
            for piece in [group] if fits else [[column] for column in group]:
                if part != keys and sum(widths[column] for column in part + piece) > room:
                    yield part
                    part = list(keys)
                part += piece
        yield part
