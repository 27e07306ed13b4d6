"""Iterated greedy (Ruiz and Stützle, 2007), and its destruction and construction as a mutation."""

import math

import numpy as np

from nuptial.framework.compiled.kernel import kernel
from nuptial.framework.compiled.record import Data
from nuptial.framework.component import Component, parameter
from nuptial.framework.engine.moves import Solution, copy_into
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.problems.flowshop.partial_sequence import begin, insert_best, remove
from nuptial.problems.flowshop.problem import FlowShop

# With decimal times, one makespan differs by about this share from one way of summing to another.
ROUNDING = 1e-13


@kernel
def rebuild(search: Search, data: Data, count: int) -> float:
    """Take `count` random jobs out of the sequence, and put each back at its best place.

    Return the makespan, or infinity if the budget ended and left the sequence incomplete. O(count
    nm).
    """
    jobs = np.empty(min(count, search.size), np.int64)
    for k in range(len(jobs)):
        jobs[k] = remove(data, search.integer(data.length))
    makespan = np.inf
    for job in jobs:
        if not search.spend(data.length + 1):
            return np.inf
        makespan = insert_best(data, int(job), search.integer(data.length + 1))
    return makespan


@kernel
def descend(search: Search, data: Data, makespan: float, jobs: Solution) -> float:
    """Move each job to its best place, until n in a row gain nothing. O(nm) a job.

    Takes the present `makespan` and returns the new one. `jobs` is shuffled to give the order.
    """
    size = search.size
    for k in range(size - 1, 0, -1):
        other = search.integer(k + 1)
        jobs[k], jobs[other] = jobs[other], jobs[k]
    turn = idle = 0
    while idle < size and search.spend(size):
        place = 0
        while data.partial[place] != jobs[turn]:
            place += 1
        before, makespan = makespan, insert_best(data, remove(data, place), search.integer(size))
        idle = 1 if makespan < before * (1 - ROUNDING) else idle + 1
        turn = turn + 1 if turn + 1 < size else 0
    return makespan


@kernel
def iterate(search: Search, data: Data, rounds: int, removed: int, temperature: float) -> None:
    """Descend; then rebuild and descend again, accepting a worse sequence as annealing would."""
    jobs, current = np.arange(search.size), np.empty(search.size, np.int64)
    for k in range(search.size):
        current[k] = search.x[k]
    accepted = makespan = search.cost
    for round_ in range(rounds + 1):
        begin(data, current)
        if round_:
            makespan = rebuild(search, data, removed)
            if makespan == np.inf:
                return
        makespan = descend(search, data, makespan, jobs)
        if makespan <= accepted - temperature * math.log(1 - search.random()):
            copy_into(current, data.partial)
            accepted = makespan
        if makespan < search.cost:
            search.load(data.partial, makespan)
        if search.done():
            return


@register("worker", "iterated-greedy", problem=FlowShop)
class IteratedGreedy(Component):
    """Moves each job to its best place; then takes a few out, puts them back, and starts again.

    Args:
        rounds: How often to take jobs out. With 0, this is one insertion descent.
        removed: How many jobs to take out.
        temperature: For accepting a worse sequence, in tenths of the mean processing time.
    """

    rounds: int = parameter(50, low=0, tune=(0, 200))
    removed: int = parameter(4, low=1, tune=(2, 8))
    temperature: float = parameter(0.4, low=0, tune=(0.1, 1))

    def __call__(self, search: Search) -> None:
        temperature = self.temperature * search.data.mean_time / 10
        iterate(search, search.data, self.rounds, self.removed, temperature)


@register("mutation", "destruct-construct", problem=FlowShop)
class DestructConstruct(Component):
    """Takes a few random jobs out, and puts each back at its best place.

    Args:
        removed: How many jobs to take out.
    """

    removed: int = parameter(4, low=1, tune=(2, 8))

    def __call__(self, search: Search, x: Solution) -> Solution:
        begin(search.data, x)
        whole = rebuild(search, search.data, self.removed) < math.inf
        return search.data.partial.copy() if whole else x
