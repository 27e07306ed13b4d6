"""Searching from the solutions of a front, which fills hollows that no weighted sum leads to."""

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Solutions
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.generations.operators import run
from nuptial.framework.objectives.spread import mark_spread
from nuptial.framework.running.assembly import assemble_part

PARENTS = 40  # taken evenly from the front, so that its crowded parts do not get all the work
PRICED_MOVES = 2000  # at most, from each parent; otherwise they take about as long as the children


def search_front(search: Search) -> None:
    """Cross the archive's solutions and try their neighbours, until the budget is spent."""
    archive, priced = state_of(search).archive, search.model.price is not None
    names = search.space.crossovers
    crossovers = [assemble_part("crossover", n, search.problem, search.encoding) for n in names]
    while not search.done():
        kept = np.empty(archive.count, np.int64)
        mark_spread(archive.costs[: archive.count], PARENTS, kept)
        parents = archive.x[np.flatnonzero(kept)]
        pairs = [(a, b) for a, b in search.rng.integers(len(parents), size=(PARENTS, 2)) if a != b]
        children = (
            crossovers[search.integer(len(names))](search, parents[a], parents[b]) for a, b in pairs
        )
        list(search.individuals(children))
        if priced:
            run(search, _descend, parents, min(4 * search.size, PRICED_MOVES))
        else:
            run(search, _descend, parents[search.rng.integers(len(parents), size=2)], PARENTS)


@kernel
def _descend(search: Search, starts: Solutions, moves: int) -> None:
    """Price so many moves from each start, and make those that are no worse in any objective."""
    current = state_of(search).current
    for start in range(len(starts)):
        search.load(starts[start])
        for _ in range(moves):
            move = search.random_move()
            no_worse = search.price(move) < search.cost and current.neighbour.violation == 0
            for k in range(len(current.value.objectives)):
                no_worse &= current.neighbour.objectives[k] <= current.value.objectives[k]
            if no_worse:
                search.apply(move)
            if search.done():
                return
