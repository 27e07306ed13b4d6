"""Finding the cheapest place for a removed item.

The places next to its nearest neighbours are listed, and the model's cheap terms estimate all of
them at once. Its other terms are then asked about the best, until no later place can win. More
places are listed only if the best breaks a rule. The constants were tuned by hand
on the routing problems of `benchmarks/specialists.py`.
"""

import numpy as np

from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.budget import done, spend
from nuptial.framework.engine.draws import integer, random
from nuptial.framework.partial.links import NONE, link, unlink
from nuptial.framework.partial.state import (
    BY_ESTIMATE,
    BY_SOLUTION,
    ESTIMATE,
    PRICE,
    RANDOM_PLACES,
    TRIED_PLACES,
    Partial,
    ask,
    search_state,
)
from nuptial.framework.partial.steps import check_removed, cost_with, may_join

BLINK = 0.01  # the chance to pass over a place, so that an item does not always return to its own
# This share of insertions tries all neighbours. The width grows by a step if a far one wins, and
# else shrinks, so that it settles where this share of the best places is missed.
EXPLORING, WIDTH_STEP, MISSED, LEAST_WIDTH = 1 / 32, 0.05, 0.06, 8.0
# After so many pairs of places in one list with the same price, the order is taken not to matter.
ENOUGH_ALIKE, NEVER_ALIKE = 200, -(2**62)
WHOLE_QUESTIONS = 8  # so many of the best places are evaluated, if each takes a whole solution


@inline_kernel
def _add(partial: Partial, place: int) -> None:
    """List a place, unless it has been in this round."""
    insertion = partial.insertion
    insertion.places[insertion.count] = place
    insertion.count += partial.listed[place] != partial.round
    partial.listed[place] = partial.round


@kernel
def _add_near(partial: Partial, item: int, first: int, stop: int) -> None:
    """List the places on both sides of some of an item's neighbours."""
    links, places, listed = partial.links, partial.insertion.places, partial.listed
    count, now = partial.insertion.count, partial.round
    for rank in range(first, stop):
        other = partial.neighbours[item, rank]
        present = links.list_of[other] != NONE  # as a number, since a branch would be mispredicted
        before = links.previous[other] if present else other
        places[count], count = other, count + (present & (listed[other] != now))
        places[count], count = before, count + (present & (listed[before] != now))
        listed[other] = listed[before] = now
    partial.insertion.count = count


@inline_kernel
def _add_empty(partial: Partial) -> None:
    """List a random empty list, if there is one."""
    links = partial.links
    if links.empty:
        k = integer(search_state(partial), links.lists)
        while links.sizes[k]:
            k = k + 1 if k + 1 < links.lists else 0
        _add(partial, links.items + k)


@kernel
def _add_round(partial: Partial, start: int, last: int) -> None:
    """List places of one list from `start` on, up to `last` or as far as there is room."""
    place = start
    while partial.insertion.count < RANDOM_PLACES:
        _add(partial, place)
        if place == last:
            break
        place = partial.links.next[place]


@kernel
def _add_any(partial: Partial, item: int) -> None:
    """List all places that an item may have, or random ones if they are too many."""
    links, state, low = partial.links, search_state(partial), partial.low[item]
    span = partial.high[item] - low + 1
    first = integer(state, span)
    for step in range(span):
        start = links.items + low + (first + step) % span
        if partial.insertion.count >= RANDOM_PLACES:
            break
        size = links.sizes[links.list_of[start]] * links.ordered
        for _ in range(integer(state, size) if size > RANDOM_PLACES else 0):
            start = links.next[start]
        _add_round(partial, start, links.previous[start] if links.ordered else start)


@kernel
def _estimate(partial: Partial) -> None:
    """Fill `costs` and `penalties` for the listed places, by the cheap terms."""
    for c in range(partial.insertion.count):
        partial.costs[c] = partial.penalties[c] = 0.0
    ask(partial, ESTIMATE, 0)


@inline_kernel
def _worst(partial: Partial, wanted: int) -> float:
    """Return the cost that a place must beat, to be among the `wanted` best."""
    return partial.best_costs[wanted - 1] if partial.best_count == wanted else np.inf


