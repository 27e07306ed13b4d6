"""How a problem presents a solution: as text, in a notebook, in files and as a picture."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.files import display, pages, saving, solutions
from nuptial.files.tables.columns import plural
from nuptial.files.text import FilePath
from nuptial.framework.encoding import first_solution, flattened, layout_of, shown, value_counts
from nuptial.framework.engine.moves import SEPARATOR, Solution
from nuptial.framework.errors import ComponentError, InputError
from nuptial.framework.model import costs_of, space_of, spare_model
from nuptial.framework.named.layout import by_name
from nuptial.framework.objectives.declared import objectives_of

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
        cost: The cost of the solution; of several objectives, the first.
        violation: Its violation; 0 for a problem that has no constraints.
    """

    item: ClassVar[str] = "item"
    group: ClassVar[str] = "list"
    compares: ClassVar[bool] = False

    def __init__(self, problem: Any, solution: ArrayLike) -> None:
        self.problem = problem
        self.solution: Any = shown(space_of(problem), space_of(problem).checked(solution))

    @functools.cached_property
    def cost(self) -> float:
        cost = self.problem.cost(self.solution)
        return cost[0] if objectives_of(self.problem) else cost

    @functools.cached_property
    def violation(self) -> float:
        [violation] = costs_of(self.problem, [self.solution], role="violation")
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
        """Return the items' names, in the problem's order; None to number them from 1."""
        return None

    def listed(self) -> Answer:
        """Return the answer that takes the items in the instance's own order, to compare with."""
        return type(self.problem).present(self.problem, first_solution(space_of(self.problem)))

    def table(self) -> dict[str, Any]:
        """Return the columns to show and save, by heading: lists, arrays or one value for all rows.

        For `read` to take it back, keep the columns that this method gives.
        """
        notation, items = space_of(self.problem).notation, written(self)
        if notation == "values":
            named = layout_of(space_of(self.problem))
            return {self.item: labels_of(self), "value": items if named else self.solution}
        if notation == "set":
            return {self.item: items}
        if notation == "order":
            return {"position": range(1, len(items) + 1), self.item: items}
        rows = [(k, *row) for k, each in enumerate(items, 1) for row in enumerate(each, 1)]
        return dict(zip((self.group, "position", self.item), zip(*rows, strict=True), strict=True))

    def shown(self, limit: int | None) -> list[list[str]]:
        """Return the table as text for a screen: the headings, then up to about `limit` rows."""
        if type(self).table is Answer.table and not _has_names(self):
            return []  # it would only repeat the solution
        columns = {key: column for key, column in self.table().items() if key != "position"}
        if layout_of(space_of(self.problem)) and columns.get("value") == written(self):
            columns["value"] = list(map(str, written(self)))  # which are not of one kind
        elif _flat(self).dtype.kind == "f" and columns.get("value") is self.solution:
            columns["value"] = list(map(repr, written(self)))  # with every digit
        return display.text_rows(columns, display.excerpt(saving.length(columns), limit))

    def totals(self) -> list[tuple[str, str]]:
        """The labelled figures below the table."""
        label = "Value" if self.problem.maximize else "Cost"
        figures = _objective_values(self) or {label: self.cost}
        return [
            ("Instance", self.problem.name()),
            *((k, display.amount(v)) for k, v in figures.items()),
        ]

    def record(self) -> dict[str, Any]:
        """Return what `--json` prints, and saved files keep."""
        record = {"cost": saving.finite(self.cost), "sequence": written(self)}
        if values := by_name(self.solution):
            plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in values.items()}
            record["values"] = plain
        if objectives := _objective_values(self):
            record["objectives"] = {name: saving.finite(each) for name, each in objectives.items()}
        return record

    def draw(self, ax: Axes) -> None:
        """Draw the picture on Matplotlib's axes `ax`. The default suits the encoding's notation."""
        from nuptial.files import solution_plots as plots

        notation, labels, item = (
            space_of(self.problem).notation,
            labels_of(self),
            self.item.capitalize(),
        )
        if notation == "lists":
            plots.lists(ax, written(self))
        else:
            draw = {"values": plots.values, "order": plots.order, "set": plots.chosen}[notation]
            draw(ax, _flat(self), labels, item)
        title = " ".join(self.totals()[-1]) + ", not feasible" * (not self.feasible)
        ax.set_title(title, loc="left", parse_math=False)

    def figure_size(self) -> tuple[float, float]:
        """Return the width and height, in inches, of a figure that is made for `draw`."""
        return 8, 5

    def read(self, given: str) -> Answer:
        """Return the answer to the same problem in the file `given`, or in the text `given`."""
        space, known = space_of(self.problem), (given, labels_of(self), self.item)
        if space.notation == "values":
            options = layout.options() if (layout := layout_of(space)) else {}
            solution = solutions.read_values(*known, space.low, space.high, self.table, options)
        elif space.notation == "lists":
            count = space.size - len(known[1]) + 1
            lists = solutions.read_lists(*known, count, self.group, self.table)
            solution = np.array([item for each in lists for item in (SEPARATOR, *each)][1:])
        else:
            most: Any = space.size if (counts := value_counts(space)) is None else counts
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

    def page(self) -> str:
        """Return an HTML page that needs no other file. The default has the picture and table."""
        from nuptial.files.figures import as_image

        picture, table = as_image(self.draw, self.figure_size()), pages.table(self.shown(None))
        body = pages.figures(lines_below(self)) + picture + table
        return pages.document(self.problem.name(), body)

    def save(self, path: FilePath) -> None:
        """Write the table to `path`, which is a .csv, .tsv, .xlsx or .json file."""
        save_with(self, path, {})

    def __repr__(self) -> str:
        return f"<{type(self).__name__} to {self.problem.name()!r}, cost {self.cost:.15g}>"

    def __str__(self) -> str:
        return display.as_text(self.shown(display.ROWS), lines_below(self))

    def _repr_html_(self) -> str:
        rows = self.shown(display.ROWS)
        return display.as_html(rows, _full_totals(self) if rows else lines_below(self))


