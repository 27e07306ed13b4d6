"""Annealing that learns which moves pay, as it goes.

An *arm*, as in a multi-armed bandit, is a way to draw a move: a kind, a reach, and a source of
positions. An arm's reward is how much cost its accepted moves have lately changed.
The constants were tuned by hand on the problems of `benchmarks/auto.py`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, Reals, Table
from nuptial.framework.engine.moves import FLIP, INSERT, SWAP, TAILS, Move, slot
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.engine.validity import allowed
from nuptial.operators.adaptive import EXPLORATION, REWARD, TRIES, choose, fade
from nuptial.operators.annealing import anneal
from nuptial.operators.learning.links import linked_move, locate, note_links

KIND, REACH, SOURCE = range(3)  # the columns of the arms, before their tries and rewards
# The sources: the encoding's own draws, learned neighbours, and positions that lately changed.
PLAIN, LINKED, CHANGED = range(3)
POWER = 2  # of an arm's reward; with 1, many poor arms together would crowd out a good one
# Once the arms have so many tries, each review keeps this share of them, and of each change.
REMEMBERED_TRIES, KEPT = 20_000, 0.8
FORGOTTEN = 0.1  # a position whose change has faded to this no longer counts as changed
RECENT = 1024  # the size of the hash table of recent moves


class Burst(NamedTuple):
    """What a few moves in a row are drawn from. Drawing by one arm spares choices and branches."""

    arm: Reals
    temperature: float
    links: NDArray[np.int32]
    where: Integers  # the position of each item
    changed: Reals  # for each position, 1 when it has just changed, and then fading
    positions: Integers  # those that count as changed
    recent: Reals  # the change in cost of the last move at each hashed pair of positions


@kernel
def learning_walk(
    search: Search,
    tables: tuple[Table, NDArray[np.int32], Integers, Reals],
    moves: int,
    hot: float,
    cold: float,
) -> float:
    """Anneal from `hot` to `cold`. Return the mean cost of the feasible solutions on the way."""
    arms, links, where, changed = tables
    locate(search, where, 0, search.size if len(links) else 0)
    length = min(max(moves // 64, 2), 32)  # of a burst
    positions, recent = np.empty(len(changed), np.int64), np.full(RECENT, -1.0)
    temperature, total, samples, review, listed = hot, 0.0, 0, 0, positions
    for made in range(0, moves, length):
        if made >= review:
            review = made + max(8 * length, moves // 100, search.size // 4)
            temperature = hot * (cold / hot) ** (made / moves) if hot > 0 else 0.0
            listed = positions[: _forget(arms, changed, positions)]
        arm = arms[choose(search, arms, POWER, EXPLORATION)]
        burst = Burst(arm, temperature, links, where, changed, listed, recent)
        anneal(search, min(length, moves - made), True, _propose, _make, burst)
        arm[TRIES] += length
        if search.done():
            break
        if search.violation == 0:
            total, samples = total + search.cost, samples + 1
    return total / samples if samples else np.inf


@kernel
def _forget(arms: Table, changed: Reals, positions: Integers) -> int:
    """Let old rewards and changes fade. List the changed positions, and return their number."""
    tries, count = 0.0, 0
    for arm in range(len(arms)):
        tries += arms[arm, TRIES]
    if tries > REMEMBERED_TRIES:
        fade(arms, KEPT)
    for place in range(len(changed)):
        positions[count] = place
        count += changed[place] > FORGOTTEN
        changed[place] *= KEPT * (changed[place] > FORGOTTEN)
    return count


@inline_kernel
def _propose(search: Search, burst: Burst) -> tuple[Move, float]:
    kind, source, value = int(burst.arm[KIND]), burst.arm[SOURCE], search.x.dtype.type
    if source == LINKED:
        kind, i, j = linked_move(search, kind, burst.links, burst.where)
        state, move = state_of(search), (kind, i, value(j))
        if not (state.functions.free >> slot(kind) & 1 or allowed(state, move, False)):
            move = SWAP, 0, value(0)
    elif source == CHANGED and len(burst.positions) > 1:
        i = j = burst.positions[search.integer(len(burst.positions))]
        for _ in range(8 if kind == SWAP else 0):  # a few tries to find an unequal bit
            j = burst.positions[search.integer(len(burst.positions))]
            if search.x[i] != search.x[j]:
                break
        move = kind, i, value(j)
    else:
        move = search.random_move(kind, burst.arm[REACH])
    return move, burst.temperature


@inline_kernel
def _make(search: Search, move: Move, rise: float, burst: Burst) -> None:
    """Apply a move, reward its arm, and keep the tables up to date."""
    search.apply(move)
    kind, i, j = move[0], move[1], int(move[2])
    if i != j if rise == 0 else _is_new(burst.recent, 37 * min(i, j) + max(i, j), abs(rise)):
        # Near moves earn less: they are few, and are soon all tried.
        burst.arm[REWARD] += _reward(rise, burst.temperature) * math.sqrt(burst.arm[REACH])
    if len(burst.links):
        stop = search.size if kind < FLIP else max(i, j) + max(kind, INSERT)
        locate(search, burst.where, 0 if kind < TAILS else min(i, j), stop)
        if rise < 0 and kind >= TAILS:
            note_links(search, burst.links, (kind, i, j))
    if len(burst.changed):
        burst.changed[i] = burst.changed[j if kind == SWAP else i] = 1.0


@inline_kernel
def _is_new(recent: Reals, place: int, change: float) -> bool:
    """Return False for a move to and fro, which changes the cost by as much at the same place."""
    cell = place % RECENT
    seen, recent[cell] = recent[cell] == change, change
    return not seen


@inline_kernel
def _reward(rise: float, temperature: float) -> float:
    """Return a move's change in cost, but a little for no change, and five temperatures at most."""
    if rise == 0:
        return 0.02 * temperature
    if temperature > 0:
        return min(abs(rise), 5 * temperature)
    return abs(rise) if abs(rise) < np.inf else 0.0
