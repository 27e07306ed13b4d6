"""Cities that coincide or lie in tight clusters, grouped into sites.

Such cities fill each other's neighbour lists, so that no move among neighbours, and no short kick,
changes the order of the clusters. A tour of the sites does.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.engine.moves import Solution
from nuptial.problems.inputs import Reals

Distances = Callable[[Any, Any], Reals]  # the distances between two arrays of cities
# A cluster ends where the next neighbour is this many times as far.
JUMP = 3
# An instance is clustered if groups of a size hold a share of its cities. Chance makes fewer.
CLUSTERED = {3: 0.25, 8: 0.01}
# The fewest cities that clusters must hold together. All these numbers were chosen by hand.
FEWEST_CITIES = 12


def sites_of(near: Solution, gaps: Distances) -> Solution | None:
    """Return each city's site, counted from 0; None if the cities are not clustered. O(n)."""
    from scipy.sparse.csgraph import connected_components

    size = len(near)
    if size < FEWEST_CITIES:
        return None
    cities = np.arange(size)
    lengths = gaps(cities[:, None], near)
    jumps = lengths[:, 1:] > JUMP * lengths[:, :-1]
    linked = np.zeros(near.shape, bool)
    linked[:, :-1] = jumps.cumsum(axis=1) == jumps  # up to the first
    linked &= jumps.any(axis=1, keepdims=True)
    linked |= lengths == 0
    # A cluster that is longer than a list shows no jump, but no list leads out of it.
    _, part = connected_components(_graph(near, np.ones_like(linked)), connection="strong")
    width = np.zeros(size)
    np.maximum.at(width, part, gaps(cities, first_cities(part)[part]))
    width[part[(part[near] != part[:, None]).any(axis=1)]] = np.inf
    linked[(JUMP * width[part] < gaps(0, cities).max()) & ~jumps.any(axis=1)] = True

    _, site = connected_components(_graph(near, linked), directed=False)
    counts = np.bincount(site)
    held = ((counts[counts >= least].sum(), share) for least, share in CLUSTERED.items())
    clustered = any(count >= max(FEWEST_CITIES, share * size) for count, share in held)
    return site.astype(np.int64) if clustered and len(counts) > 1 else None


def _graph(near: Solution, linked: NDArray[np.bool_]) -> Any:
    from scipy.sparse import coo_array

    ends = np.nonzero(linked)[0].astype(np.int32), near[linked].astype(np.int32)
    return coo_array((np.ones(len(ends[0])), ends), shape=(len(near), len(near))).tocsr()


def first_cities(site: Solution) -> Solution:
    """Return the index at which each site first occurs in `site`."""
    return np.unique(site, return_index=True)[1]


def widened(near: Solution, site: Solution, near_sites: Solution, gaps: Distances) -> Solution:
    """Return the lists `near`, each with a city added from each site that is near its own.

    The lists stay in order of distance.
    """
    cities, counts = np.arange(len(near))[:, None], np.bincount(site)
    members, starts, others = (
        np.argsort(site, kind="stable"),
        counts.cumsum() - counts,
        near_sites[site],
    )
    both = np.hstack(
        [near, members[starts[others] + np.argsort(members)[:, None] % counts[others]]]
    )
    return np.take_along_axis(both, np.argsort(gaps(cities, both), kind="stable"), axis=1)


def reordered(x: Solution, site: Solution, old: Solution, new: Solution) -> Solution:
    """Return the tour `x`, whose sites come in the order `old`, with them in the order `new`.

    Each site keeps its path, turned round if it is now passed the other way.
    """
    old_place, place = np.argsort(old), np.argsort(new)
    turned = np.roll(old, 1)[old_place] == np.roll(new, -1)[place]
    turned |= np.roll(old, -1)[old_place] == np.roll(new, 1)[place]
    steps = np.arange(len(x))
    return x[np.lexsort((np.where(turned[site[x]], -steps, steps), place[site[x]]))]
