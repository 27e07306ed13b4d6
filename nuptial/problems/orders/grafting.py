"""A crossover and a replacement that combine the local gains of related schedules."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Data, Reals
from nuptial.framework.engine.moves import Solution
from nuptial.framework.engine.search import Search
from nuptial.framework.registry import register
from nuptial.framework.result import Individual
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.shop.parts import MeanStarts, is_shop
from nuptial.problems.orders.timing import NO_JOB, overrun, penalty, time_all

# The most stretches that are tried one by one, when all together gain nothing. Chosen by hand.
MOST_TRIES = 8


@kernel
def _predecessors(x: Solution, jobs: int) -> Solution:
    """Return what each job follows: a job, or for the first on machine k, `jobs` + k."""
    follows, before, machine = np.empty(jobs, np.int64), jobs, jobs
    for job in x:
        if job == NO_JOB:
            before = machine = machine + 1
        else:
            follows[job], before = before, job
    return follows


@kernel
def _write(follows: Solution, x: Solution) -> bool:
    """Write into `x` the schedule with these predecessors. Return False if they form a cycle."""
    after, filled = np.full(len(x) + 1, NO_JOB), 0
    for job in range(len(follows)):
        after[follows[job]] = job
    x[:] = NO_JOB
    for start in range(len(follows), len(x) + 1):
        job = after[start]
        while job != NO_JOB:
            x[filled], filled, job = job, filled + 1, after[job]
        filled += 1
    return filled == len(x) + 1


@inline_kernel
def _root(groups: Solution, node: Any) -> int:
    while groups[node] != node:
        groups[node] = groups[groups[node]]
        node = groups[node]
    return node


@kernel
def _stretches(ours: Solution, theirs: Solution, size: int, ends: Reals) -> tuple[Solution, Any]:
    """Return the stretch of time that each job belongs to, and when each stretch begins.

    A job with the same predecessor in both schedules belongs to none, and gets -1.
    """
    groups, differing = np.arange(size + 1), np.flatnonzero(ours != theirs)
    for job in differing:
        groups[_root(groups, ours[job])] = _root(groups, job)
        groups[_root(groups, theirs[job])] = _root(groups, job)
    # Differences that overlap in time depend on each other, so they go together.
    lows, highs = np.full(size + 1, np.inf), np.zeros(size + 1)
    for job in differing:
        root = _root(groups, job)
        lows[root], highs[root] = min(lows[root], ends[job]), max(highs[root], ends[job])
    roots, begins = np.flatnonzero(lows < np.inf), np.empty(len(differing))
    numbers, count, until = np.empty(size + 1, np.int64), 0, -np.inf
    for root in roots[np.argsort(lows[roots], kind="mergesort")]:
        if lows[root] > until:
            begins[count], count = lows[root], count + 1
        numbers[root], until = count - 1, max(until, highs[root])
    stretches = np.full(len(ours), -1)
    for job in differing:
        stretches[job] = numbers[_root(groups, job)]
    return stretches, begins[:count]


@kernel
def _graft(search: Search, child: Solution, other: Solution, data: Data) -> Solution:
    """Return the better parent with the other's better stretches. Both arrays are overwritten."""
    ends, their_ends = np.empty(len(data.p)), np.empty(len(data.p))
    rank, their_rank = time_all(child, ends, data)[::-1], time_all(other, their_ends, data)[::-1]
    if their_rank < rank:
        child, other, ends, their_ends, rank = other, child, their_ends, ends, their_rank
    ours, theirs = _predecessors(child, len(ends)), _predecessors(other, len(ends))
    stretches, begins = _stretches(ours, theirs, len(child), ends)
    if len(begins) < 2:
        return child
    gains = np.zeros(len(begins))
    for job in range(len(ends)):
        gain = penalty(job, ends[job], data) - penalty(job, their_ends[job], data)
        gain += 1e9 * (overrun(job, ends[job], data) - overrun(job, their_ends[job], data))
        gains[max(0, np.searchsorted(begins, ends[job], side="right") - 1)] += gain
    # All that promise a gain at once; failing that, the most promising one by one.
    promising = np.argsort(-gains, kind="mergesort")[: min((gains > 0).sum(), MOST_TRIES)]
    for attempt in range(-1, len(promising)):
        mixed = ours.copy()
        for job, at in enumerate(stretches):
            if at >= 0 and (gains[at] > 0 if attempt < 0 else at == promising[attempt]):
                mixed[job] = theirs[job]
        if len(promising) and _write(mixed, other) and search.spend(1):
            new = time_all(other, their_ends, data)[::-1]
            if new < rank:
                ours, rank, child, other = mixed, new, other, child
                if attempt < 0:
                    break
    return child


@register("crossover", "graft", problem=OrderBook)
def graft(search: Search, first: Solution, second: Solution) -> Solution:
    """The better parent, with each stretch of time in which the other differs and does better."""
    if is_shop(search.problem):  # whose machines cannot be timed one by one
        return MeanStarts()(search, first, second)
    if np.array_equal(first, second):
        return np.array(first)
    return _graft(search, np.array(first), np.array(second), search.data)


@register("replacement", "grafted", problem=OrderBook)
def grafted(
    search: Search, parents: Sequence[Individual], children: Sequence[Individual]
) -> list[Individual]:
    """The best of all with the children's gains grafted on, in every place."""
    best = min([*children, *parents], key=lambda member: member.cost)
    for child in children:
        x = graft(search, best.x, child.x)
        if not (np.array_equal(x, best.x) or search.done()):
            best = min(search.individual(x), best, key=lambda member: member.cost)
    return [best] * len(parents)
