"""How the terms of a model answer for a partial solution.

A term with `price_insertion` is *cheap*: it estimates many places at once. Any other is *dear*, and
its `value` is asked about a place at a time. Costs always come from `value`, on the lists that have
changed. So a wrong estimate can mislead the search, but cannot falsify a result.
"""

import graphlib
from typing import Any

import numpy as np
import scipy

from nuptial.framework.compiled.calls import call_hook
from nuptial.framework.compiled.intrinsics import forward_indices  # noqa: F401
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Record, address_of, allocate
from nuptial.framework.engine.draws import integer
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.state import State
from nuptial.framework.engine.timer import count_work
from nuptial.framework.partial import state as requests
from nuptial.framework.partial.links import NONE, UNPREPARED, UNVALUED, exact_place, write_solution
from nuptial.framework.partial.state import Partial, attach_model, search_state
from nuptial.terms.evaluation import evaluator as terms
from nuptial.terms.evaluation.evaluator import VALUE, Evaluator, call_term, evaluator_at
from nuptial.terms.evaluation.hooks import Connection
from nuptial.terms.evaluation.parts import GATHERED, GROUPS, LISTS

# More items than these are seldom placed well together, and move one by one. Among several lists
# it is worth trying longer, since they could hardly change their list otherwise.
MOST_TIED_IN_ONE, MOST_TIED = 8, 50


class ListValues(Record):
    """The value of each term in each list of a partial solution, and the hooks for insertions."""

    evaluator: int  # its address
    sign: float  # -1 if the problem maximises
    # For each term:
    estimates: Integers  # two addresses of `price_insertion`, or zeros
    prepares: Integers  # two of `prepare_insertion`
    sums: Integers  # 0 if it is in the cost, or else its rule, from 1
    by_list: Integers  # whether it is a sum over the lists
    values: Reals  # laid out as `Evaluator.part_values`
    kept: Reals
    totals: Reals  # of the cost and of each rule, at the last evaluation
    any_prepared: int  # whether a list that has changed needs a call before the next estimate


def connect_terms(connection: Connection, state: State, partial: Partial) -> ListValues:
    """Have the terms answer for a partial solution, and give it their hints."""
    evaluator, models, own = connection.evaluator, connection.models, allocate(ListValues)
    own.evaluator, own.sign = address_of(evaluator), state.sign
    own.estimates = connection.hooks_for("price_insertion", partial.insertion)
    own.prepares = connection.hooks_for("prepare_insertion", evaluator.parts)
    own.sums = np.array([use.sum for use in connection.uses], np.int64)
    own.by_list = np.isin(evaluator.kinds, (LISTS, GROUPS)).astype(np.int64)
    own.values, own.kept = np.zeros((2, len(evaluator.part_values)))
    own.totals = np.zeros(len(evaluator.values))
    dear = own.estimates[::2] == 0
    own.any_prepared = bool(own.prepares.any() or own.by_list[dear].any())
    partial.exactness = requests.BY_LIST if dear.any() else requests.BY_ESTIMATE
    if not own.by_list[dear].all():
        partial.exactness = requests.BY_SOLUTION
    attach_model(partial, _answer, own)
    partial.neighbours = connection.hints.neighbours
    if rows := [model.difficulty for model in models if model.difficulty is not None]:
        partial.difficulty = np.array(rows, float)
    ties = [m.ties for m, use in zip(models, connection.uses, strict=True) if use.sum]
    if pairs := [np.reshape(each, (-1, 2)) for each in ties if each is not None]:
        _tie(partial, np.concatenate(pairs).astype(np.int64))
    return own


