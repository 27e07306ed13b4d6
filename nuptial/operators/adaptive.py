"""Adaptive selection: drawing among options by the reward that each has earned for its tries.

Workers, crossovers and kinds of move are all chosen like this. The options are the rows of a table,
whose last two columns are the tries and the reward. In Python, a list of pairs will do.
"""

import math

from nuptial.framework.compiled.kernel import jitable, kernel
from nuptial.framework.compiled.record import Table
from nuptial.framework.engine.search import Search

TRIES, REWARD = -2, -1
EXPLORATION = 0.15  # the usual share of draws that ignore the rewards, so that no option starves


@jitable
def choose(
    search: Search, table: Table | list[tuple[float, float]], power: float, exploration: float
) -> int:
    """Return the index of an option. One that has not been tried comes first.

    Args:
        search: The source of random numbers.
        table: The options.
        power: An option's chance is in proportion to its reward for each try, to this power.
        exploration: The share of draws that take any option with the same chance.
    """
    total = 0.0
    for k in range(len(table)):
        if table[k][TRIES] == 0:
            return k
        total += (table[k][REWARD] / table[k][TRIES]) ** power
    if not 0 < total < math.inf or exploration > 0 and search.random() < exploration:
        return search.integer(len(table))
    left = search.random() * total
    for k in range(len(table) - 1):
        left -= (table[k][REWARD] / table[k][TRIES]) ** power
        if left < 0:
            return k
    return len(table) - 1


@kernel
def fade(table: Table, kept: float) -> None:
    """Keep only this share of each option's tries and reward, so that newer ones count for more."""
    for k in range(len(table)):
        table[k, TRIES] *= kept
        table[k, REWARD] *= kept
