"""Terms of groups. A group is a list of `Lists`, or the items that have one value in `Integers`."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Table
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.partial.state import Insertion
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.term import Term, TermModel


class Load(Term):
    """How far the load of each group is over its limit, summed.

    Args:
        amounts: What each item adds: `amounts[item]`, or `amounts[item, group]`.
        limit: One number, or one for each group. It may be infinite.
        running: Whether the limit holds after each stop of a list. Amounts may then be negative,
            as for deliveries, and a list counts by its highest load.
    """

    encodings = ("lists", "integers")

    def __init__(self, amounts: ArrayLike, limit: ArrayLike, running: bool = False) -> None:
        with inputs.naming(self):
            self.amounts = inputs.reals("amounts", amounts, 1, 2)
            self.limit = inputs.reals("limit", limit, 0, 1, infinite=True)
        self.running = bool(running)

    def model(self, space: Encoding) -> TermModel:
        items, groups, in_lists = (
            inputs.item_count(space),
            inputs.group_count(space),
            space.name == "lists",
        )
        what = "lists" if in_lists else f"groups, 0 to {groups - 1}"
        inputs.check_length("amounts", len(self.amounts), items, "items", "rows")
        if self.amounts.ndim == 2:
            inputs.check_length("amounts", self.amounts.shape[1], groups, what, "columns")
        if self.running and not in_lists:
            raise InputError("running needs an order, which only the encoding Lists has")
        data: dict[str, Any] = {
            "amounts": self.amounts.reshape(items, -1),
            "limits": inputs.one_for_each("limit", self.limit, groups, what),
            "running": self.running,
            "slack": inputs.tolerance(self.amounts, self.limit),
            "loads": np.zeros(groups),  # with `running`, the highest
            "sums": np.zeros((items * in_lists, 4)),
            "partial_loads": np.zeros(groups),
            "partial_sums": np.zeros(((items + groups) * self.running, 4)),
        }
        return TermModel(
            parts="groups",
            value=_overload,
            price=_price_lists if in_lists else _price_integers,
            prepare=_prepare_list if in_lists else _prepare_group,
            data=data,
            explain=lambda _, excess: [f"is {excess:.6g} over"],
            price_insertion=_price_peaks if self.running else _price_joining,
            prepare_insertion=_prepare_peaks if self.running else _prepare_joining,
            difficulty=abs(data["amounts"]).min(axis=1),
            linear=lambda: (_rows_of_groups(data["amounts"], groups), -np.inf, data["limits"]),
        )


def _rows_of_groups(amounts: Table, groups: int) -> "scipy.sparse.csr_array":
    """Return a row for each group, with what each item adds to it by having that value."""
    entries = np.broadcast_to(amounts, (len(amounts), groups)).ravel()
    columns = np.arange(len(entries))
    return scipy.sparse.csr_array((entries, (columns % groups, columns)))


# The columns of `sums`: the load of an item's list before and after it, and the highest load up to
# it and from it on.
BEFORE, AFTER, PEAK_UP_TO, PEAK_FROM = range(4)


@inline_kernel
def _amount(data: Data, item: int, group: int) -> float:
    return data.amounts[item, group if data.amounts.shape[1] > 1 else 0]


@inline_kernel
def _excess(data: Data, group: int, load: float) -> float:
    excess = load - data.limits[group]
    return excess if excess > data.slack else 0.0


@inline_kernel
def _load(items: Solution, k: int, data: Data) -> float:
    load, peak = 0.0, -np.inf
    for item in items:
        load += _amount(data, item, k)
        peak = max(peak, load)
    return peak if data.running else load


@kernel
def _overload(items: Solution, k: int, data: Data) -> float:
    return _excess(data, k, _load(items, k, data))


@kernel
def _prepare_group(items: Solution, k: int, data: Data) -> None:
    data.loads[k] = _load(items, k, data)


@kernel
def _prepare_list(items: Solution, k: int, data: Data) -> None:
    data.loads[k] = _fill_sums(items, k, data, data.sums)


@inline_kernel
def _fill_sums(items: Solution, k: int, data: Data, sums: Table) -> float:
    """Fill the rows of a list's items in `sums`, and return the load that counts."""
    load, peak = 0.0, -np.inf
    for item in items:
        sums[item, BEFORE] = load
        load += _amount(data, item, k)
        peak = max(peak, load)
        sums[item, AFTER], sums[item, PEAK_UP_TO] = load, peak
    counted, peak = peak if data.running else load, -np.inf
    for place in range(len(items) * data.running - 1, -1, -1):
        peak = sums[items[place], PEAK_FROM] = max(peak, sums[items[place], AFTER])
    return counted


