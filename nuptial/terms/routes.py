"""Terms of routes: their length, and the lateness of their stops."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals, Table
from nuptial.framework.encoding import Encoding
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.partial.state import Insertion
from nuptial.framework.validation import number
from nuptial.terms import inputs
from nuptial.terms.evaluation.change import Change
from nuptial.terms.inputs import between
from nuptial.terms.term import Term, TermModel

NO_DEPOT = -1


def _checked_depot(depot: int, table: Table) -> int:
    return number("depot", depot, -len(table), len(table) - 1, whole=True) % len(table)


def _is_directed(table: Table) -> bool:
    return table.shape[0] == table.shape[1] and not np.array_equal(table, table.T)


def _check_rows(name: str, table: Table, depot: int, items: int) -> None:
    """Refuse a table unless row k is item k's, and only the depot has a row after those."""
    if len(table) == items + 1 and 0 <= depot < items:
        advice = f"put the depot's row last, and give depot={items}"
        raise InputError(f"depot is {depot}, but row {depot} of {name} is item {depot}'s; {advice}")
    places = "items and the depot" if depot >= items else "items"
    inputs.check_length(name, len(table), items + (depot >= items), places, "rows")


class Path(Term):
    """The length of each list, summed. An empty list costs 0.

    Args:
        distance: A square table, with `distance[a, b]` from a to b. Or a row of two or three
            coordinates for each place, for straight-line distances without a table.
        depot: The row from which each list sets out and to which it returns. It comes after the
            items' rows. Without a depot, each list is a closed loop.
    """

    encodings = ("lists", "permutation")

    def __init__(self, distance: ArrayLike, depot: int | None = None) -> None:
        with inputs.naming(self):
            self.distance = table = inputs.distances("distance", distance)
            self.depot = NO_DEPOT if depot is None else _checked_depot(depot, table)
        self.directed = _is_directed(table)

    def model(self, space: Encoding) -> TermModel:
        _check_rows("distance", self.distance, self.depot, items := inputs.item_count(space))
        # For each item, how much longer its list is up to there when it is driven backwards.
        turning = np.zeros(items * self.directed)
        remote = None if self.depot == NO_DEPOT else _from_depot(self.distance, self.depot, items)
        return TermModel(
            parts="groups",
            value=_length,
            price=_price_length,
            prepare=_prepare_turning if self.directed else None,
            data={"distance": self.distance, "depot": self.depot, "turning": turning},
            moves=list(space.moves),
            price_insertion=_price_detours,
            distance=self.distance,
            difficulty=remote,
        )


def _from_depot(table: Table, depot: int, items: int) -> Reals:
    if table.shape[0] == table.shape[1]:
        return table[depot, :items]
    return np.linalg.norm(table[:items] - table[depot], axis=1)


@kernel
def _length(items: Solution, k: int, data: Data) -> float:
    if not len(items):
        return 0.0
    last, total = items[len(items) - 1] if data.depot == NO_DEPOT else data.depot, 0.0
    for item in items:
        total, last = total + between(data.distance, last, item), item
    return total if data.depot == NO_DEPOT else total + between(data.distance, last, data.depot)


@kernel
def _prepare_turning(items: Solution, k: int, data: Data) -> None:
    total = 0.0
    for place, item in enumerate(items):
        last = items[max(place - 1, 0)]
        total += data.distance[item, last] - data.distance[last, item]
        data.turning[item] = total


@inline_kernel
def _price_length(x: Solution, change: Change, data: Data) -> float:
    """Return the legs into the new segments and out of the new lists, less the same for the old.

    Most of those legs stay as they are, and are not looked up.
    """
    table, depot, starts, total = data.distance, data.depot, change.starts, 0.0
    for c in range(change.lists):
        start, stop = starts[change.numbers[c]], starts[change.numbers[c] + 1] - 1
        first, end = change.first[c], change.first[c + 1]
        last = x[change.tail[end - 1]] if depot == NO_DEPOT and first < end else depot
        for s in range(first, end):
            head, tail = change.head[s], change.tail[s]
            low = min(head, tail)
            before = x[low - 1] if low > starts[change.source[s]] else depot
            if before != last or head > tail:
                total += between(table, last, x[head])
                total -= between(table, before, x[low]) if before != NO_DEPOT else 0.0
            last = x[tail]
            if head > tail and len(data.turning):
                total += data.turning[x[head]] - data.turning[last]
        old_last = x[stop - 1] if start < stop else depot
        if start < stop and depot == NO_DEPOT:
            total -= between(table, old_last, x[start])
        elif last != old_last and depot != NO_DEPOT:
            total += between(table, last, depot) if first < end else 0.0
            total -= between(table, old_last, depot) if start < stop else 0.0
    return total


