"""The front: the best trade-offs that a run has found among several objectives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nuptial.files import display, saving
from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError
from nuptial.framework.named.layout import by_name
from nuptial.framework.objectives.spread import mark_spread
from nuptial.framework.validation import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Point(NamedTuple):
    """A solution, and its value in each objective."""

    costs: tuple[float, ...]
    solution: Any


class Front(Sequence[Point]):
    """Feasible solutions of which none beats another, with the best first objective first.

    It prints as a table. Each of its points has `costs` and a `solution`.

    Attributes:
        names: The objectives' names.
        maximize: For each objective, whether more is better.
    """

    def __init__(
        self, points: Sequence[Point], names: Sequence[str], maximize: Sequence[bool]
    ) -> None:
        self.names, self.maximize = tuple(names), tuple(maximize)
        self._points = sorted(points, key=lambda point: [*self._signed(point.costs)])

    def __len__(self) -> int:
        return len(self._points)

    @overload
    def __getitem__(self, index: int) -> Point: ...
    @overload
    def __getitem__(self, index: slice) -> list[Point]: ...
    def __getitem__(self, index: int | slice) -> Point | list[Point]:
        return self._points[index]

    @property
    def costs(self) -> NDArray[np.float64]:
        """A table with a row for each point and a column for each objective."""
        return np.array([point.costs for point in self], float).reshape(-1, len(self.names))

    def _signed(self, costs: ArrayLike) -> NDArray[np.float64]:
        return np.where(self.maximize, -1.0, 1.0) * np.asarray(costs, float)

    def hypervolume(self, reference: ArrayLike) -> float:
        """Return the volume between the points and a `reference` that is worse in all respects."""
        import moocore

        if np.shape(reference) != (len(self.names),):
            raise InputError(f"the reference is {reference!r}; give a number for each objective")
        costs, limit = self._signed(self.costs), self._signed(reference)
        return float(moocore.hypervolume(costs, ref=limit)) if len(self) else 0.0

    def thinned(self, count: int) -> "Front":
        """Return a front of at most `count` of these points, spread evenly from end to end."""
        count, kept = number("count", count, 1, whole=True), np.zeros(len(self), np.int64)
        if len(self):
            mark_spread(self._signed(self.costs), count, kept)
        return Front(
            [self[row] for row in np.flatnonzero(kept).tolist()], self.names, self.maximize
        )

    def table(self) -> dict[str, Any]:
        """Return the columns by heading: the objectives, and then the solutions' variables."""
        columns: dict[str, Any] = dict(zip(self.names, self.costs.T, strict=True))
        named = [by_name(point.solution) or {"solution": point.solution} for point in self]
        for name in named[0] if named else ():
            heading = f"{name} (variable)" if name in self.names else name
            columns[heading] = [_cell(each[name]) for each in named]
        return columns

    def save(self, path: FilePath) -> None:
        """Write the table to `path`, which is a .csv, .tsv, .xlsx or .json file."""
        facts = {"objectives": list(self.names), "maximize": list(self.maximize)}
        saving.write(path, "front", "point", self.table(), facts)

    def plot(self) -> "Figure":
        """Return a figure of the points: a panel for each pair of objectives."""
        from nuptial.files import run_plots

        return run_plots.front_figure(self.costs, self.names, self.maximize)

    def _rows(self) -> display.Rows:
        """Return the table for a screen, on which an array would hide the objectives."""
        columns = self.table()
        short = {
            k: c for k, c in columns.items() if k in self.names or max(map(len, map(str, c))) <= 40
        }
        return display.text_rows(short, display.excerpt(len(self), display.ROWS))

    def __repr__(self) -> str:
        return display.as_text(self._rows(), [("Points", f"{len(self):,}")])

    def _repr_html_(self) -> str:
        return display.as_html(self._rows(), [("Points", f"{len(self):,}")])


def _cell(value: Any) -> Any:
    """Return a variable's value for one cell: an array as its values, with spaces between."""
    return " ".join(map(str, value.ravel().tolist())) if isinstance(value, np.ndarray) else value
