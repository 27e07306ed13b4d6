"""The term for items that must come one before the other in the same list."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import Solution
from nuptial.framework.partial.state import Insertion
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.term import Term, TermModel


class Before(Term):
    """The number of pairs (a, b) in which a is not ahead of b in the same list.

    Args:
        pairs: Pairs of items, such as each pickup with its delivery.
    """

    encodings = ("lists", "permutation")

    def __init__(self, pairs: ArrayLike) -> None:
        with inputs.naming(self):
            self.pairs = inputs.index_pairs(pairs)

    def model(self, space: Encoding) -> TermModel:
        items = inputs.item_count(space)
        inputs.check_below("pairs", self.pairs, items)
        order = np.argsort(self.pairs.ravel(), kind="stable")
        data = {
            # For each item, the other item of each of its pairs, and whether it should lead.
            "starts": np.cumsum(np.bincount(self.pairs.ravel() + 1, minlength=items + 1)),
            "others": self.pairs[:, ::-1].ravel()[order],
            "leads": 1 - order % 2,
        }
        data |= {name: np.zeros(items, np.int64) for name in ("list_of", "place", "seen")}
        data["partial_place"] = np.full(items + inputs.group_count(space), -1)
        return TermModel(
            parts="groups",
            value=_broken_pairs,
            price=_price_pairs,
            prepare=_note_places,
            data=data,
            moves=list(space.moves),
            explain=lambda items, _: self._explain(items),
            price_insertion=_price_order,
            prepare_insertion=_note_order,
            ties=self.pairs,
        )

    def _explain(self, items: Solution) -> Iterator[str]:
        places = {item: place for place, item in enumerate(items.tolist())}
        for a, b in self.pairs[np.isin(self.pairs[:, 0], items)].tolist():
            if places.get(b, -1) < places[a]:
                yield f"has item {a} {'after' if b in places else 'without'} item {b}"


@kernel
def _broken_pairs(items: Solution, k: int, data: Data) -> float:
    """Return the broken pairs whose first item is in this list."""
    broken = 0
    for place in range(len(items) - 1, -1, -1):
        item = items[place]
        for at in range(data.starts[item], data.starts[item + 1]):
            broken += data.leads[at] & (1 - data.seen[data.others[at]])
        data.seen[item] = 1
    for item in items:
        data.seen[item] = 0
    return broken


@kernel
def _note_places(items: Solution, k: int, data: Data) -> None:
    for place, item in enumerate(items):
        data.list_of[item], data.place[item] = k, place


@inline_kernel
def _price_pairs(x: Solution, change: Change, data: Data) -> float:
    """Look at the pairs of each item that moves. No other pair can change."""
    total = 0
    for c in range(change.lists):
        for s in range(change.first[c], change.first[c + 1]):
            low, high = min(change.head[s], change.tail[s]), max(change.head[s], change.tail[s])
            for here in range(low, high + 1 if change.moved[s] else low):
                for at in range(data.starts[x[here]], data.starts[x[here] + 1]):
                    total += _change_of_pair(change, data, c, s, here, at)
    return total


@inline_kernel
def _change_of_pair(change: Change, data: Data, c: int, s: int, here: int, at: int) -> int:
    """Return 1 if a pair of the item at `here`, in segment s of list c, breaks; -1 if it mends."""
    other, leads = data.others[at], data.leads[at]
    there, segment = change.starts[data.list_of[other]] + data.place[other], -1
    for t in range(change.first[change.lists]):
        if min(change.head[t], change.tail[t]) <= there <= max(change.head[t], change.tail[t]):
            segment = t
    if segment >= 0 and change.moved[segment] and not leads:
        return 0  # it is counted at the other item
    held = data.list_of[other] == change.source[s] and (here < there) == leads
    ahead = s < segment if s != segment else (here < there) == (change.head[s] < change.tail[s])
    return held - (change.first[c] <= segment < change.first[c + 1] and ahead == leads)


@kernel
def _note_order(items: Solution, k: int, data: Data) -> None:
    for place, item in enumerate(items):
        data.partial_place[item] = place


@inline_kernel
def _price_order(insertion: Insertion, data: Data) -> None:
    """Count the pairs that each place would break, of those whose other item is in a list."""
    for c in range(insertion.count):
        insertion.changes[c] = 0.0
    for at in range(data.starts[insertion.item], data.starts[insertion.item + 1]):
        other = data.others[at]
        for c in range(insertion.count if insertion.list_of[other] >= 0 else 0):
            place = insertion.places[c]
            ahead = data.partial_place[place] < data.partial_place[other]
            together = insertion.list_of[place] == insertion.list_of[other]
            insertion.changes[c] += not together or ahead != data.leads[at]
