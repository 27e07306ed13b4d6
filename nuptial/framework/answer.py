"""How a problem presents a solution: as text, in a notebook, in files and as a picture."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.files import display, saving, solutions
from nuptial.files.tables.columns import plural
from nuptial.files.text import FilePath
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import SEPARATOR
from nuptial.framework.errors import ComponentError, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Answer:
    """A solution as users see it. Made by `Problem.present`; it prints as a table.

    It serves any problem as it is. A subclass usually sets `item` and overrides `table` and `draw`.

    Args:
        problem: The problem that was solved.
        solution: A solution in its first encoding.

    Attributes:
        item: What one of the problem's items is called, and the heading of their column.
        group: The same for one of its lists, where a solution is lists.
        compares: Whether the instance's own order is a plan, against which to show a saving.
        cost: The cost of the solution.
        violation: Its violation; 0 for a problem that has no constraints.
    """

    item: ClassVar[str] = "item"
    group: ClassVar[str] = "list"
    compares: ClassVar[bool] = False
    _format: ClassVar[str] = "solution"

    def __init__(self, problem: Any, solution: ArrayLike) -> None:
        self.problem = problem
        self.solution = problem._space_of().checked(solution)

    @functools.cached_property
    def cost(self) -> float:
        return self.problem.cost(self.solution)

    @functools.cached_property
    def violation(self) -> float:
        [violation] = self.problem._costs([self.solution], self.problem.encodings[0], "violation")
        if not violation >= 0:
            raise ComponentError(
                f"problem {self.problem.name()!r} gave the violation {violation:g}; give 0 for a "
                "feasible solution, and more for any other"
            )
        return violation

    @property
    def feasible(self) -> bool:
        """Whether it has no violation, and not the infinite cost of a forbidden solution."""
        worst = -math.inf if self.problem.maximize else math.inf
        return not self.violation and self.cost != worst

    def names(self) -> Sequence[str] | None:
        """The items' names, in the problem's order; None to number them from 1."""
        return None

    def listed(self) -> Answer:
        """The answer that takes the items in the instance's own order, to compare with."""
        return type(self.problem).present(self.problem, self._space()._first())

    def table(self) -> dict[str, Any]:
        """The columns to show and save, by heading: lists or arrays, or one value for all rows.

        For `read` to take it back, keep the columns that this method gives.
        """
        notation, written = self._space().notation, self._sequence()
        if notation == "values":
            return {self.item: self._labels(), "value": self.solution}
        if notation == "set":
            return {self.item: written}
        if notation == "order":
            return {"position": range(1, len(written) + 1), self.item: written}
        rows = [(k, *row) for k, each in enumerate(written, 1) for row in enumerate(each, 1)]
        return dict(zip((self.group, "position", self.item), zip(*rows, strict=True), strict=True))

    def shown(self, limit: int | None) -> list[list[str]]:
        """The table for a screen, as text: the headings, then up to about `limit` rows."""
        if type(self).table is Answer.table and self.names() is None:
            return []  # it would only repeat the solution
        columns = {key: column for key, column in self.table().items() if key != "position"}
        if self.solution.dtype.kind == "f" and columns.get("value") is self.solution:
            columns["value"] = list(map(repr, self._sequence()))  # with every digit
        return display.text_rows(columns, display.excerpt(saving.length(columns), limit))

    def totals(self) -> list[tuple[str, str]]:
        """The labelled figures below the table."""
        label = "Value" if self.problem.maximize else "Cost"
        return [("Instance", self.problem.name()), (label, display.amount(self.cost))]

    def record(self) -> dict[str, Any]:
        """What `--json` prints, and saved files keep."""
        return {"cost": saving.finite(self.cost), "sequence": self._sequence()}

    def draw(self, ax: Axes) -> None:
        """Draw the picture on Matplotlib's axes. The default suits the encoding's notation."""
        from nuptial.files import solution_plots as plots

        notation, labels, item = self._space().notation, self._labels(), self.item.capitalize()
        if notation == "lists":
            plots.lists(ax, self._sequence())
        else:
            draw = {"values": plots.values, "order": plots.order, "set": plots.chosen}[notation]
            draw(ax, self.solution, labels, item)
        title = " ".join(self.totals()[-1]) + ", not feasible" * (not self.feasible)
        ax.set_title(title, loc="left", parse_math=False)

    def figure_size(self) -> tuple[float, float]:
        """The width and height, in inches, of a figure that is made for `draw`."""
        return 8, 5

    def read(self, given: str) -> Answer:
        """The answer to the same problem in the file `given`, or listed in `given` itself."""
        space, known = self._space(), (given, self._labels(), self.item)
        if space.notation == "values":
            solution = solutions.read_values(*known, space.low, space.high, self.table)
        elif space.notation == "lists":
            count = space.size - len(known[1]) + 1
            lists = solutions.read_lists(*known, count, self.group, self.table)
            solution = np.array([item for each in lists for item in (SEPARATOR, *each)][1:])
        else:
            most = space.size if space._counts is None else space._counts
            most = 1 if space.notation == "set" else most
            solution = solutions.read_sequence(*known, space.size, most, saved=self.table).sequence
        if fault := space.fault(solution):
            counted = f" ({plural(self.item)} count from 0 here)" * (space.notation != "values")
            raise InputError(f"{given[:200]} is no {space.name} solution: {fault}{counted}")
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
        saving.write(path, self._format, self.item, self.table(), self._record() | facts)

    def _space(self) -> Encoding:
        return self.problem._space_of()

    def _labels(self) -> Sequence[object]:
        space, names = self._space(), self.names()
        count = space.size if space.notation == "values" else int(space.high.max()) + 1
        if names is not None and len(names := list(names)) != count:
            given = f"{len(names)} names for {count} {plural(self.item)}"
            raise ComponentError(f"{type(self).__name__}.names gave {given}")
        return range(1, count + 1) if names is None else names

    def _sequence(self) -> list[Any]:
        """The solution as users write it."""
        notation, values, labels = self._space().notation, self.solution.tolist(), self._labels()
        if notation != "lists":
            return values if notation == "values" else [labels[each] for each in values]
        lists: list[list[object]] = [[]]
        for each in values:
            if each == SEPARATOR:
                lists.append([])
            else:
                lists[-1].append(labels[each])
        return lists

    @property
    def _constrained(self) -> bool:
        return self.problem._spare_model()[0].violation is not None

    # Feasibility is added in these two, so that no override of `record` or `totals` hides it.
    def _record(self) -> dict[str, Any]:
        if self.feasible and not self._constrained:
            return self.record()
        verdict = {"feasible": self.feasible, "violation": saving.finite(self.violation)}
        return self.record() | verdict

    def _totals(self) -> list[tuple[str, str]]:
        if self.feasible and not self._constrained:
            return self.totals()
        verdict = "yes" if self.feasible else "NO"
        if self._constrained:
            verdict += f"; the violation is {display.amount(self.violation)}"
        return [*self.totals(), ("Feasible", verdict)]

    def _lines(self, facts: Sequence[tuple[str, str]] = ()) -> list[tuple[str, str]]:
        """The lines below the table. If items have no names, the last gives the whole solution."""
        lines = [*self._totals(), *facts]
        if self._format != "solution" or self.names() is not None:
            return lines
        space, written = self._space(), self._sequence()
        text = str(written) if space.notation == "lists" else " ".join(map(str, written))
        titles = {"order": "Sequence", "set": "Chosen", "lists": "Lists"}
        title = "Bits" if space.name == "binary" else titles.get(space.notation, "Values")
        return [*lines, (title, text)]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} to {self.problem.name()!r}, cost {self.cost:.15g}>"

    def __str__(self) -> str:
        return display.as_text(self.shown(display.ROWS), self._lines())

    def _repr_html_(self) -> str:
        rows = self.shown(display.ROWS)
        return display.as_html(rows, self._totals() if rows else self._lines())
