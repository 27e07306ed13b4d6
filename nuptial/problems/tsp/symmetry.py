"""Tables of distances as programs compute them: symmetric up to rounding, with any diagonal."""

import warnings
from collections.abc import Callable

import numpy as np

from nuptial.framework.errors import InputError
from nuptial.problems.inputs import Reals, as_whole, check_range

NOISE = 1e-6  # above the rounding of single precision


def symmetric(table: Reals, fault: Callable[[int, int, str], InputError]) -> Reals:
    """Return `table` with 0 on its diagonal and the mean of both ways elsewhere, in place."""
    np.fill_diagonal(table, 0.0)
    check_range(table, 0, lambda k, message: fault(*divmod(k, len(table)), message))
    a, b = np.nonzero(np.triu(table != table.T))
    if not len(a):
        return table
    there, back = table[a, b], table[b, a]
    gap, larger = abs(there - back), np.maximum(there, back)
    # Near 0, noise is relative to the table, whose closed roads may be priced at anything.
    uneven = gap > NOISE * np.maximum(larger, min(1.0, np.median(table)))
    # Decimals that were rounded apart differ by one in the last place.
    _, scale = as_whole(larger) or (None, 1)
    rounded = (gap * scale < 1.5) & (gap < 1e-3 * larger) & (scale > 1)
    if (uneven & ~rounded).any():
        at = int((uneven & ~rounded).argmax())
        message = f"is {there[at]:.15g}, but back is {back[at]:.15g}; the table must be symmetric"
        raise fault(int(a[at]), int(b[at]), message)
    if uneven.any():
        message = (
            f"distances differ by up to {gap.max():.3g} between the two ways; the mean is used"
        )
        warnings.warn(message, stacklevel=2)
    table[a, b] = table[b, a] = (there + back) / 2
    return table