@kernel
def _offer(partial: Partial, c: int, wanted: int) -> None:
    """Put the c-th place among the `wanted` best, unless it is passed over."""
    if partial.best_count and random(search_state(partial)) < BLINK:
        return
    rank, cost = min(partial.best_count, wanted - 1), partial.costs[c]
    partial.best_count = rank + 1
    while rank and partial.best_costs[rank - 1] > cost:
        partial.best_places[rank] = partial.best_places[rank - 1]
        partial.best_costs[rank] = partial.best_costs[rank - 1]
        partial.best_penalties[rank] = partial.best_penalties[rank - 1]
        rank -= 1
    partial.best_places[rank], partial.best_costs[rank] = partial.insertion.places[c], cost
    partial.best_penalties[rank] = partial.penalties[c]


@kernel
def _rank(partial: Partial, wanted: int) -> None:
    """Price the listed places, offer them to the best of the round, and empty the list."""
    insertion = partial.insertion
    if insertion.count:
        _estimate(partial)
        if partial.exactness == BY_ESTIMATE:
            worst = _worst(partial, wanted)
            for c in range(insertion.count):
                if partial.costs[c] < worst:
                    _offer(partial, c, wanted)
                    worst = _worst(partial, wanted)
        elif partial.exactness == BY_SOLUTION:
            _ask_about_solutions(partial, wanted)
        else:
            _ask_about_lists(partial, wanted)
        if not partial.best_count:  # all are forbidden, or the budget is spent
            partial.costs[0] = np.inf
            _offer(partial, 0, wanted)
    insertion.count = 0


@kernel
def _least(partial: Partial) -> int:
    """Return which of the listed places has the least cost."""
    best, least = 0, np.inf
    for c in range(partial.insertion.count):
        if partial.costs[c] < least:
            best, least = c, partial.costs[c]
    return best


@inline_kernel
def _drop(partial: Partial, c: int) -> None:
    """Forget the c-th place, unless it is the only one. The last takes its number."""
    insertion, last = partial.insertion, partial.insertion.count - 1
    insertion.places[c], insertion.count = insertion.places[last], max(last, 1)
    partial.costs[c], partial.penalties[c] = partial.costs[last], partial.penalties[last]
    partial.costs[last] = np.inf


@kernel
def _ask_about_solutions(partial: Partial, wanted: int) -> None:
    """Evaluate the whole solution with the item at the best places, or at all if they are alike."""
    insertion, asked, first = partial.insertion, 0, partial.costs[_least(partial)]
    for _ in range(insertion.count):
        c = _least(partial)
        if asked >= WHOLE_QUESTIONS and partial.costs[c] > first:
            break
        if done(search_state(partial).budget):
            break
        partial.costs[c], asked = cost_with(partial, insertion.item, insertion.places[c]), asked + 1
        if partial.costs[c] < _worst(partial, wanted):
            _offer(partial, c, wanted)
        _drop(partial, c)


@kernel
def _ask_about_lists(partial: Partial, wanted: int) -> None:
    """Ask the dear terms about the places in the order of their estimates, while one can win."""
    insertion, list_of = partial.insertion, partial.links.list_of
    state, lowest, last_list, last_price = search_state(partial), 0.0, NONE, 0.0
    trusted = partial.alike >= ENOUGH_ALIKE and wanted == 1 and random(state) > EXPLORING
    for _ in range(insertion.count):
        c = _least(partial)
        if not partial.costs[c] + lowest < _worst(partial, wanted) or not spend(state.budget, 1):
            break
        k, price = list_of[insertion.places[c]], ask(partial, PRICE, c)
        if k == last_list and (price != 0 or last_price != 0):
            alike = abs(price - last_price) <= 1e-9 * abs(price)
            partial.alike = partial.alike + 1 if alike else NEVER_ALIKE
        lowest, last_list, last_price = min(lowest, 2 * price), k, price
        if partial.costs[c] < _worst(partial, wanted):
            _offer(partial, c, wanted)
        _drop(partial, c)
        for other in range(insertion.count - 1 if trusted and price != 0 else -1, -1, -1):
            if list_of[insertion.places[other]] == k:
                _drop(partial, other)


