"""How far apart two solutions are, when nobody has said what matters in them."""

import numpy as np

from nuptial.encodings import Variables
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import table_rows, value_counts
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search, state_of


def distance(search: Search, a: Solution, b: Solution) -> float:
    """Return about 1 for unrelated solutions, and 0 if they are alike in any of several senses.

    The senses are values, or their complement; and for items their positions, their order, and
    their neighbours. Good solutions come to agree in the one that matters. O(n).
    """
    space = search.space
    if isinstance(space, Variables):
        pairs = zip(space.groups, state_of(search).group_searches, strict=True)
        apart = (
            len(where) * distance(own, a[where].astype(part.dtype), b[where].astype(part.dtype))
            for (part, where, _), own in pairs
        )
        return sum(apart) / len(a)
    if space.dtype is np.float64:
        return 3 * float(np.mean(np.abs(a - b) / np.maximum(space.high - space.low, 1e-300)))
    if space.notation == "set":
        return 1 - len(np.intersect1d(a, b, assume_unique=True)) / len(a)
    differing = np.count_nonzero(a != b) / len(a)
    if search.binary:
        return 2 * min(differing, 1 - differing)
    if space.notation == "values" or not table_rows(space):
        return differing
    if value_counts(space) is None and not np.array_equal(np.sort(a), np.sort(b)):  # other items
        return differing
    return min(differing, _as_orders(a, b, space.holds_items))


@kernel
def _as_orders(a: Solution, b: Solution, neighbours: bool) -> float:
    size, values = len(a), a.max() + 2  # the last is for separators
    # The positions of each value in `b`, as a chain from its first.
    first, following = np.empty(values, np.int64), np.empty(size, np.int64)
    for k in range(size - 1, -1, -1):
        following[k], first[b[k]] = first[b[k]], k
    shift = broken = 0
    for k in range(size):
        there = first[a[k]]
        first[a[k]] = following[there]
        shift += abs(there - k)
        if a[k] >= 0:
            broken += b[there - 1] != a[k - 1] and b[there + 1 - size] != a[k - 1]
    return min(3 * shift / size**2, broken / size if neighbours else 1.0)
