"""Distances as TSPLIB defines them, and each city's nearest neighbours."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.problems.inputs import Reals
from nuptial.problems.tsp import clusters

METRICS = ("euclidean", "EUC_2D", "CEIL_2D", "ATT", "GEO")
EUCLIDEAN, EUC_2D, CEIL_2D, ATT, GEO = range(5)
# The nearest cities in each city's list, and the nearest sites added to it.
# These numbers and the next two were chosen by hand.
NEIGHBOURS = 10
NEAR_SITES = 5
# Sites may be clustered in turn, this many times over.
DEEPEST = 4
# Above this many cities, distances are computed when needed and memory stays linear.
LARGEST_TABLE = 1000
# TSPLIB's own values, on which its optima depend.
PI, EARTH_RADIUS = 3.141592, 6378.388


@kernel
def _measure(points: Reals, metric: int, a: int, b: int) -> float:
    """Return the distance between two points; for GEO, they are in radians."""
    dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    if metric == GEO:
        q1, q2, q3 = math.cos(dy), math.cos(dx), math.cos(points[a, 0] + points[b, 0])
        cosine = min(max(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1.0), 1.0)
        return 0.0 if a == b else np.floor(EARTH_RADIUS * math.acos(cosine) + 1)
    if metric == ATT:
        return np.ceil(math.sqrt((dx * dx + dy * dy) / 10))
    length = math.sqrt(dx * dx + dy * dy)
    if metric == EUC_2D:
        return np.floor(length + 0.5)
    return np.ceil(length) if metric == CEIL_2D else length


@inline_kernel
def distance(data: Data, a: int, b: int) -> float:
    """Return the distance between two cities: symmetric, and 0 from a city to itself. O(1)."""
    if len(data.table):
        return data.table[np.uint64(a), np.uint64(b)]
    return _measure(data.points, data.metric, a, b)


@kernel
def _fill_table(points: Reals, metric: int, table: Reals) -> None:
    for a in range(len(table)):
        for b in range(a):
            table[a, b] = table[b, a] = _measure(points, metric, a, b)


def map_of_points(coordinates: Reals, metric: str, depth: int = 0) -> dict[str, Any]:
    """Return the model's fixed data for cities with coordinates.

    O(n log n) above `LARGEST_TABLE`.
    """
    from scipy.spatial import KDTree

    size, points, space = len(coordinates), coordinates, coordinates
    if metric == "GEO":
        degrees = np.trunc(coordinates)
        points = PI * (degrees + 5 * (coordinates - degrees) / 3) / 180
        north, east = points.T
        ring = np.cos(north)
        space = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
    fixed: dict[str, Any] = {"points": points, "metric": METRICS.index(metric)}
    if size <= LARGEST_TABLE:
        table = np.zeros((size, size))
        _fill_table(points, fixed["metric"], table)
        return map_of_table(table, depth) | fixed
    # A tree cannot split cities that coincide, and would search them in quadratic time.
    blur = 1e-9 * (np.abs(space).max() or 1.0)
    tree = KDTree(space + blur * np.random.default_rng(0).random(space.shape))
    near = tree.query(tree.data, NEIGHBOURS + 1)[1][:, 1:]
    near, sweep = np.ascontiguousarray(near, np.int64), tree.indices.astype(np.int64)
    return _with_sites(
        {"table": np.zeros((0, 0)), **fixed, "near": near, "sweep": sweep},
        lambda a, b: np.linalg.norm(tree.data[a] - tree.data[b], axis=-1),
        lambda cities: map_of_points(coordinates[cities], metric, depth + 1),
        depth,
    )


def map_of_table(table: Reals, depth: int = 0) -> dict[str, Any]:
    """Return the model's fixed data for a table of distances. O(n^2 log n).

    `near` has each city's neighbours, nearest first. `sweep` lists all cities; where there are
    coordinates and no table, cities that are close in it tend to be close on the map.
    """
    size = len(table)
    near = np.empty((size, min(NEIGHBOURS, size - 1)), np.int64)
    for city, row in enumerate(table):
        order = np.argsort(row, kind="stable")
        near[city] = order[order != city][:NEIGHBOURS]
    points, sweep = np.zeros((0, 2)), np.arange(size)
    return _with_sites(
        {"table": table, "points": points, "metric": EUCLIDEAN, "near": near, "sweep": sweep},
        lambda a, b: table[a, b],
        lambda cities: map_of_table(table[np.ix_(cities, cities)], depth + 1),
        depth,
    )


def _with_sites(
    fixed: dict[str, Any],
    gaps: clusters.Distances,
    map_of: Callable[[Any], dict[str, Any]],
    depth: int,
) -> dict[str, Any]:
    """Return `fixed`; if the cities are clustered, with their `site` and a `coarse` map added.

    That map has one city from each site.
    """
    if depth == DEEPEST or (site := clusters.sites_of(fixed["near"], gaps)) is None:
        return fixed
    coarse = map_of(clusters.first_cities(site))
    near = clusters.widened(fixed["near"], site, coarse["near"][:, :NEAR_SITES], gaps)
    return fixed | {"near": near, "site": site, "coarse": coarse}
