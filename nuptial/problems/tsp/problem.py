"""The travelling salesman problem."""

from collections.abc import Sequence
from typing import ClassVar

from numpy.typing import ArrayLike

from nuptial.files.text import FilePath, unpacked_name
from nuptial.files.times.arrays import durations_as_numbers
from nuptial.framework.answer import Answer
from nuptial.framework.errors import InputError, unknown
from nuptial.framework.model import Model
from nuptial.framework.problem import Problem, fixed_attributes
from nuptial.framework.registry import register
from nuptial.problems.inputs import (
    LARGEST,
    Reals,
    checked_array,
    checked_names,
    read_only,
    real_array,
)
from nuptial.problems.tsp.answer import RoundTrip
from nuptial.problems.tsp.distances import METRICS, map_of_points, map_of_table
from nuptial.problems.tsp.model import tour_model
from nuptial.problems.tsp.symmetry import symmetric
from nuptial.problems.tsp.tsplib import read_tsplib


@register("problem", "tsp")
@fixed_attributes("coordinates", "distances", "metric")
class TSP(Problem):
    """The shortest round trip through all cities, with distances the same both ways.

    A solution lists the cities, counted from 0. Give either `coordinates` or `distances`.

    Args:
        coordinates: A row (x, y) for each city.
        distances: A table of distances, 0 or more, symmetric up to rounding. Its diagonal is
            ignored.
        metric: For coordinates: "euclidean", the default, which does not round, or TSPLIB's
            "EUC_2D", "CEIL_2D", "ATT" or "GEO".
        names: The cities' names.
        name: What tables call this instance.
    """

    default_algorithm: ClassVar[str] = "mbo-tsp"
    suffixes: ClassVar[tuple[str, ...]] = (".tsp", ".atsp")  # the second, to refuse it clearly
    names: tuple[str, ...] | None = None

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        metric: str | None = None,
        names: Sequence[str] | None = None,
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
        if names is not None:
            self.names = checked_names(names, self.size, "city")

    @classmethod
    def read(cls, path: FilePath, *, instance: int | None = None) -> "TSP":
        """Return the problem in the TSPLIB file at `path`. `instance` can only be 1."""
        return cls(**read_tsplib(path, instance), name=unpacked_name(path).stem)

    def present(self, solution: ArrayLike) -> Answer:
        """Return the legs of `solution`. They plot as a map, or without coordinates as bars."""
        return RoundTrip(self, solution)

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
    [distances] = durations_as_numbers(distances=distances)
    table = real_array("distances", distances, 2, "a square table of numbers")
    if table.shape[0] != table.shape[1]:
        raise InputError(f"distances must be a square table, but its shape is {table.shape}")
    return symmetric(table, lambda a, b, fault: InputError(f"distances[{a}, {b}] {fault}"))
