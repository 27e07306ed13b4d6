"""Sorting in kernels. Numba's own takes seconds to compile, and gains nothing from near order."""

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers, Reals


@kernel
def sort_by(order: Integers, keys: Reals, furthest: int) -> None:
    """Sort indices by their `keys`, and equals by their own value. This is Shell's sort.

    It is quickest if no index stands much further than `furthest` from its place.
    """
    gap = 1
    while 9 * gap < furthest:
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, len(order)):
            index, k = order[end], end
            key = keys[index]
            while k >= gap and (
                keys[order[k - gap]] > key or keys[order[k - gap]] == key and order[k - gap] > index
            ):
                order[k], k = order[k - gap], k - gap
            order[k] = index
        gap //= 3
