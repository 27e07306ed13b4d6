"""Starting tours by the nearest-neighbour rule."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data, Integers
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.problems.tsp.distances import distance

# The cities that join a tour between two readings of the clock.
# This number and the next two were chosen by hand.
CITIES_PER_CLOCK_CHECK = 256
# Large instances get fewer tours, as their time is better spent on improving one.
CITIES_IN_ALL = 50_000
# Without a table of distances, a dead end looks this far each way along the sweep.
WINDOW = 100


def nearest_neighbour_tours(search: Search) -> Iterator[Solution]:
    """Yield nearest-neighbour tours from random first cities.

    If time runs out, the cities that are left follow in sweep order.
    """
    size, sweep = search.size, search.data.sweep
    for _ in range(min(size, 1 + CITIES_IN_ALL // size)):
        x, free = np.empty(size, np.int64), np.ones(size, np.bool_)
        links = np.empty((size, 2), np.int64)
        links[sweep, 0], links[sweep, 1] = np.roll(sweep, 1), np.roll(sweep, -1)
        city, count = search.integer(size), 0
        while count < size and not search.done():
            stretch = x[count : count + CITIES_PER_CLOCK_CHECK]
            city = _extend(search.data, stretch, city, free, links)
            count += len(stretch)
        x[count:] = sweep[free[sweep]]
        yield x


@kernel
def _extend(
    data: Data, stretch: Solution, city: int, free: NDArray[np.bool_], links: Integers
) -> int:
    """Fill `stretch` from `city` on, and return the city to go on with.

    `links` joins the `free` cities in a ring, in sweep order.
    """
    for k in range(len(stretch)):
        stretch[k], free[city] = city, False
        before, after = links[city, 0], links[city, 1]
        links[before, 1], links[after, 0] = after, before
        city = _nearest_free(data, city, free, links)
    return city


@kernel
def _nearest_free(data: Data, here: int, free: NDArray[np.bool_], links: Integers) -> int:
    """Return the nearest free city, or without a table the nearest within `WINDOW` on the ring.

    O(1) while a neighbour is free; otherwise O(n) with a table, and O(WINDOW) without.
    """
    for city in data.near[here]:
        if free[city]:
            return city
    window = len(data.table) // 2 + 1 if len(data.table) else WINDOW
    nearest, least = here, np.inf
    for side in range(2):
        other = here
        for _ in range(window):
            other = links[other, side]
            gap = distance(data, here, other)
            if gap < least:
                nearest, least = other, gap
    return nearest