@inline_kernel
def _towards(table: Table, a: int, item: int, directed: bool) -> float:
    """Return the way from `a` to an item, if it can from the item's row, which is in the cache."""
    return between(table, a if directed else item, item if directed else a)


@inline_kernel
def _price_detours(insertion: Insertion, data: Data) -> None:
    table, item, items = data.distance, insertion.item, insertion.items
    for c in range(insertion.count):
        a = insertion.places[c]
        b = insertion.next[a]
        if a == b:  # the list is empty
            a = item if data.depot == NO_DEPOT else data.depot
            insertion.changes[c] = between(table, a, item) + between(table, item, a) * (a != item)
            continue
        if data.depot == NO_DEPOT:
            a, b = a if a < items else insertion.previous[a], b if b < items else insertion.next[b]
        else:
            a, b = a if a < items else data.depot, b if b < items else data.depot
        there = _towards(table, a, item, len(data.turning) > 0)
        insertion.changes[c] = there + between(table, item, b) - between(table, a, b)


class Windows(Term):
    """Lateness: how long after its window closes each stop is served, summed.

    A list sets out when the depot opens, and waits at a stop that is not open yet. It also counts
    as late by as much as it returns after the depot closes. A delay may make later stops late too.

    Args:
        travel: The times between places, as `distance` is in `Path`.
        opens: The earliest start of service at each place, the depot included.
        closes: The latest start. It may be infinite.
        service: The time spent at each stop: one number, or one for each place.
        depot: The depot's row, which comes after the items' rows.
    """

    encodings = ("lists", "permutation")

    def __init__(
        self,
        travel: ArrayLike,
        opens: ArrayLike,
        closes: ArrayLike,
        service: ArrayLike = 0,
        depot: int | None = None,
    ) -> None:
        with inputs.naming(self):
            self.travel = inputs.distances("travel", travel)
            self.directed = _is_directed(self.travel)
            if depot is None:
                raise InputError(f"give the depot's row, as in depot={len(self.travel) - 1}")
            self.depot, places = _checked_depot(depot, self.travel), len(self.travel)
            self.opens, self.closes, self.service = (
                inputs.one_for_each(
                    name,
                    inputs.reals(name, given, 0, 1, infinite=name == "closes"),
                    places,
                    "rows in travel, the depot's included",
                )
                for name, given in (("opens", opens), ("closes", closes), ("service", service))
            )
            if (crossed := np.flatnonzero(self.opens > self.closes)).size:
                k = crossed[0]
                raise InputError(
                    f"opens[{k}] is {self.opens[k]:g}, after closes, {self.closes[k]:g}"
                )

    def model(self, space: Encoding) -> TermModel:
        items = inputs.item_count(space)
        _check_rows("travel", self.travel, self.depot, items)
        stops = np.zeros((len(self.travel), 6))  # in one table, so that a stop is read at once
        stops[:, OPENS], stops[:, CLOSES], stops[:, SERVICE] = self.opens, self.closes, self.service
        times = np.concatenate([self.opens, self.closes[np.isfinite(self.closes)]])
        data = {"travel": self.travel, "depot": self.depot, "stops": stops}
        slack = inputs.ROUNDING * abs(times).max()
        data |= {"lateness": np.zeros(inputs.group_count(space)), "slack": slack}
        data["directed"] = self.directed
        data["spans"] = np.zeros((items + inputs.group_count(space), 2))
        return TermModel(
            parts="groups",
            value=_lateness,
            price=_price_lateness,
            prepare=_prepare_times,
            data=data,
            moves=list(space.moves),
            explain=lambda items, _: self._late_stops(items.tolist(), slack),
            price_insertion=_price_delays,
            prepare_insertion=_prepare_spans,
            distance=self.travel,
            difficulty=(self.opens - self.closes)[:items],
        )

    def _late_stops(self, items: list[int], slack: float) -> Iterator[str]:
        time, last = self.opens[self.depot] - self.service[self.depot], self.depot
        for count, stop in enumerate([*items, self.depot]):
            time = max(
                time + self.service[last] + between(self.travel, last, stop), self.opens[stop]
            )
            if (late := time - self.closes[stop]) > slack:
                place = "the depot" if count == len(items) else f"item {stop}"
                yield f"is {late:.6g} late at {place}"
            last = stop


# The columns of `stops`. The last three are for the current solution: the time from the start of
# service at the stop before, the start of service here, and the lateness of the list up to here.
OPENS, CLOSES, SERVICE, LEG, BEGINS, LATE = range(6)


