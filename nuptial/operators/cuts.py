"""The cut points that crossovers share."""

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.search import Search


@kernel
def segment(search: Search) -> tuple[int, int]:
    """The start and end (exclusive) of a random stretch of at least one position."""
    i, j = search.integer(search.size), search.integer(search.size)
    return min(i, j), max(i, j) + 1