@inline_kernel
def _begin_round(partial: Partial, item: int, followers: int) -> None:
    insertion = partial.insertion
    insertion.item, insertion.followers, insertion.count = item, followers, 0
    partial.round, partial.best_count = partial.round + 1, 0
    spend(search_state(partial).budget, 1)


@inline_kernel
def _breaks_a_rule(partial: Partial) -> bool:
    """Return whether the best place so far does, or there is none."""
    return not partial.best_count or partial.best_penalties[0] > 0


@kernel
def _find_best(partial: Partial, item: int, followers: int, wanted: int) -> None:
    """Fill `best_places` with the `wanted` best places of an item."""
    _begin_round(partial, item, followers)
    most = partial.neighbours.shape[1]
    if most and partial.high[item] - partial.low[item] + 1 == partial.links.lists:
        width = min(int(partial.width), most)
        _add_near(partial, item, 0, width)
        _add_empty(partial)
        _rank(partial, wanted)
        broken, near = _breaks_a_rule(partial), partial.best_places[0]
        exploring = random(search_state(partial)) < EXPLORING
        if broken or exploring or followers:
            _add_near(partial, item, width, most)
            _rank(partial, wanted)
        if exploring and not broken:
            step = WIDTH_STEP * ((partial.best_places[0] != near) - MISSED)
            partial.width = min(max(LEAST_WIDTH, partial.width * (1 + step)), most)
        if not _breaks_a_rule(partial):
            return
    _add_any(partial, item)
    _rank(partial, wanted)


@kernel
def insert_cheapest(partial: Partial, item: int) -> None:
    """Put a removed item, and those that are tied to it, at the cheapest places that are found."""
    check_removed(partial, item)
    links, first, followers, tied = partial.links, NONE, -1, partial.leader[item]
    while tied != NONE:
        if links.list_of[tied] == NONE:
            first, followers = tied if first == NONE else first, followers + 1
        tied = partial.follower[tied]
    _find_best(partial, first, followers, TRIED_PLACES if followers else 1)
    if followers:
        _insert_tied(partial, first, followers)
    else:
        link(links, first, partial.best_places[0])
    partial.valued = 0


@kernel
def _insert_tied(partial: Partial, first: int, followers: int) -> None:
    """Try the best places of the first of some tied items, each with the others after it."""
    links, count = partial.links, partial.best_count
    for rank in range(count):
        partial.tied_places[rank] = partial.best_places[rank]
        partial.tied_costs[rank] = partial.best_costs[rank]
    best, least = 0, np.inf
    for rank in range(count):
        if partial.tied_costs[rank] >= least:
            break
        # Its estimate counted on the followers. Theirs will count on it as it is.
        _begin_round(partial, first, 0)
        _add(partial, partial.tied_places[rank])
        _rank(partial, 1)
        total = partial.best_costs[0] + _insert_from(partial, first, partial.tied_places[rank])
        if partial.exactness == BY_SOLUTION:
            total = partial.best_costs[0]
        best, least = (rank, total) if total < least else (best, least)
        for step in range(followers + 1):
            unlink(links, partial.tied_places[TRIED_PLACES + step])
    _insert_from(partial, first, partial.tied_places[best])


@kernel
def _insert_from(partial: Partial, first: int, place: int) -> float:
    """Put an item at a place, and its followers further on. Return what the followers add."""
    links, total, count, item = partial.links, 0.0, 0, partial.follower[first]
    link(links, first, place)
    partial.tied_places[TRIED_PLACES] = first
    while item != NONE:
        if links.list_of[item] == NONE:
            _begin_round(partial, item, 0)
            if may_join(partial, item, first):
                _add_round(partial, first, links.previous[links.items + links.list_of[first]])
            else:
                _add_any(partial, item)
            _rank(partial, 1)
            link(links, item, partial.best_places[0])
            total, count = total + partial.best_costs[0], count + 1
            partial.tied_places[TRIED_PLACES + count] = item
        item = partial.follower[item]
    return total