def labels_of(answer: Answer) -> Sequence[object]:
    """Return what users call the items: their names, or numbers from 1."""
    space, names = space_of(answer.problem), answer.names()
    count = space.size if space.notation == "values" else int(space.high.max()) + 1
    if names is not None and len(names := list(names)) != count:
        given = f"{len(names)} names for {count} {plural(answer.item)}"
        raise ComponentError(f"{type(answer).__name__}.names gave {given}")
    if names is None and (layout := layout_of(space)):
        return layout.labels()
    return range(1, count + 1) if names is None else names


def _has_names(answer: Answer) -> bool:
    return answer.names() is not None or bool(layout_of(space_of(answer.problem)))


def _flat(answer: Answer) -> Solution:
    return flattened(space_of(answer.problem), answer.solution)


def _objective_values(answer: Answer) -> dict[str, float]:
    """Return the value of each of several objectives by its name; none for a single objective."""
    if not (objectives := objectives_of(answer.problem)):
        return {}
    return dict(zip(objectives.names, answer.problem.cost(answer.solution), strict=True))


def written(answer: Answer) -> list[Any]:
    """Return the solution as users write it."""
    if layout := layout_of(space_of(answer.problem)):
        return layout.values(_flat(answer))
    notation, values = space_of(answer.problem).notation, answer.solution.tolist()
    labels = labels_of(answer)
    if notation != "lists":
        return values if notation == "values" else [labels[each] for each in values]
    lists: list[list[object]] = [[]]
    for each in values:
        if each == SEPARATOR:
            lists.append([])
        else:
            lists[-1].append(labels[each])
    return lists


def is_constrained(answer: Answer) -> bool:
    """Return whether the answer's problem has constraints."""
    return spare_model(answer.problem)[0].violation is not None


# Feasibility is added by the next two, so that no override of `record` or `totals` hides it.
def full_record(answer: Answer) -> dict[str, Any]:
    """Return the answer's `record`, and whether it is feasible if that may be in doubt."""
    if answer.feasible and not is_constrained(answer):
        return answer.record()
    violation = saving.finite(answer.violation)
    return answer.record() | {"feasible": answer.feasible, "violation": violation}


def _full_totals(answer: Answer) -> list[tuple[str, str]]:
    if answer.feasible and not is_constrained(answer):
        return answer.totals()
    text = "yes" if answer.feasible else "NO"
    if is_constrained(answer):
        text += f"; the violation is {display.amount(answer.violation)}"
    return [*answer.totals(), ("Feasible", text)]


def lines_below(answer: Answer, facts: Sequence[tuple[str, str]] = ()) -> list[tuple[str, str]]:
    """Return the lines below the table. If items have no names, the last gives the solution."""
    lines = [*_full_totals(answer), *facts]
    if saved_as(answer)[0] != "solution" or _has_names(answer):
        return lines
    space, items = space_of(answer.problem), written(answer)
    text = str(items) if space.notation == "lists" else " ".join(map(str, items))
    titles = {"order": "Sequence", "set": "Chosen", "lists": "Lists"}
    return [
        *lines,
        ("Bits" if space.name == "binary" else titles.get(space.notation, "Values"), text),
    ]


@functools.singledispatch
def saved_as(answer: Answer) -> tuple[str, Collection[str]]:
    """Return the name of an answer's file format, and the keys of its record to leave out."""
    return "solution", ()


def save_with(answer: Answer, path: FilePath, facts: dict[str, Any]) -> None:
    """Save an answer, with more `facts` where the format keeps any."""
    name, left_out = saved_as(answer)
    kept = {k: v for k, v in (full_record(answer) | facts).items() if k not in left_out}
    saving.write(path, name, answer.item, answer.table(), kept)
