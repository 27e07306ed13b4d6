"""Rules for who survives. Each keeps the population's size, and returns it best first."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual

Members = Sequence[Individual]


def ranked(members: Iterable[Individual]) -> list[Individual]:
    """Return the `members` sorted with the best first. Equals keep their order."""
    return sorted(members, key=attrgetter("cost"))


@register("replacement", "best")
def best(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The paper's: the best children replace the worst parents, while they are better."""
    return ranked([*parents, *children])[: len(parents)]


@register("replacement", "distinct")
def distinct(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The best of all, one for each cost and children first, which keeps a population varied."""
    unique: list[Individual] = []
    repeats: list[Individual] = []
    for member in ranked([*children, *parents]):
        (repeats if unique and member.cost == unique[-1].cost else unique).append(member)
    return ranked([*unique, *repeats][: len(parents)])


@register("replacement", "generational")
def generational(search: Search, parents: Members, children: Members) -> list[Individual]:
    """The best children, and the best parent; more parents stay only if children are too few."""
    elite, *others = ranked(parents)
    return ranked([*ranked([elite, *children]), *others][: len(parents)])
