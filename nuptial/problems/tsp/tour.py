"""A worker's own tour: a ring that is changed by reversals, which a journal can undo.

It is scratch space in the model's data, with a queue of the cities that are worth a look; a city
outside the queue has its "don't-look bit" set.
"""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search

# The most reversals that can be undone. This number and the next were chosen by hand.
JOURNAL = 1024
# Reversing this many cities takes about as long as pricing a move.
CITIES_PER_TICK = 32


def tour_data(size: int) -> dict[str, Any]:
    """Return the fields of the model's data that hold a tour of `size` cities."""
    return {
        "tour": np.zeros(size, np.int64),
        "place": np.zeros(size, np.int64),
        "journal": np.zeros((JOURNAL, 2), np.int64),
        "entries": 0,
        "queue": np.zeros(size, np.int64),
        "queued": np.zeros(size, np.bool_),
        "head": 0,
        "waiting": 0,
    }


@kernel
def begin(data: Any, x: Solution) -> None:
    """Make `x` the tour, with every city in the queue. O(n)."""
    for k in range(len(x)):
        city = data.tour[k] = data.queue[k] = x[k]
        data.place[city], data.queued[city] = k, True
    data.entries, data.head, data.waiting = 0, 0, len(x)


@inline_kernel
def wrapped(data: Data, place: int) -> Any:
    """Return a place from -n to 2n - 1, brought onto the ring; unsigned, which indexes faster."""
    size = len(data.tour)
    return np.uint64(place + size if place < 0 else place - size if place >= size else place)


@inline_kernel
def beside(data: Data, city: int, way: int) -> int:
    """Return the city after `city` when `way` is 1, and before it when -1."""
    return data.tour[wrapped(data, data.place[np.uint64(city)] + way)]


@inline_kernel
def steps(data: Data, start: int, city: int, way: int) -> Any:
    """Return how far `city` lies from `start`, going `way`."""
    gap = data.place[np.uint64(city)] - data.place[np.uint64(start)]
    return np.int64(wrapped(data, way * gap))


@kernel
def enqueue(data: Any, city: int) -> None:
    """Put a city in the queue."""
    if not data.queued[city]:
        data.queue[wrapped(data, data.head + data.waiting)], data.queued[city] = city, True
        data.waiting += 1


@kernel
def dequeue(data: Any) -> int:
    """Take the first city from the queue."""
    city = data.queue[data.head]
    data.head, data.queued[city] = wrapped(data, data.head + 1), False
    data.waiting -= 1
    return city


@kernel
def _reverse_cities(search: Search, data: Data, start: int, count: int) -> None:
    tour, place = data.tour, data.place
    for k in range(count // 2):
        i, j = wrapped(data, start + k), wrapped(data, start + count - 1 - k)
        a, b = tour[i], tour[j]
        tour[i], tour[j], place[np.uint64(a)], place[np.uint64(b)] = b, a, j, i
    for _ in range(count // CITIES_PER_TICK):
        search.spend(0)  # so that the clock is read as often when reversals are long


@kernel
def reverse(search: Search, data: Any, start: int, count: int) -> None:
    """Reverse `count` cities from place `start`, noting it while the journal has room. O(count)."""
    start %= len(data.tour)
    _reverse_cities(search, data, start, count)
    if data.entries < JOURNAL:
        data.journal[data.entries, 0], data.journal[data.entries, 1] = start, count
        data.entries += 1


@kernel
def undo(search: Search, data: Data) -> None:
    """Take back the reversals in the journal."""
    for entry in range(data.entries - 1, -1, -1):
        _reverse_cities(search, data, data.journal[entry, 0], data.journal[entry, 1])


@kernel
def exchange(search: Search, data: Data, a: int, b: int, c: int, d: int) -> None:
    """Replace edges a-b and c-d, which point the same way, by a-c and b-d; queue the four.

    Reverses the shorter side of the ring, so O(n) at worst.
    """
    for city in (a, b, c, d):
        enqueue(data, city)
    first, last = (b, c) if beside(data, a, 1) == b else (a, d)
    size, count = len(data.tour), steps(data, first, last, 1) + 1
    if 2 * count <= size:
        reverse(search, data, data.place[first], count)
    else:
        reverse(search, data, data.place[last] + 1, size - count)
