"""The annealing loop, which every worker that walks by random moves shares."""

import math
from collections.abc import Callable
from typing import TypeVar

from nuptial.framework.compiled.kernel import generic_kernel, inline_kernel
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.search import Search, state_of

Context = TypeVar("Context")
# From a rise of so many temperatures on, the chance is below 1e-8, and no number need be drawn.
HOPELESS = 20.0
# The level of a move that is known to be refused. It counts as an evaluation, but is not priced.
REFUSED = -math.inf


@generic_kernel
def anneal(
    search: Search,
    moves: int,
    metropolis: bool,
    propose: Callable[[Search, Context], tuple[Move, float]],
    make: Callable[[Search, Move, float, Context], None],
    context: Context,
) -> None:
    """Price so many moves, and make those that are accepted.

    Args:
        search: The search whose current solution is moved.
        moves: How many moves to try, unless the budget ends first.
        metropolis: Whether a move's level is a temperature, or else the highest rise accepted.
        propose: A kernel that returns the next move and its level.
        make: A kernel that applies an accepted move, given its rise in cost.
        context: What those two need to know.
    """
    state = state_of(search)
    for _ in range(moves):
        move, level = propose(search, context)
        if level == REFUSED:
            search.spend(1)
        else:
            if state.functions.trusted:  # then rules are not priced for a hopeless move
                state.current.ceiling = search.cost + level * (HOPELESS if metropolis else 1)
            rise = search.price(move) - search.cost  # NaN between two infinite costs, and accepted
            if _metropolis(search, rise, level) if metropolis and rise > 0 else not rise > level:
                make(search, move, rise, context)
        if search.done():
            break
    state.current.ceiling = math.inf


@inline_kernel
def _metropolis(search: Search, rise: float, temperature: float) -> bool:
    """Return True with the chance exp(-rise / temperature), for a rise above 0."""
    if not rise < HOPELESS * temperature:
        return False
    z, drawn = rise * (1 / temperature), search.random()  # the division moves out of a loop
    # The series of exp(z) falls short of it, so its first terms turn most moves down at less cost.
    series = 1 + z + z * z * (0.5 + z * (1 / 6))
    return drawn * series < 1 and drawn < math.exp(-rise / temperature)
