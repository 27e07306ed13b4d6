"""The real variables of a search, and moves of the others."""

import numpy as np

from nuptial.framework.compiled.record import Integers, Reals
from nuptial.framework.encoding import move_names, real_positions
from nuptial.framework.engine.functions import kind_named
from nuptial.framework.engine.moves import SET, SWAP, Move
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.result import ranking_cost

DRAWS = 20  # for each position, to find a move of a variable that is not real


def free_reals(search: Search) -> Integers:
    """Return the positions of the real variables that are not pinned."""
    positions, pinned = real_positions(search.space), search.model.pinned
    return np.setdiff1d(positions, list(pinned)) if pinned and len(positions) else positions


def discrete_positions(search: Search) -> Integers:
    """Return the positions that can change, but not to any real value."""
    free = search.space.low < search.space.high
    free[real_positions(search.space)] = free[list(search.model.pinned or ())] = False
    return np.flatnonzero(free)


def scaled(search: Search) -> Reals:
    """Return the real variables of the current solution, each as a share of its range."""
    positions, space = free_reals(search), search.space
    return (search.x - space.low)[positions] / (space.high - space.low)[positions]


def discrete_move(search: Search) -> Move | None:
    """Return one of the encoding's moves, most often a near one, that does not set a real."""
    space, reals = search.space, set(real_positions(search.space).tolist())
    names = move_names(space, search.model.moves)
    for _ in range(DRAWS * search.size):
        name = names[search.integer(len(names))]
        finest = space.moves[name].finest or 2 / space.size
        reach = min(finest, 1) ** min(2 * search.random(), 1)
        kind, i, j = move = search.random_move(kind_named(space, name), reach)
        if not (kind == SET and (i in reals or search.x[i] == j) or kind == SWAP and i == j):
            return move
    return None


def climb(search: Search, moves: int) -> None:
    """Try so many discrete moves from the best solution of this call, and keep all but losses."""
    current, tried = state_of(search).current, set()
    search.restore()
    for _ in range(moves):
        if (move := discrete_move(search)) and move not in tried:
            tried.add(move)
            search.price(move)
            here, there = current.value, current.neighbour
            if ranking_cost(there.objective, there.violation) <= ranking_cost(
                here.objective, here.violation
            ):
                search.apply(move)
