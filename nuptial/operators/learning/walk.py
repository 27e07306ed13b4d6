"""A walk that learns which moves pay, as it goes.

An *arm* is a way to draw a move: a kind, and either a reach or a source of advice. Arms are drawn
by how much cost their accepted moves have lately changed.
"""

import math
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.moves import FLIP, INSERT, SWAP, TAILS, Move, slot
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed
from nuptial.operators.learning.links import linked_move, locate, note_links
from nuptial.operators.walks import climbs

# The columns of `arms`.
KIND, REACH, SOURCE, TRIES, GAIN = range(5)
# Sources: the encoding, remembered neighbours, and the positions that have lately changed.
PLAIN, LINKED, RESTLESS = range(3)
# exp(-rise / temperature) is about 1e-7 from here on, so no number need be drawn.
HOPELESS = 16.0
# The share of draws that take any arm, and the tries over which an arm's record counts.
CURIOSITY, MEMORY = 0.15, 20_000
RECENT = 1024


@inline_kernel
def favour(arms: Any, arm: int) -> float:
    """Squared, or many poor arms together would crowd out a good one."""
    return (arms[arm, GAIN] / arms[arm, TRIES]) ** 2


@kernel
def choose(search: Search, arms: Any) -> int:
    total = 0.0
    for arm in range(len(arms)):
        if arms[arm, TRIES] == 0:
            return arm
        total += favour(arms, arm)
    if not 0 < total < np.inf or search.random() < CURIOSITY:
        return search.integer(len(arms))
    left = search.random() * total
    for arm in range(len(arms) - 1):
        left -= favour(arms, arm)
        if left < 0:
            return arm
    return len(arms) - 1


@kernel
def _forget(arms: Any, changed: Any, restless: Any) -> int:
    """Let old records fade. Lists the positions that still count as restless, and says how many."""
    tries, count = 0.0, 0
    for arm in range(len(arms)):
        tries += arms[arm, TRIES]
    for arm in range(len(arms) if tries > MEMORY else 0):
        arms[arm, TRIES] *= 0.8
        arms[arm, GAIN] *= 0.8
    for place in range(len(changed)):
        restless[count] = place
        count += changed[place] > 0.1
        changed[place] *= 0.8 * (changed[place] > 0.1)
    return count


@inline_kernel
def _restless_move(search: Search, kind: int, restless: Any, count: int) -> Move:
    i = j = restless[search.integer(count)]
    if kind == SWAP:
        for _ in range(8):
            j = restless[search.integer(count)]
            if search.x[i] != search.x[j]:
                break
    return kind, i, j


@inline_kernel
def _is_new(recent: Any, place: int, change: float) -> bool:
    """False for a move to and fro, which changes the cost by as much at the same place."""
    cell = place % RECENT
    seen, recent[cell] = recent[cell] == change, change
    return not seen


@inline_kernel
def _worth(rise: float, temperature: float) -> float:
    """Of an accepted move. A little for crossing a plateau, and no more than so much for a leap."""
    if rise == 0:
        return 0.02 * temperature
    if temperature > 0:
        return min(abs(rise), 5 * temperature)
    return abs(rise) if abs(rise) < np.inf else 0.0


@kernel
def stroll(search: Search, tables: Any, moves: int, hot: float, cold: float) -> float:
    """Anneal from `hot` to `cold`. Gives the mean cost of the feasible solutions on the way."""
    arms, links, where, changed = tables
    value, size = search.x.dtype.type, search.size
    locate(search, where, 0, size if len(links) else 0)
    burst = min(max(moves // 64, 2), 32)  # moves of one arm, which spares choices and branches
    restless, count = np.empty(len(changed), np.int64), 0
    recent = np.full(RECENT, -1.0)
    temperature, level, samples, review = hot, 0.0, 0, 0
    for made in range(0, moves, burst):
        if made >= review:
            review = made + max(8 * burst, moves // 100, size // 4)
            temperature = hot * (cold / hot) ** (made / moves) if hot > 0 else 0.0
            count = _forget(arms, changed, restless)
        arm, gain = choose(search, arms), 0.0
        kind, reach, source = int(arms[arm, KIND]), arms[arm, REACH], int(arms[arm, SOURCE])
        for _ in range(min(burst, moves - made)):
            if source == LINKED:
                advised = linked_move(search, kind, links, where)
                move = advised[0], advised[1], value(advised[2])
                if not (
                    state_of(search).functions.free >> slot(move[0]) & 1
                    or allowed(state_of(search), move, False)
                ):
                    move = SWAP, 0, value(0)
            elif source == RESTLESS and count > 1:
                advised = _restless_move(search, kind, restless, count)
                move = advised[0], advised[1], value(advised[2])
            else:
                move = search.random_move(kind, reach)
            cost = search.price(move)
            rise = cost - search.cost
            if cost > search.cost and not climbs(search, rise, temperature, HOPELESS):
                continue
            if search.done() and cost == np.inf:
                break
            search.apply(move)
            i, j = move[1], int(move[2])
            if (
                rise == 0
                and i != j
                or rise
                and _is_new(recent, 37 * min(i, j) + max(i, j), abs(rise))
            ):
                gain += _worth(rise, temperature)
            if len(links):
                stop = size if move[0] < FLIP else max(i, j) + max(move[0], INSERT)
                locate(search, where, 0 if move[0] < TAILS else min(i, j), stop)
                if rise < 0 and move[0] >= TAILS:
                    note_links(search, links, (move[0], i, j))
            if len(changed):
                changed[i] = changed[j if move[0] == SWAP else i] = 1.0
        if search.done():
            break
        arms[arm, TRIES] += burst
        arms[arm, GAIN] += gain * math.sqrt(reach)  # near moves are few, and soon all tried
        if search.violation == 0:
            level, samples = level + search.cost, samples + 1
    return level / samples if samples else np.inf
