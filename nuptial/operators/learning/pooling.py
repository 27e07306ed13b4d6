"""One solution with the gains of two broods, so that a small budget is not spent twice."""

from collections.abc import Sequence

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.encoding import kinds_of, move_names
from nuptial.framework.engine.moves import FLIP, SET, Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.result import Individual
from nuptial.operators.replacement import ranked


def only_rearranges(search: Search) -> bool:
    """Return whether the model has left out the moves that change values, as to keep a count."""
    space = search.space
    every, declared = (
        {*kinds_of(space, names)} & {FLIP, SET}
        for names in (space.moves, move_names(space, search.model.moves))
    )
    return bool(every) and not declared


def pooled(
    search: Search, queen: Individual, broods: Sequence[Individual], best: Individual
) -> Individual:
    """Return `best`, or a better solution with the changes that two broods made to a queen."""
    if len(broods) < 2 or broods[1].cost > queen.cost:
        return best
    base, first, second = queen.x, broods[0].x, broods[1].x
    if search.space.notation in ("order", "lists"):
        was, here, there = (np.argsort(x, kind="stable") for x in (base, first, second))
        shifted = np.argsort(1.001 * here + there - was)  # each item as far as in both together
        candidates = [_with_cycles(base, first, second, was, there), np.sort(base)[shifted]]
    elif only_rearranges(search):
        return best
    else:
        candidates = [np.where(first != base, first, second)]
    seen = {x.tobytes() for x in (base, first, second)}
    new = {
        x.tobytes(): x for x in candidates if x.tobytes() not in seen and not search.space.fault(x)
    }
    return ranked([*search.individuals(new.values()), best])[0]


@kernel
def _with_cycles(
    base: Solution, first: Solution, second: Solution, was: Solution, now: Solution
) -> Solution:
    """Return the first, with each cycle of the second's changes at positions that it has kept."""
    child, goes = first.copy(), np.empty_like(was)
    for k in range(len(was)):
        goes[was[k]] = now[k]
    for start in range(len(base)):
        untouched, k = goes[start] >= 0, start
        while untouched:
            untouched, k = first[k] == base[k], goes[k]
            if k == start:
                break
        k = start
        while goes[k] >= 0:
            child[k] = second[k] if untouched else first[k]
            following = goes[k]
            goes[k], k = -1, following
    return child
