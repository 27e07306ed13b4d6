"""A crossover for any encoding."""

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.engine.draws import draw
from nuptial.framework.engine.moves import ANY, FLIP, SET, SWAP, Move, Solution, copy_into
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed, make, set_trial
from nuptial.framework.registry import register

# Draws for each position that is to change, where no flip, swap or new value can change it.
TRIES = 8


@register("crossover", "relink")
@kernel
def relink(search: Search, first: Solution, second: Solution) -> Solution:
    """Path relinking: the first parent, taken half-way to the second by the problem's own moves.

    So whatever those moves keep, such as the number of ones under swaps, the child keeps.
    """
    set_trial(state_of(search), first)
    child, size = state_of(search).current.trial, len(first)
    left, start = (_differences(child, second) + search.integer(2)) // 2, search.integer(size)
    for step in range(size):
        i = (start + step) % size
        if left > 0 and child[i] != second[i]:
            left -= _approach(search, i, second)
    return child.copy()


@kernel
def _differences(x: Solution, y: Solution) -> int:
    count = 0
    for k in range(len(x)):
        count += x[k] != y[k]
    return count


@kernel
def _made(search: Search, move: Move) -> bool:
    for kind in state_of(search).functions.usual:
        if kind == move[0] and allowed(state_of(search), move, True):
            make(state_of(search), move, True)
            return True
    return False


@kernel
def _approach(search: Search, i: int, goal: Solution) -> int:
    """Give position `i` of the child the goal's value. Returns how many more positions agree."""
    child, value = state_of(search).current.trial, goal.dtype.type
    if _made(search, (SET, i, goal[i])) or _made(search, (FLIP, i, value(i))):
        return 1
    start = search.integer(len(goal))
    for step in range(len(goal)):
        j = (start + step) % len(goal)
        if child[j] == goal[i] != goal[j] and _made(search, (SWAP, min(i, j), value(max(i, j)))):
            return 1 + (child[j] == goal[j])
    before, distance = child.copy(), _differences(child, goal)
    for _ in range(TRIES):
        make(state_of(search), draw(state_of(search), ANY, 1.0, True), True)
        gain = distance - _differences(child, goal)
        if gain > 0:
            return gain
        copy_into(child, before)
    return 0