@inline_kernel
def _leg(data: Data, last: int, stop: int, first: bool) -> float:
    """Return the time from the start of service at `last` to the arrival at `stop`."""
    return between(data.travel, last, stop) + (0.0 if first else data.stops[last, SERVICE])


@inline_kernel
def _late(data: Data, stop: int, time: float) -> float:
    late = time - data.stops[stop, CLOSES]
    return late if late > data.slack else 0.0


@inline_kernel
def _drive(items: Solution, data: Data, notes: bool) -> float:
    """Return the lateness of a list. With `notes`, keep each stop's times in `stops`."""
    stops, last, total = data.stops, data.depot, 0.0
    time = stops[last, OPENS]
    for place, item in enumerate(items):
        leg = _leg(data, last, item, place == 0)
        time, last = max(time + leg, stops[item, OPENS]), item
        total += _late(data, item, time)
        if notes:
            stops[item, LEG], stops[item, BEGINS], stops[item, LATE] = leg, time, total
    if len(items):
        total += _late(data, data.depot, time + _leg(data, last, data.depot, False))
    return total


@kernel
def _lateness(items: Solution, k: int, data: Data) -> float:
    return _drive(items, data, False)


@kernel
def _prepare_times(items: Solution, k: int, data: Data) -> None:
    data.lateness[k] = _drive(items, data, True)


@inline_kernel
def _price_lateness(x: Solution, change: Change, data: Data) -> float:
    """Drive along each new list. A segment that is back on its old times is passed in one step."""
    stops, depot, total = data.stops, data.depot, 0.0
    for c in range(change.lists):
        time, last, lateness = stops[depot, OPENS], depot, 0.0
        for s in range(change.first[c], change.first[c + 1]):
            place, tail = change.head[s], change.tail[s]
            stop = x[place]
            leg = _leg(data, last, x[place], s == change.first[c])
            while True:
                time = max(time + leg, stops[stop, OPENS])
                lateness += _late(data, stop, time)
                if place == tail:
                    break
                if place > tail:
                    leg, place = _leg(data, x[place], x[place - 1], False), place - 1
                    stop = x[place]
                elif time == stops[stop, BEGINS]:
                    lateness += stops[x[tail], LATE] - stops[stop, LATE]
                    time = stops[x[tail], BEGINS]
                    break
                else:
                    place += 1
                    stop = x[place]
                    leg = stops[stop, LEG]
            last = x[tail]
        if change.first[c] < change.first[c + 1]:
            lateness += _late(data, depot, time + _leg(data, last, depot, False))
        total += lateness - data.lateness[change.numbers[c]]
    return total


# The columns of `spans`, for each node of a partial solution: when the vehicle leaves it, and the
# latest arrival there that makes nothing later than it is.
LEAVES, LATEST = range(2)


@kernel
def _prepare_spans(items: Solution, k: int, data: Data) -> None:
    stops, spans, last = data.stops, data.spans, data.depot
    head = len(spans) - len(data.lateness) + k
    time = spans[head, LEAVES] = stops[last, OPENS]
    for item in items:
        spans[item, LATEST] = leg = between(data.travel, last, item)  # until the way back
        time = spans[item, LEAVES] = max(time + leg, stops[item, OPENS]) + stops[item, SERVICE]
        last = item
    leg = between(data.travel, last, data.depot) if len(items) else 0.0
    latest = spans[head, LATEST] = max(time + leg, stops[data.depot, CLOSES])
    for place in range(len(items) - 1, -1, -1):
        item = items[place]
        begins = spans[item, LEAVES] - stops[item, SERVICE]
        latest = min(max(stops[item, CLOSES], begins), latest - leg - stops[item, SERVICE])
        leg, spans[item, LATEST] = spans[item, LATEST], latest


@inline_kernel
def _price_delays(insertion: Insertion, data: Data) -> None:
    """Count a delay once, though it may make several stops late. O(1) for each place."""
    item, items, spans = insertion.item, insertion.items, data.spans
    travel, depot, directed, slack = data.travel, data.depot, data.directed, data.slack
    opens, closes = data.stops[item, OPENS], data.stops[item, CLOSES]
    service = data.stops[item, SERVICE]
    for c in range(insertion.count):
        a = insertion.places[c]
        b = insertion.next[a]
        arrives = spans[a, LEAVES] + _towards(travel, a if a < items else depot, item, directed)
        leaves = max(arrives, opens) + service
        delay = leaves + between(travel, item, b if b < items else depot)
        late = max(arrives - closes, 0.0) + max(delay - spans[b, LATEST], 0.0)
        insertion.changes[c] = late if late > slack else 0.0