def _tie(partial: Partial, pairs: Any) -> None:
    """Chain the items that the pairs connect, each after those that must be ahead of it."""
    shape = (partial.links.items,) * 2
    labels = scipy.sparse.csgraph.connected_components(
        scipy.sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=shape)
    )[1]
    most = MOST_TIED if partial.links.lists > 1 else MOST_TIED_IN_ONE
    sorters: dict[int, graphlib.TopologicalSorter[int]] = {}
    for a, b in pairs[np.bincount(labels)[labels[pairs[:, 0]]] <= most].tolist():
        sorters.setdefault(labels[a], graphlib.TopologicalSorter()).add(b, a)
    for sorter in sorters.values():
        try:
            order = list(sorter.static_order())
        except graphlib.CycleError:  # no order keeps them all
            continue
        partial.leader[order], partial.follower[order[:-1]] = order[0], order[1:]


@kernel
def _answer(partial: Partial, words: Move, own: ListValues) -> float:
    evaluator, request = evaluator_at(own.evaluator, partial.x), words[0]
    if request == requests.EVALUATE:
        _evaluate(partial, own, evaluator)
    elif request == requests.FIND_BROKEN:
        return 1.0 * _find_broken(partial, own, evaluator)
    elif request == requests.PRICE:
        return _price(partial, own, evaluator, words[1])
    elif request == requests.ESTIMATE:
        _prepare(partial, own, evaluator)
        _estimate(partial, own, evaluator)
    else:
        _prepare(partial, own, evaluator)
        _follow(partial, own, evaluator, request == requests.KEEP)
    return 0.0


@kernel
def _gather(partial: Partial, evaluator: Evaluator, k: int, item: int, place: int) -> int:
    """Put list k together, with an item after a place unless that is NONE. Return where it ends."""
    links, memory = partial.links, evaluator.parts.memory
    node, stop = links.items + k, GATHERED * evaluator.parts.size
    for _ in range(links.sizes[k] + 1):
        if node < links.items:
            memory[stop], stop = node, stop + 1
        if node == place:
            memory[stop], stop = item, stop + 1
        node = links.next[node]
    count_work(search_state(partial).budget.timer, links.sizes[k])
    return stop


@inline_kernel
def _is_dear(own: ListValues, term: int) -> bool:
    return own.estimates[2 * term] == 0


@kernel
def _prepare(partial: Partial, own: ListValues, evaluator: Evaluator) -> None:
    """Let the terms take note of the lists that have changed since they last did."""
    links, start = partial.links, GATHERED * evaluator.parts.size
    for c in range(links.changes * own.any_prepared):
        k = links.changed[c]
        if links.stale[k] & UNPREPARED:
            links.stale[k] -= UNPREPARED
            words = start, _gather(partial, evaluator, k, NONE, NONE), k
            for term in range(len(own.sums)):
                if own.prepares[2 * term]:
                    code, data = own.prepares[2 * term], own.prepares[2 * term + 1]
                    call_hook(code, evaluator.parts, words, data)
                if own.by_list[term] and _is_dear(own, term):
                    value = call_term(evaluator, term, VALUE, words)
                    own.values[evaluator.part_starts[term] + k] = value


@kernel
def _evaluate(partial: Partial, own: ListValues, evaluator: Evaluator) -> None:
    """Value the lists that have changed, and add all up in the order that a full evaluation has."""
    links, start, loaded = partial.links, GATHERED * evaluator.parts.size, False
    for c in range(links.changes):
        k = links.changed[c]
        if links.stale[k] & UNVALUED:
            links.stale[k] -= UNVALUED
            words = start, _gather(partial, evaluator, k, NONE, NONE), k
            for term in range(len(own.sums)):
                if own.by_list[term]:
                    value = call_term(evaluator, term, VALUE, words)
                    own.values[evaluator.part_starts[term] + k] = value
    for index in range(len(own.totals)):
        own.totals[index] = evaluator.constants[index]
    for term in range(len(own.sums)):
        total = 0.0
        if own.by_list[term]:
            for part in range(evaluator.part_starts[term], evaluator.part_starts[term + 1]):
                total += own.values[part]
        else:
            if not loaded:
                write_solution(links, partial.x, True)
                terms.load_trial(evaluator, partial.x)
                count_work(search_state(partial).budget.timer, 8 * len(partial.x))
            total, loaded = terms.term_value(evaluator, term), True
        own.totals[own.sums[term]] += evaluator.scales[term] * total
    value = partial.value
    value.objective, value.violation = own.sign * own.totals[0], 0.0
    for rule in range(len(value.violations)):
        value.violations[rule] = terms.rule_violation(evaluator, rule + 1, own.totals[rule + 1])
        value.violation += value.violations[rule]


