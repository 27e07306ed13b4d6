"""The exact method on whole numbers, against truths that know nothing of it."""

import contextlib
import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from nuptial.problems.smwet.exact import proof, tree
from nuptial.problems.smwet.exact.jobs import Instance, Jobs

KINDS = "plain wide spread lopsided zero equal near symmetric identical long even huge ties".split()


def instance(kind, n, rng):
    """Lists p, a, b of Python integers, and d."""

    def draw(high, low=1):
        return rng.integers(low, high + 1, n)

    p, a, b = draw(20), draw(10), draw(15)
    if kind == "wide":
        p, a, b = draw(10**4), draw(1000), draw(1000)
    elif kind == "spread":
        p, a, b = np.exp(rng.uniform(0, 28, (3, n))).astype(np.int64)
    elif kind == "lopsided":
        a, b = rng.permutation([draw(3), draw(10**4)])
    elif kind == "zero":
        a, b = draw(2, 0), draw(3, 0)
    elif kind == "equal":
        a, b = 2 * p, 3 * p
    elif kind == "near":
        p = draw(10**4, 100)
        a, b = 2 * p + draw(2, 0), 3 * p + draw(2, 0)
    elif kind == "symmetric":
        b = a
    elif kind == "identical":
        p, a, b = draw(3) * 3, draw(2), draw(2)
    elif kind == "long":
        p[:2] *= 100
        b[:2] *= rng.choice([1, 30])
    elif kind == "even":
        p, a, b = 6 * p, 4 * a, 4 * b
    elif kind == "huge":
        p, a, b = draw(10**13), draw(10**12), draw(10**12)
    elif kind == "ties":  # costs near 1e27 that differ in their last digits
        p, a, b = (draw(2) * 10**13 + draw(2, 0) for _ in range(3))
    h = rng.choice([0, 1, 1.5, *rng.uniform(0, 0.7, 12)])
    return p.tolist(), a.tolist(), b.tolist(), int(h * p.sum())


def cost_from(start, sequence, p, a, b, d):
    ends = itertools.accumulate(p[job] for job in sequence)
    return sum(
        max(a[job] * (d - start - end), b[job] * (start + end - d))
        for job, end in zip(sequence, ends, strict=True)
    )


def cost_of(sequence, p, a, b, d):
    ends = itertools.accumulate(p[job] for job in sequence)
    starts = {0, d, *(d - end for end in ends if end <= d)}
    return min(cost_from(start, sequence, p, a, b, d) for start in starts)


def by_subsets(p, a, b, d):
    """The optimum over all orders of all subsets: from time 0, or to both sides of d."""
    n = len(p)
    time, from_zero, before, after = ([0] * 2**n for _ in range(4))
    for subset in range(1, 2**n):
        lasts = [(job, subset ^ 1 << job) for job in range(n) if subset >> job & 1]
        end = time[subset] = time[lasts[0][1]] + p[lasts[0][0]]
        from_zero[subset] = min(
            from_zero[rest] + max(a[job] * (d - end), b[job] * (end - d)) for job, rest in lasts
        )
        before[subset] = min(before[rest] + a[job] * time[rest] for job, rest in lasts)
        after[subset] = min(after[rest] + b[job] * end for job, rest in lasts)
    around = (before[early] + after[~early] for early in range(2**n) if time[early] <= d)
    return min(from_zero[-1], *around)


def by_milp(p, a, b, d):
    """The paper's model: starts, earliness, tardiness, and a big-M order for each pair."""
    n, big = len(p), d + sum(p)
    pairs = list(itertools.combinations(range(n), 2))
    unit = np.eye(3 * n + len(pairs))
    start, early, tardy, first = np.split(unit, [n, 2 * n, 3 * n])
    rows = [(tardy[j] - start[j], p[j] - d) for j in range(n)]
    rows += [(early[j] + start[j], d - p[j]) for j in range(n)]
    for (i, j), i_first in zip(pairs, first, strict=True):
        rows.append((start[j] - start[i] - big * i_first, p[i] - big))
        rows.append((start[i] - start[j] + big * i_first, p[j]))
    matrix, lows = zip(*rows, strict=True)
    binary = first.sum(axis=0)
    answer = milp(
        a @ early + b @ tardy,
        constraints=LinearConstraint(np.array(matrix), lows),
        integrality=binary,
        bounds=Bounds(0, np.where(binary, 1, np.inf)),
        options={"mip_rel_gap": 0},
    )
    assert answer.success
    return round(answer.fun)


class Stopped(Exception):
    pass