@inline_kernel
def _price_lists(x: Solution, change: Change, data: Data) -> float:
    """Add up each new list from the sums of its segments. O(1) for each, where the sums serve."""
    sums, starts, total = data.sums, change.starts, 0.0
    for c in range(change.lists):
        k, load, peak = change.numbers[c], 0.0, -np.inf
        for s in range(change.first[c], change.first[c + 1]):
            head, tail, source = change.head[s], change.tail[s], change.source[s]
            first, last = x[min(head, tail)], x[max(head, tail)]
            summed = source == k or data.amounts.shape[1] == 1
            if summed and data.running:
                from_start, to_end = head == starts[source], tail == starts[source + 1] - 2
                summed = head <= tail and (from_start or to_end)
                if summed:
                    highest = sums[last, PEAK_UP_TO] if from_start else sums[first, PEAK_FROM]
                    peak = max(peak, load + highest - sums[first, BEFORE])
            if summed:
                load += sums[last, AFTER] - sums[first, BEFORE]
                continue
            step = 1 if head <= tail else -1
            for place in range(head, tail + step, step):
                load += _amount(data, x[place], k)
                peak = max(peak, load)
        total += _excess(data, k, peak if data.running else load) - _excess(data, k, data.loads[k])
    return total


@inline_kernel
def _price_integers(x: Solution, change: Change, data: Data) -> float:
    """Price one item's change of group, or an exchange of two items."""
    item = change.positions[0]
    old, new = x[item], change.after[item]
    leaving, joining = _amount(data, item, old), _amount(data, item, new)
    if change.count == 2:
        leaving -= _amount(data, change.positions[1], old)
        joining -= _amount(data, change.positions[1], new)
    before = _excess(data, old, data.loads[old]) + _excess(data, new, data.loads[new])
    after = _excess(data, old, data.loads[old] - leaving)
    return after + _excess(data, new, data.loads[new] + joining) - before


@kernel
def _prepare_joining(items: Solution, k: int, data: Data) -> None:
    data.partial_loads[k] = _load(items, k, data)


@inline_kernel
def _price_joining(insertion: Insertion, data: Data) -> None:
    for c in range(insertion.count):
        k = insertion.list_of[insertion.places[c]]
        load = data.partial_loads[k]
        after = _excess(data, k, load + _amount(data, insertion.item, k))
        insertion.changes[c] = after - _excess(data, k, load)


@kernel
def _prepare_peaks(items: Solution, k: int, data: Data) -> None:
    sums, head = data.partial_sums, len(data.amounts) + k
    data.partial_loads[k] = _fill_sums(items, k, data, sums)
    sums[head, PEAK_UP_TO] = sums[head, PEAK_FROM] = -np.inf


@inline_kernel
def _price_peaks(insertion: Insertion, data: Data) -> None:
    """Count the stops after the item too, unless a follower may unload it before them."""
    sums = data.partial_sums
    for c in range(insertion.count):
        a = insertion.places[c]
        k, later = insertion.list_of[a], sums[insertion.next[a], PEAK_FROM]
        amount = _amount(data, insertion.item, k)
        peak = max(sums[a, PEAK_UP_TO], sums[a, AFTER] + amount)
        peak = max(peak, later if insertion.followers else later + amount)
        insertion.changes[c] = _excess(data, k, peak) - _excess(data, k, data.partial_loads[k])


class Used(Term):
    """The number of groups that are not empty."""

    encodings = ("lists", "integers")

    def model(self, space: Encoding) -> TermModel:
        in_lists = space.name == "lists"
        return TermModel(
            parts="groups",
            value=_is_used,
            price=_price_used_lists if in_lists else _price_used_values,
            prepare=None if in_lists else _note_size,
            data={"sizes": np.zeros(inputs.group_count(space), np.int64)},
            explain=lambda *_: ["is used"],
            price_insertion=_price_opening,
        )


@kernel
def _is_used(items: Solution, k: int, data: Data) -> float:
    return len(items) > 0


@kernel
def _note_size(items: Solution, k: int, data: Data) -> None:
    data.sizes[k] = len(items)


@inline_kernel
def _price_used_lists(x: Solution, change: Change, data: Data) -> float:
    total = 0
    for c in range(change.lists):
        was_used = change.starts[change.numbers[c] + 1] - change.starts[change.numbers[c]] > 1
        total += (change.first[c] < change.first[c + 1]) - was_used
    return total


@inline_kernel
def _price_used_values(x: Solution, change: Change, data: Data) -> float:
    item = change.positions[0]
    opened, closed = data.sizes[change.after[item]] == 0, data.sizes[x[item]] == 1
    return opened - closed if change.count == 1 else 0  # an exchange keeps the sizes


@inline_kernel
def _price_opening(insertion: Insertion, data: Data) -> None:
    for c in range(insertion.count):
        insertion.changes[c] = insertion.sizes[insertion.list_of[insertion.places[c]]] == 0