@kernel
def _follow(partial: Partial, own: ListValues, evaluator: Evaluator, keeps: bool) -> None:
    """Keep the values of the lists that have changed, or go back to those that were kept."""
    for term in range(len(own.sums)):
        for c in range(partial.links.changes * own.by_list[term]):
            part = evaluator.part_starts[term] + partial.links.changed[c]
            own.kept[part] = own.values[part] = own.values[part] if keeps else own.kept[part]


@inline_kernel
def _factor(partial: Partial, own: ListValues, evaluator: Evaluator, term: int) -> float:
    """Return what a rise of one in a term adds to the cost with penalty."""
    index = own.sums[term]
    if not index:
        return own.sign * evaluator.scales[term]
    weight = search_state(partial).penalty.weight[index - 1]
    return evaluator.scales[term] * (-weight if own.totals[index] < 0 else weight)


@kernel
def _estimate(partial: Partial, own: ListValues, evaluator: Evaluator) -> None:
    """Ask the rules' terms, and then those of the cost about the places that are not hopeless."""
    insertion, costs, penalties = partial.insertion, partial.costs, partial.penalties
    count_work(search_state(partial).budget.timer, insertion.count)
    for term in range(len(own.sums) - 1, -1, -1):
        if not _is_dear(own, term):
            call_hook(own.estimates[2 * term], insertion, (0, 0, 0), own.estimates[2 * term + 1])
            factor = _factor(partial, own, evaluator, term)
            sums = penalties if own.sums[term] else costs
            for c in range(insertion.count):
                sums[c] += factor * insertion.changes[c]
        if own.sums[term] and term == evaluator.term_starts[1]:
            _drop_hopeless(partial)
    for c in range(insertion.count):
        costs[c] += penalties[c]


@inline_kernel
def _drop_hopeless(partial: Partial) -> None:
    """Drop the places whose penalty is too high, unless all are such."""
    places, penalties, most = partial.insertion.places, partial.penalties, partial.hopeless
    count = hopeful = 0
    for c in range(partial.insertion.count):
        hopeful += penalties[c] <= most
    if 0 < hopeful < partial.insertion.count:
        for c in range(partial.insertion.count):
            place, penalty = places[c], penalties[c]
            places[count], penalties[count] = place, penalty
            count += penalty <= most
        partial.insertion.count = count


@kernel
def _price(partial: Partial, own: ListValues, evaluator: Evaluator, c: int) -> float:
    """Add what the dear terms charge for the c-th place, and return that."""
    item, place, total = partial.insertion.item, partial.insertion.places[c], 0.0
    k = partial.links.list_of[place]
    stop = _gather(partial, evaluator, k, item, exact_place(partial.links, item, place))
    for term in range(len(own.sums)):
        if _is_dear(own, term):
            value = call_term(evaluator, term, VALUE, (GATHERED * evaluator.parts.size, stop, k))
            change = value - own.values[evaluator.part_starts[term] + k]
            change *= _factor(partial, own, evaluator, term)
            partial.penalties[c] += change if own.sums[term] else 0.0
            total += change
    partial.costs[c] += total
    return total


@kernel
def _find_broken(partial: Partial, own: ListValues, evaluator: Evaluator) -> int:
    """Return a random list that has a part in a broken rule of the kept solution, or NONE."""
    found, count = NONE, 0
    for term in range(len(own.sums)):
        if own.by_list[term] and own.sums[term] and partial.kept.violations[own.sums[term] - 1]:
            for k in range(partial.links.lists):
                if own.kept[evaluator.part_starts[term] + k]:
                    count += 1
                    found = k if integer(search_state(partial), count) == 0 else found
    return found
