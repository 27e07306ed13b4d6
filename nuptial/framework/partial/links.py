"""The lists of a partial solution, as circular linked lists whose changes can be undone.

The nodes are the items, and then a head for each list: that of list k is `items + k`. A *place* is
the node after which an item would stand. A permutation is one list. In `Integers`, the items that
have the value k are list k, which is kept in rising order.
"""

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Record
from nuptial.framework.engine.moves import SEPARATOR

NONE = -1  # in place of an item, a list or a place
# What is out of date about a list that has changed, as bits.
UNPREPARED, UNVALUED, UNKEPT = 1, 2, 4


class Links(Record):
    """The lists as they are, and as they were when they were last kept."""

    items: int
    lists: int
    ordered: int  # 0 for the groups of `Integers`
    next: Integers
    previous: Integers
    list_of: Integers  # NONE for an item that is removed
    sizes: Integers
    empty: int  # how many lists are
    removed: Integers  # the first `missing` of these are in no list
    missing: int
    index: Integers  # of each such item in `removed`
    # What `undo` goes back to. The first `touches` of the nodes in `touched` may differ from it.
    kept_next: Integers
    kept_previous: Integers
    kept_list_of: Integers
    kept_sizes: Integers
    touched: Integers
    touches: int
    is_touched: Integers
    # The first `changes` of the lists in `changed` have bits in `stale`.
    changed: Integers
    changes: int
    stale: Integers

    def set_up(self, items: int, lists: int, ordered: bool) -> None:
        """Make room for so many items in so many lists."""
        self.items, self.lists, self.ordered = items, lists, ordered
        nodes = np.zeros((8, items + lists + 1), np.int64)
        self.next, self.previous, self.list_of, self.touched, self.is_touched = nodes[:5]
        self.kept_next, self.kept_previous, self.kept_list_of = nodes[5:]
        self.sizes, self.kept_sizes, self.stale = np.zeros((3, lists), np.int64)
        self.changed = np.zeros(lists + 1, np.int64)
        self.removed, self.index = np.zeros((2, items), np.int64)


@inline_kernel
def _touch(links: Links, node: int) -> None:
    links.touched[links.touches] = node
    links.touches += 1 - links.is_touched[node]
    links.is_touched[node] = 1


@inline_kernel
def _resize(links: Links, k: int, step: int) -> None:
    links.changed[links.changes] = k
    links.changes += links.stale[k] == 0
    links.stale[k] = UNPREPARED | UNVALUED | UNKEPT
    links.empty += (links.sizes[k] + step == 0) - (links.sizes[k] == 0)
    links.sizes[k] += step


@inline_kernel
def _join(links: Links, first: int, second: int) -> None:
    _touch(links, first)
    _touch(links, second)
    links.next[first], links.previous[second] = second, first


@kernel
def unlink(links: Links, item: int) -> None:
    """Take an item out of its list. O(1)."""
    _touch(links, item)
    _join(links, links.previous[item], links.next[item])
    _resize(links, links.list_of[item], -1)
    links.list_of[item], links.index[item] = NONE, links.missing
    links.removed[links.missing] = item
    links.missing += 1


@inline_kernel
def exact_place(links: Links, item: int, place: int) -> int:
    """Return `place`, or in a group the one place that keeps its order."""
    if not links.ordered:
        place = links.items + links.list_of[place]
        while links.next[place] < item:
            place = links.next[place]
    return place


@kernel
def link(links: Links, item: int, place: int) -> None:
    """Put a removed item at a place. O(1), but O(size) in a group."""
    before = exact_place(links, item, place)
    _join(links, item, links.next[before])
    _join(links, before, item)
    links.list_of[item] = links.list_of[before]
    _resize(links, links.list_of[item], 1)
    links.missing -= 1
    last = links.removed[links.index[item]] = links.removed[links.missing]
    links.index[last] = links.index[item]


@kernel
def keep_links(links: Links) -> None:
    """Make the lists as they are those to go back to. No item may be missing."""
    for k in range(links.touches):
        node = links.touched[k]
        links.kept_next[node], links.kept_previous[node] = links.next[node], links.previous[node]
        links.kept_list_of[node], links.is_touched[node] = links.list_of[node], 0
    for k in range(links.changes):
        links.kept_sizes[links.changed[k]] = links.sizes[links.changed[k]]
    links.touches = 0


@kernel
def undo_links(links: Links) -> None:
    """Go back to the lists that were kept last."""
    for k in range(links.touches):
        node = links.touched[k]
        links.next[node], links.previous[node] = links.kept_next[node], links.kept_previous[node]
        links.list_of[node], links.is_touched[node] = links.kept_list_of[node], 0
    for c in range(links.changes):
        k = links.changed[c]
        _resize(links, k, links.kept_sizes[k] - links.sizes[k])
    links.touches = links.missing = 0


@inline_kernel
def forget_changes(links: Links) -> None:
    """Count no list as changed."""
    for c in range(links.changes):
        links.stale[links.changed[c]] = 0
    links.changes = 0


@kernel
def read_solution(links: Links, x: Integers) -> None:
    """Make the lists those of the solution `x`, and count all of them as changed. O(n)."""
    links.empty, links.missing = links.lists, 0
    for k in range(links.lists):
        head = links.items + k
        links.list_of[head], links.sizes[k] = k, 0
        _join(links, head, head)
        _resize(links, k, 0)
    k = 0
    for position in range(len(x)):
        if x[position] == SEPARATOR:
            k += 1
            continue
        item, k = (x[position], k) if links.ordered else (position, x[position])
        _join(links, links.previous[links.items + k], item)
        _join(links, item, links.items + k)
        links.list_of[item] = k
        _resize(links, k, 1)
    keep_links(links)


@kernel
def write_solution(links: Links, x: Integers, complete: bool) -> int:
    """Write the lists into `x`, and return the length that they take. O(n).

    With `complete`, missing items go to the end of the list that was shortest when it was kept,
    or in `Integers` keep their old values. Without it they are left out, or have the value -1.
    """
    if not links.ordered:
        for item in range(links.items):
            k = links.list_of[item]
            x[item] = links.kept_list_of[item] if complete and k == NONE else k
        return links.items
    shortest, length = 0, 0
    for k in range(links.lists if links.missing else 0):
        shortest = k if links.kept_sizes[k] <= links.kept_sizes[shortest] else shortest
    for k in range(links.lists):
        item = links.next[links.items + k]
        while item < links.items:
            x[length], length, item = item, length + 1, links.next[item]
        for at in range(links.missing if complete and k == shortest else 0):
            x[length], length = links.removed[at], length + 1
        if k + 1 < links.lists:
            x[length], length = SEPARATOR, length + 1
    return length
