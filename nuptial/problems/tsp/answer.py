"""A round trip, as a list of legs and as a map."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nuptial.files.display import amount, chart_size
from nuptial.framework.answer import Answer, written
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data, as_record
from nuptial.framework.engine.moves import Solution
from nuptial.problems.inputs import Reals
from nuptial.problems.tsp.distances import distance
from nuptial.problems.tsp.tsplib import read_tour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMED_CITIES = 60  # with more, a map names none


class RoundTrip(Answer):
    """The cities of a `TSP` in order, each with the distance to the next."""

    item = "city"

    def names(self) -> Sequence[str] | None:
        return self.problem.names

    def table(self) -> dict[str, Any]:
        legs, points = self._legs(), self.problem.coordinates
        table = {**super().table(), "travelled": np.append(0, legs.cumsum()[:-1]), "to_next": legs}
        if points is not None:
            table["x"], table["y"] = points[self.solution].T
        return table

    def read(self, given: str) -> Answer:
        """Return the tour in the file or text `given`, which may be a TSPLIB tour file."""
        tour = read_tour(given, self.problem.size) if os.path.isfile(given) else None
        return super().read(given) if tour is None else self.problem.present(tour)

    def draw(self, ax: Axes) -> None:
        """Draw a map on `ax`. Without coordinates, draw the length of each leg."""
        size = len(self.solution)
        if self.problem.coordinates is None:
            self._draw_legs(ax)
        else:
            self._draw_map(ax)
        cities = "1 city" if size == 1 else f"{size:,} cities"
        ax.set_title(f"{cities}, length {amount(self.cost)}", loc="left")
        ax.spines[["top", "right"]].set_visible(False)

    def figure_size(self) -> tuple[float, float]:
        return chart_size(len(self.solution)) if self.problem.coordinates is None else (8, 7)

    def _draw_map(self, ax: Axes) -> None:
        from nuptial.files.figures import COLOURS, as_labels

        x, y = self.problem.coordinates[np.append(self.solution, self.solution[0])].T
        if self.problem.metric == "GEO":
            x, y = y, x
            ax.set(xlabel="Longitude", ylabel="Latitude")
        dot = float(np.clip(60 / len(x) ** 0.5, 0, 5))
        ax.plot(x, y, "o-", color=COLOURS[0], markersize=dot, linewidth=max(0.3, dot / 4))
        ax.plot(x[0], y[0], "o", color=COLOURS[1], markersize=8)
        ax.set_aspect("equal", adjustable="datalim")
        if len(self.solution) <= NAMED_CITIES:
            names, style = as_labels(written(self))
            for name, *point in zip(names, x, y, strict=False):
                ax.annotate(name, (*point,), (4, 4), textcoords="offset points", size=8, **style)

    def _draw_legs(self, ax: Axes) -> None:
        from nuptial.files.figures import COLOURS, name_rows

        edges = np.arange(len(self.solution) + 1) + 0.5
        ax.stairs(self._legs(), edges, orientation="horizontal", fill=True, color=COLOURS[0])
        name_rows(ax, written(self), "City")
        ax.set_xlabel("Distance to the next city")

    def _legs(self) -> Reals:
        return _legs(self.solution, as_record(self.problem._map))


@kernel
def _legs(x: Solution, data: Data) -> Reals:
    legs = np.empty(len(x))
    for k in range(len(x)):
        legs[k] = distance(data, x[k], x[(k + 1) % len(x)])
    return legs