def run(p, a, b, d, sequence, checks=10**9, megabytes=300):
    """The best sequence, its cost, the bound and the obstacle; stopped after so many checks."""
    jobs = Jobs(Instance.of(np.array(p), np.array([a, b]), d), np.array(sequence))
    calls, obstacle = itertools.count(), None

    def check():
        if next(calls) >= checks:
            raise Stopped

    with contextlib.suppress(Stopped):
        obstacle = proof.prove(jobs, check, megabytes)
    best = jobs.sequence().tolist()
    assert sorted(best) == list(range(len(p)))
    assert jobs.cost * jobs.unit == cost_of(best, p, a, b, d) <= cost_of(sequence, p, a, b, d)
    return best, jobs.cost * jobs.unit, jobs.bound * jobs.unit, obstacle


def test_the_subset_programme_equals_all_permutations_at_all_starts():
    rng = np.random.default_rng(0)
    for kind in ["plain", "zero", "identical"] * 15:
        p, a, b, d = data = instance(kind, rng.integers(1, 6), rng)
        orders = itertools.permutations(range(len(p)))
        costs = (cost_from(start, order, *data) for order in orders for start in range(d + 1))
        assert by_subsets(*data) == min(costs)


@pytest.mark.parametrize("kind", KINDS)
def test_equals_enumeration_from_a_random_schedule(kind, monkeypatch):
    calls = Counter()
    for name in ("_by_side", "_astride"):

        def counted(*arguments, name=name, method=getattr(tree.Tree, name)):  # noqa: B008
            calls[name] += 1
            return method(*arguments)

        monkeypatch.setattr(tree.Tree, name, counted)
    rng = np.random.default_rng(KINDS.index(kind))
    for _ in range(200):
        data = instance(kind, n := rng.integers(1, 10), rng)
        optimum = by_subsets(*data)
        assert run(*data, rng.permutation(n))[1:] == (optimum, optimum, ""), data
    assert calls["_by_side"] and calls["_astride"], "the instances were too easy to branch on"


@pytest.mark.parametrize("kind", KINDS)
def test_finds_the_optimum_from_schedules_that_just_miss_it(kind):
    """A bound that is a little too high shows only when the best schedule is nearly optimal."""
    rng = np.random.default_rng(100 + KINDS.index(kind))
    for _ in range(25):
        data = instance(kind, 8, rng)
        optimum, best = by_subsets(*data), run(*data, range(8))[0]
        near = {}
        for i, j in itertools.permutations(range(8), 2):
            moved = best.copy()
            moved.insert(j, moved.pop(i))
            near[cost_of(moved, *data)] = moved
        for cost in sorted(near)[1:3]:
            assert run(*data, near[cost])[1:3] == (optimum, optimum), data


@pytest.mark.parametrize("kind", ["plain", "zero", "long", "identical", "equal"])
def test_equals_a_mixed_integer_model(kind):
    data = instance(kind, 6, np.random.default_rng(7))
    assert run(*data, range(6))[1] == by_milp(*data)


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_are_valid_wherever_it_stops(kind):
    rng = np.random.default_rng(200 + KINDS.index(kind))
    useful = 0
    for _ in range(6):
        data = instance(kind, 9, rng)
        optimum = by_subsets(*data)
        for checks in (0, 3, 5, 9, 15, 25, 40, 70, 120):
            _, cost, bound, _ = run(*data, range(9), checks)
            assert bound <= optimum <= cost
            useful += 0 < bound < cost
    assert useful


@pytest.mark.parametrize("kind", KINDS)
def test_twenty_jobs_give_one_optimum_in_any_order_and_unit(kind):
    rng = np.random.default_rng(300 + KINDS.index(kind))
    p, a, b, d = instance(kind, 20, rng)
    _, cost, bound, _ = run(p, a, b, d, range(20))
    assert bound == cost
    assert run([7 * x for x in p[::-1]], a[::-1], b[::-1], 7 * d, range(20))[1] == 7 * cost


@pytest.mark.parametrize("module, name", [(tree, "_MOST_OPEN"), (proof, "_TRIAL_JOBS")])
def test_what_only_large_instances_need_gives_the_same_optimum(module, name, monkeypatch):
    """Depth-first search, and trials on small cores."""
    monkeypatch.setattr(module, name, 1)
    rng = np.random.default_rng(4)
    for kind in KINDS * 8:
        data = instance(kind, 8, rng)
        assert run(*data, range(8))[1:3] == (by_subsets(*data),) * 2


def test_stops_at_the_memory_limit_with_a_valid_bound():
    p, a, b, _ = instance("symmetric", 60, np.random.default_rng(5))
    data = p, a, b, sum(p) // 3
    best, optimum, _, _ = run(*data, range(60))
    _, cost, bound, obstacle = run(*data, best, megabytes=0.01)
    assert 0 < bound < optimum == cost
    assert "memory limit of 0.01 MB" in obstacle


def test_declines_times_that_floats_cannot_add_exactly():
    p = [10**15 - job for job in range(12)]
    _, _, bound, obstacle = run(p, [1] * 12, [2] * 12, 10**15, range(12))
    assert bound == 0
    assert "fewer digits" in obstacle
