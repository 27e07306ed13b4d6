"""Rules for who survives. Each keeps the population's size, and returns it best first."""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Integers, Reals
from nuptial.framework.engine.search import Search
from nuptial.framework.generations.population import Population, keep
from nuptial.framework.generations.sorting import sort_by
from nuptial.framework.registry import register
from nuptial.framework.result import Individual

Members = Sequence[Individual]


def ranked(members: Iterable[Individual]) -> list[Individual]:
    """Return the `members` sorted with the best first. Equals keep their order."""
    return sorted(members, key=attrgetter("cost"))


@register("replacement", "best")
def best(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The paper's: the best children replace the worst parents, while they are better."""
    return _survivors(_best_places, parents, children)


@register("replacement", "distinct")
def distinct(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The best of all, one for each cost and children first, which keeps a population varied."""
    return _survivors(_distinct_places, parents, children)


@register("replacement", "generational")
def generational(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The best children, and the best parent; more parents stay only if children are too few."""
    return _survivors(_generational_places, parents, children)


def _survivors(rule: Callable[..., Integers], parents: Members, children: Members) -> Any:
    costs = (np.array([each.cost for each in group], float) for group in (parents, children))
    members = [*parents, *children]
    return [members[place] for place in rule(*costs)[: len(parents)]]


def replaced(search: Search, replacement: Any, parents: Population, children: Population) -> Any:
    """Return the next population: by a rule of this file as a table, and by any other as a list."""
    rule = _RULES.get(id(getattr(replacement, "unguarded", replacement)))
    if rule is None:
        return replacement(search, parents.members(), children.as_list())
    places = rule(parents.costs, children.costs)
    keep(parents, children, places, parents.spare("survivors", len(parents.costs)))
    return parents


# Each of these three lists the survivors first, by their places among parents and then children.
@kernel
def _best_places(parents: Reals, children: Reals) -> Integers:
    costs = np.empty(len(parents) + len(children))
    order = np.empty(len(costs), np.int64)
    for k in range(len(costs)):
        order[k], costs[k] = k, parents[k] if k < len(parents) else children[k - len(parents)]
    sort_by(order, costs, len(order))
    return order


@kernel
def _distinct_places(parents: Reals, children: Reals) -> Integers:
    order, count = _best_places(children, parents), len(children)
    is_repeat, repeats_kept, last = np.empty(len(order), np.int64), len(parents), np.nan
    for k in range(len(order)):
        cost = children[order[k]] if order[k] < count else parents[order[k] - count]
        is_repeat[k], last = cost == last, cost
        repeats_kept -= 1 - is_repeat[k]
    kept = 0
    for k in range(len(order)):
        repeats_kept -= is_repeat[k]
        order[kept] = order[k] + len(parents) if order[k] < count else order[k] - count
        kept += not is_repeat[k] or repeats_kept >= 0
    return order


@kernel
def _generational_places(parents: Reals, children: Reals) -> Integers:
    order, kept = _best_places(parents, children), 0
    parents_kept = max(1, len(parents) - len(children))
    for k in range(len(order)):
        order[kept] = place = order[k]
        parents_kept -= place < len(parents)
        kept += place >= len(parents) or parents_kept >= 0
    return order


_RULES = {
    id(best): _best_places,
    id(distinct): _distinct_places,
    id(generational): _generational_places,
}
