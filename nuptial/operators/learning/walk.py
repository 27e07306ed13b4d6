"""Annealing that learns which moves pay, as it goes.

An *arm*, as in a multi-armed bandit, is a way to draw a move: a kind, a reach, and a source of
positions. An arm's reward is how much cost its accepted moves have lately changed.
The constants were tuned by hand on the problems of `benchmarks/auto.py`.
"""

import math

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Integers, IntegerTable, Reals, Record, Table
from nuptial.framework.engine.moves import FLIP, INSERT, SWAP, TAILS, Move, list_end, slot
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


class Walk(Record):
    """What a learning walk knows, and the arm and the temperature that it is at."""

    arms: Table
    arm: int
    temperature: float
    links: IntegerTable
    where: Integers  # the position of each item
    changed: Reals  # for each position, 1 when it has just changed, and then fading
    positions: Integers  # the first `count` of these count as changed
    count: int
    recent: Reals  # the last change in cost at each hashed pair of positions

    def set_up(self, arms: Table, links: IntegerTable, changed: Reals) -> None:
        """Work on these three arrays, which last from one call of a worker to the next."""
        self.arms, self.links, self.changed, self.recent = arms, links, changed, np.empty(RECENT)
        self.where, self.positions = (
            np.zeros(len(links), np.int64),
            np.zeros(len(changed), np.int64),
        )


@kernel
def learning_walk(search: Search, walk: Walk, moves: int, hot: float, cold: float) -> float:
    """Anneal from `hot` to `cold`. Return the mean cost of the feasible solutions on the way."""
    locate(search, walk.where, 0, search.size if len(walk.links) else 0)
    for cell in range(RECENT):
        walk.recent[cell] = -1.0
    burst = min(max(moves // 64, 2), 32)  # moves by one arm, which spares choices and branches
    total, samples, review = 0.0, 0, 0
    for made in range(0, moves, burst):
        if made >= review:
            review = made + max(8 * burst, moves // 100, search.size // 4)
            walk.temperature = hot * (cold / hot) ** (made / moves) if hot > 0 else 0.0
            _forget(walk)
        walk.arm = choose(search, walk.arms, POWER, EXPLORATION)
        anneal(search, min(burst, moves - made), True, _propose, _make, walk)
        walk.arms[walk.arm, TRIES] += burst
        if search.done():
            break
        if search.violation == 0:
            total, samples = total + search.cost, samples + 1
    return total / samples if samples else np.inf


@kernel
def sample_rises(search: Search, arms: Table, rises: Reals) -> None:
    """Fill `rises` with what moves by the arms in favour would add to the cost."""
    for k in range(len(rises)):
        arm = arms[choose(search, arms, POWER, EXPLORATION)]
        rises[k] = search.price(search.random_move(int(arm[KIND]), arm[REACH])) - search.cost


@kernel
def _forget(walk: Walk) -> None:
    """Let old rewards and changes fade, and list the positions that still count as changed."""
    tries, count, changed = 0.0, 0, walk.changed
    for arm in range(len(walk.arms)):
        tries += walk.arms[arm, TRIES]
    if tries > REMEMBERED_TRIES:
        fade(walk.arms, KEPT)
    for place in range(len(changed)):
        walk.positions[count] = place
        count += changed[place] > FORGOTTEN
        changed[place] *= KEPT * (changed[place] > FORGOTTEN)
    walk.count = count


@inline_kernel
def _propose(search: Search, walk: Walk) -> tuple[Move, float]:
    arm, value = walk.arms[walk.arm], search.x.dtype.type
    kind, source = int(arm[KIND]), arm[SOURCE]
    if source == LINKED:
        kind, i, j = linked_move(search, kind, walk.links, walk.where)
        state, move = state_of(search), (kind, i, value(j))
        if not (state.functions.free >> slot(kind) & 1 or allowed(state, move, False)):
            move = SWAP, 0, value(0)
    elif source == CHANGED and walk.count > 1:
        i = j = walk.positions[search.integer(walk.count)]
        for _ in range(8 if kind == SWAP else 0):  # a few tries to find an unequal bit
            j = walk.positions[search.integer(walk.count)]
            if search.x[i] != search.x[j]:
                break
        move = kind, i, value(j)
    else:
        move = search.random_move(kind, arm[REACH])
    return move, walk.temperature


@inline_kernel
def _make(search: Search, move: Move, rise: float, walk: Walk) -> None:
    """Apply a move, reward its arm, and keep the tables up to date."""
    kind, i, j = move[0], move[1], int(move[2])
    stop = list_end(search.x, j) if kind == TAILS else search.size  # of what may change
    search.apply(move)
    if i != j if rise == 0 else _is_new(walk.recent, 37 * min(i, j) + max(i, j), abs(rise)):
        # Near moves earn less: they are few, and are soon all tried.
        arm = walk.arms[walk.arm]
        arm[REWARD] += _reward(rise, walk.temperature) * math.sqrt(arm[REACH])
    if len(walk.links):
        stop = stop if kind < FLIP else max(i, j) + max(kind, INSERT)
        locate(search, walk.where, 0 if kind < TAILS else min(i, j), stop)
        if rise < 0 and kind >= TAILS:
            note_links(search, walk.links, (kind, i, j))
    if len(walk.changed):
        walk.changed[i] = walk.changed[j if kind == SWAP else i] = 1.0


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
