"""A crossover that puts the local gains of two relatives together."""

from typing import Any

import numpy as np

from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.engine.moves import Solution
from nuptial.framework.registry import register
from nuptial.framework.running.search import Search
from nuptial.problems.orders.problem import OrderBook
from nuptial.problems.orders.timing import NO_JOB, time_all

MOST_TRIES = 64


@kernel
def _predecessors(x: Solution, jobs: int) -> Solution:
    """What each job follows: a job, or for the first on machine k, `jobs` + k."""
    follows, before, machine = np.empty(jobs, np.int64), jobs, jobs
    for job in x:
        if job == NO_JOB:
            before = machine = machine + 1
        else:
            follows[job], before = before, job
    return follows


@kernel
def _write(follows: Solution, x: Solution) -> bool:
    """The inverse; False if some jobs follow each other in a circle."""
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
def _graft(search: Search, first: Solution, second: Solution, data: Any) -> Solution:
    jobs, ends = len(data.p), data.trial_ends
    if time_all(second, ends, data)[::-1] < time_all(first, ends, data)[::-1]:
        first, second = second, first
    ours, theirs = _predecessors(first, jobs), _predecessors(second, jobs)
    groups, differing = np.arange(len(first) + 1), np.flatnonzero(ours != theirs)
    cost, violation = time_all(first, ends, data)
    for job in differing:
        groups[_root(groups, ours[job])] = _root(groups, job)
        groups[_root(groups, theirs[job])] = _root(groups, job)
    # Differences that overlap in time depend on each other, so they go together.
    lows, highs = np.full(len(groups), np.inf), np.zeros(len(groups))
    for job in differing:
        root, end = _root(groups, job), ends[job]
        lows[root], highs[root] = min(lows[root], end), max(highs[root], end)
    parts, count, until = np.empty(len(groups), np.int64), 0, -np.inf
    for root in np.argsort(lows, kind="mergesort"):
        count += until < lows[root] < np.inf
        parts[root], until = count - 1, max(until, highs[root])
    child, trial, tries = first.copy(), first.copy(), min(count, MOST_TRIES)
    for part in range(tries if count > 1 else 0):
        mixed = ours.copy()
        for job in differing:
            if parts[_root(groups, job)] * tries // count == part:
                mixed[job] = theirs[job]
        if _write(mixed, trial) and search.spend(1):
            now, over = time_all(trial, ends, data)
            if (over, now) < (violation, cost):
                ours, cost, violation, child, trial = mixed, now, over, trial, child
    return child


@register("crossover", "graft", problem=OrderBook)
def graft(search: Search, first: Solution, second: Solution) -> Solution:
    """The better parent, with each stretch of time in which the other differs and does better."""
    return _graft(search, np.array(first), np.array(second), search.data)
