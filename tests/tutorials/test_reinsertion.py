"""The claims of "Remove and reinsert"."""

import collections

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, TermProblem, solve, terms
from nuptial.algorithms import LocalSearch
from nuptial.encodings import Integers, Lists, Permutation
from nuptial.testing import check_operator


def taken_apart(problem, x):
    search = nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(), 0)
    search.load(np.array(x))
    return search, search.partial_solution()


@pytest.mark.parametrize("space", [Lists(4, count=2), Permutation(5), Integers(5, 0, 4)], ids=repr)
def test_it_works_on_lists_permutations_and_integers(space):
    wanted = space.random(np.random.default_rng(0))
    problem = FunctionProblem(lambda x: abs(x - wanted).sum(), encoding=space)
    assert solve(problem, LocalSearch("reinsertion"), seed=1, max_evaluations=3000).cost == 0


def test_a_removal_that_leads_to_changes_is_drawn_more_and_insertions_alike():
    calls = collections.Counter()

    def removal(name, count):
        def rule(search, partial, _):
            calls[name] += 1
            for _ in range(count):
                partial.remove(search.integer(partial.items))

        return rule

    def insertion(name):
        def rule(search, partial):
            calls[name] += 1
            while partial.missing:
                partial.insert_cheapest(partial.removed[0])

        return rule

    problem = TermProblem(Lists(99, 2), terms.Path(np.random.default_rng(0).random((100, 2)), 99))
    worker = {"name": "reinsertion", "removals": [removal("idle", 0), removal("useful", 3)]}
    worker["insertions"] = [insertion("first"), insertion("second")]
    solve(problem, LocalSearch(worker), seed=1, max_evaluations=5000)
    assert calls["useful"] > 2 * calls["idle"] > 0
    assert calls["first"] == pytest.approx(calls["second"], rel=0.25)


def test_the_pages_rules_pass_their_check(page):
    problem = page.run("removal_rule.py").problem
    check_operator("removal", "cluster", problem)
    check_operator("insertion", "last-out-first-in", problem)


def test_neighbours_are_nearest_first_and_empty_unless_a_term_says_what_is_near():
    line, x = terms.Path([[0, 0], [7, 0], [1, 0], [3, 0], [99, 0]], depot=4), [0, 1, 2, -1, 3]
    assert taken_apart(TermProblem(Lists(4, 2), line), x)[1].neighbours[0, :3].tolist() == [2, 3, 1]
    assert taken_apart(TermProblem(Lists(4, 2), terms.Used()), x)[1].neighbours.size == 0


def test_a_place_takes_one_call_and_the_current_solution_stays_as_it_was():
    calls = []
    problem = FunctionProblem(lambda x: calls.append(x.tolist()) or 0, encoding=Lists(3, count=2))
    search, partial = taken_apart(problem, [0, 1, -1, 2])
    partial.remove(1)
    calls.clear()
    for place in 2, partial.items, partial.items + 1:
        partial.price(1, place)
    assert calls == [[0, -1, 2, 1], [1, 0, -1, 2], [0, -1, 1, 2]]
    assert search.x.tolist() == [0, 1, -1, 2]


def test_the_run_remembers_the_best_solution_of_a_worker_that_returns_nothing(page):
    script = page.run("def move_to_a_start")
    alone, start = LocalSearch(script.move_to_a_start), [[0, 1, 2, 3, 4, 5], [], []]
    result = solve(script.problem, alone, warm_start=start, max_iterations=1)
    assert result.cost == script.problem.cost(result.solution) < result.trace[0, 2] == 12


def test_a_flow_shop_ends_better_if_its_function_takes_partial_solutions():
    times = np.random.default_rng(1).integers(1, 99, (20, 5)).tolist()

    def makespan(order):
        ends = [0] * 6
        for job in order.tolist():
            for machine, time in enumerate(times[job], 1):
                ends[machine] = max(ends[machine - 1], ends[machine]) + time
        return ends[-1]

    alone = LocalSearch({"name": "reinsertion", "count": 4})
    whole, partial = (
        sum(solve(shop, alone, seed=seed, max_evaluations=2000).cost for seed in range(5))
        for shop in (FunctionProblem(makespan, 20, partial=leave) for leave in (False, True))
    )
    assert partial < whole
