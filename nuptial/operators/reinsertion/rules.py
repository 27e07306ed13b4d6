"""The built-in removal and insertion rules."""

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.search import Search
from nuptial.framework.partial.links import NONE
from nuptial.framework.partial.solution import PartialSolution, partial_of
from nuptial.framework.partial.state import FIND_BROKEN, ask
from nuptial.framework.registry import register

# The first is that of Christiaens and Vanden Berghe (2020). The others were tuned by hand.
LONGEST_STRING = 10
SPLIT, LONGER_GAP = 0.5, 0.97  # the chances that a string leaves a gap, and that the gap goes on
AT_BROKEN = 0.5  # the share of removals that start in a list that breaks a rule, if there is one
LONGEST_LIST = 3  # times the number of items asked for; a longer list is not emptied


@kernel
def first_item(search: Search, partial: PartialSolution) -> int:
    """Return a random item to start a removal from, often one in a list that breaks a rule."""
    inner = partial_of(partial)
    if inner.kept.violation > 0 and search.random() < AT_BROKEN:
        k = int(ask(inner, FIND_BROKEN, 0))
        if k != NONE and partial.sizes[k]:
            item = partial.next[partial.items + k]
            for _ in range(search.integer(partial.sizes[k])):
                item = partial.next[item]
            return item
    return search.integer(partial.items)


@inline_kernel
def _near(search: Search, partial: PartialSolution, item: int, rank: int) -> int:
    """Return an item's neighbour of this rank, from 1; a random item if there is none."""
    if rank > partial.neighbours.shape[1]:
        return search.integer(partial.items)
    return partial.neighbours[item, rank - 1] if rank else item


@register("removal", "strings")
@kernel
def strings(search: Search, partial: PartialSolution, count: int) -> None:
    """A string of items from each of the lists that pass nearest to a random item.

    After Christiaens and Vanden Berghe, "Slack induction by string removals" (2020).
    """
    links, seed = partial_of(partial).links, first_item(search, partial)
    used = partial.lists - links.empty
    longest = min(LONGEST_STRING, count, partial.items // used)
    left = 1 + int(search.random() * (4 * count / (1 + longest) - 1))
    for rank in range(max(partial.neighbours.shape[1] + 1, 4 * left)):
        item = _near(search, partial, seed, rank)
        k = partial.list_of[item]
        # Among few lists, one may lose several strings, if they lie apart.
        if k != NONE and (not links.stale[k] or used <= left and not links.is_touched[item]):
            length = 1 + search.integer(min(longest, partial.sizes[k]))
            _remove_string(search, partial, item, length)
            left -= 1
        if not left:
            break


@kernel
def _remove_string(search: Search, partial: PartialSolution, item: int, length: int) -> None:
    """Remove so many items in a row around `item`, perhaps but for a gap. In a group, any."""
    links, gap = partial_of(partial).links, 0
    size, head = partial.sizes[partial.list_of[item]], partial.items + partial.list_of[item]
    if not links.ordered:
        _remove_sample(search, partial, head, length)
        return
    if 1 < length < size and search.random() < SPLIT:
        gap = 1
        while length + gap < size and search.random() < LONGER_GAP:
            gap += 1
    first = last = item
    behind = search.integer(length + gap)
    for step in range(length + gap - 1):
        if partial.previous[first] != head and (step < behind or partial.next[last] == head):
            first = partial.previous[first]
        else:
            last = partial.next[last]
    gap_start = 1 + search.integer(length - 1)
    for step in range(length + gap):
        following = partial.next[first]  # a removed item still points on along its old list
        if not gap_start <= step < gap_start + gap:
            partial.remove(first)
        first = following
        if first == head:
            break


@inline_kernel
def _remove_sample(search: Search, partial: PartialSolution, head: int, count: int) -> None:
    item = partial.next[head]
    for left in range(partial.sizes[partial.list_of[head]], 0, -1):
        following = partial.next[item]
        if search.integer(left) < count:
            partial.remove(item)
            count -= 1
        item = following


@register("removal", "random")
@kernel
def random_items(search: Search, partial: PartialSolution, count: int) -> None:
    """Random items."""
    for _ in range(1 + search.integer(count)):
        partial.remove(first_item(search, partial))


@register("removal", "list")
@kernel
def whole_list(search: Search, partial: PartialSolution, count: int) -> None:
    """Strings, and all of a short list, which lets the search do with fewer lists."""
    k = partial.list_of[search.integer(partial.items)]
    for _ in range(4):  # a random item is likelier to be in a long list
        other = search.integer(partial.lists)
        k = other if 0 < partial.sizes[other] < partial.sizes[k] else k
    strings(search, partial, count)
    if partial.sizes[k] <= LONGEST_LIST * count:
        while partial.sizes[k]:
            partial.remove(partial.next[partial.items + k])


@register("insertion", "greedy")
@kernel
def greedy(search: Search, partial: PartialSolution) -> None:
    """Each item at its cheapest place, in a random order."""
    while partial.missing:
        partial.insert_cheapest(partial.removed[search.integer(partial.missing)])


@register("insertion", "hardest-first")
@kernel
def hardest_first(search: Search, partial: PartialSolution) -> None:
    """Each item at its cheapest place, beginning with those that a random term finds hardest."""
    table = partial_of(partial).difficulty
    row = search.integer(len(table))
    while partial.missing and len(table):
        hardest = partial.removed[search.integer(partial.missing)]
        for k in range(partial.missing):
            if table[row, partial.removed[k]] > table[row, hardest]:
                hardest = partial.removed[k]
        partial.insert_cheapest(hardest)
    greedy(search, partial)
