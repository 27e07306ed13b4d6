"""How a problem presents a solution: as text, in a notebook, in files and as a picture."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nuptial.files import display, saving
from nuptial.files.solutions import read_bits, read_sequence
from nuptial.files.text import FilePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Notation(NamedTuple):
    """How users write an encoding's solutions.

    Attributes:
        title: What the list of values is called.
        ordered: Whether the values are items, counted from 1. Else there is one for each item.
        read: `read(given, labels, item)`, the solution in a user's text or file.
        plain: `plain(size)`, some solution: for an order, that of the instance.
    """

    title: str
    ordered: bool
    read: Any
    plain: Any


NOTATIONS = {
    "permutation": Notation("Sequence", True, lambda *a: read_sequence(*a).sequence, np.arange),
    "binary": Notation("Bits", False, read_bits, functools.partial(np.zeros, dtype=np.int64)),
}


def notation(problem: Any) -> Notation:
    return NOTATIONS[problem.encodings[0]]


class Answer:
    """A solution as users see it. Made by `Problem.present`; it prints as a table.

    It serves any problem as it is. A subclass usually sets `item` and overrides `table` and `draw`.

    Args:
        problem: The problem that was solved.
        solution: A solution in its first encoding.

    Attributes:
        item: What one of the problem's items is called, and the heading of their column.
        compares: Whether the instance's own order is a plan, against which to show a saving.
        cost: The cost of the solution.
    """

    item: ClassVar[str] = "item"
    compares: ClassVar[bool] = False
    _format: ClassVar[str] = "solution"

    def __init__(self, problem: Any, solution: ArrayLike) -> None:
        self.problem = problem
        self.solution = problem._encoding().checked(solution)

    @functools.cached_property
    def cost(self) -> float:
        return self.problem.cost(self.solution)

    def names(self) -> Sequence[str] | None:
        """The items' names, in the problem's order; None to number them from 1."""
        return None

    def table(self) -> dict[str, Any]:
        """The columns to show and save, by heading: lists or arrays, or one value for all rows.

        For `read` to take it back, keep the columns that this method gives.
        """
        if notation(self.problem).ordered:
            return {"position": range(1, len(self.solution) + 1), self.item: self._sequence()}
        return {self.item: self._labels(), "value": self.solution}

    def shown(self, limit: int | None) -> list[list[str]]:
        """The table for a screen, as text: the headings, then up to about `limit` rows."""
        if type(self).table is Answer.table and self.names() is None:
            return []  # it would only repeat the solution
        columns = {key: column for key, column in self.table().items() if key != "position"}
        return display.text_rows(columns, display.excerpt(saving.length(columns), limit))

    def totals(self) -> list[tuple[str, str]]:
        """The labelled figures below the table."""
        label = "Value" if self.problem.maximize else "Cost"
        return [("Instance", self.problem.name()), (label, display.amount(self.cost))]

    def record(self) -> dict[str, Any]:
        """What `--json` prints, and saved files keep."""
        cost = self.cost if math.isfinite(self.cost) else None  # JSON has no infinity
        return {"cost": cost, "sequence": self._sequence()}

    def draw(self, ax: Axes) -> None:
        """Draw the picture on Matplotlib's axes. The default is each value at its position."""
        ordered = notation(self.problem).ordered
        ax.plot(np.arange(len(self.solution)) + 1, self.solution + ordered, ".")
        labels = ("Position", self.item.capitalize(), "Value")
        ax.set(xlabel=labels[not ordered], ylabel=labels[2 - ordered])
        ax.set_title(" ".join(self.totals()[-1]), loc="left", parse_math=False)
        ax.locator_params(integer=True)

    def figure_size(self) -> tuple[float, float]:
        """The width and height, in inches, of a figure that is made for `draw`."""
        return 8, 5

    def read(self, given: str) -> Answer:
        """The answer to the same problem in the file `given`, or listed in `given` itself."""
        solution = notation(self.problem).read(given, self._labels(), self.item)
        return type(self.problem).present(self.problem, solution)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the picture on `ax`, or on a new figure, and return the axes."""
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(figsize=self.figure_size(), layout="constrained")
        self.draw(ax)
        return ax

    def save(self, path: FilePath) -> None:
        """Write the table to a .csv, .tsv, .xlsx or .json file."""
        self._save(path, {})

    def _save(self, path: FilePath, facts: dict[str, Any]) -> None:
        saving.write(path, self._format, self.item, self.table(), self.record() | facts)

    def _labels(self) -> Sequence[object]:
        names = self.names()
        return range(1, self.problem.size + 1) if names is None else list(names)

    def _sequence(self) -> list[Any]:
        """The solution as users write it."""
        values, labels = self.solution.tolist(), self._labels()
        return [labels[each] for each in values] if notation(self.problem).ordered else values

    def _lines(self, facts: Sequence[tuple[str, str]] = ()) -> list[tuple[str, str]]:
        """All that stands below the table: a solution in numbers too, to be copied."""
        if self._format != "solution" or self.names() is not None:
            return [*self.totals(), *facts]
        values = " ".join(map(str, self._sequence()))
        return [*self.totals(), *facts, (notation(self.problem).title, values)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} to {self.problem.name()!r}, cost {self.cost:.15g}>"

    def __str__(self) -> str:
        return display.as_text(self.shown(display.ROWS), self._lines())

    def _repr_html_(self) -> str:
        rows = self.shown(display.ROWS)
        return display.as_html(rows, self.totals() if rows else self._lines())
