"""The travelling salesman problem."""

from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nuptial.files.text import FilePath
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.inputs import LARGEST, Reals, checked_array, read_only
from nuptial.framework.problem import Model, Problem
from nuptial.framework.registry import register
from nuptial.problems.tsp.distances import METRICS, map_of_points, map_of_table
from nuptial.problems.tsp.model import tour_model
from nuptial.problems.tsp.tsplib import read_tsplib


@register("problem", "tsp")
class TSP(Problem):
    """The shortest round trip through all cities, with distances the same both ways.

    A solution lists the cities, counted from 0. Give either `coordinates` or `distances`.

    Args:
        coordinates: A row (x, y) for each city.
        distances: A symmetric table of distances, 0 or more. Its diagonal counts as 0.
        metric: For coordinates: "euclidean", the default, which does not round, or TSPLIB's
            "EUC_2D", "CEIL_2D", "ATT" or "GEO".
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-tsp"
    suffixes: ClassVar[tuple[str, ...]] = (".tsp", ".atsp")  # the second, to refuse it clearly
    _read_only = ("coordinates", "distances", "metric")

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        metric: str | None = None,
        name: str | None = None,
    ) -> None:
        points = table = None
        if coordinates is not None and distances is None:
            metric = "euclidean" if metric is None else metric
            if metric not in METRICS:
                raise unknown("metric", metric, METRICS)
            points = _checked_points(coordinates)
            self._map = map_of_points(points, metric)
        elif distances is not None and coordinates is None and metric is None:
            table = _checked_table(distances)
            self._map = map_of_table(table)
        else:
            raise InputError("give either coordinates, with or without a metric, or distances")
        self.coordinates = None if points is None else read_only(points)
        self.distances = None if table is None else read_only(table)
        self.metric = metric
        super().__init__(len(self._map["near"]), name=name)

    @classmethod
    def read(cls, path: FilePath, *, instance: int | None = None) -> "TSP":
        """The instance in a TSPLIB file."""
        return cls(**read_tsplib(path, instance), name=Path(path).stem)

    def model(self, encoding: str) -> Model:
        return tour_model(self._map)


def _checked_points(coordinates: ArrayLike) -> Reals:
    shape = "a table with a row (x, y) for each city"
    points = checked_array("coordinates", coordinates, 2, shape, low=-LARGEST)
    if points.shape[1] != 2:
        raise InputError(
            f"coordinates must be {shape}, but its shape is {points.shape}; "
            "give a table of distances as distances="
        )
    return points


def _checked_table(distances: ArrayLike) -> Reals:
    table = checked_array("distances", distances, 2, "a square table of numbers")
    if table.shape[0] != table.shape[1]:
        raise InputError(f"distances must be a square table, but its shape is {table.shape}")
    if (uneven := table != table.T).any():
        a, b = divmod(int(uneven.argmax()), len(table))
        raise InputError(
            f"distances[{a}, {b}] is {table[a, b]}, but distances[{b}, {a}] is {table[b, a]}; "
            "the table must be symmetric"
        )
    np.fill_diagonal(table, 0.0)
    return table
