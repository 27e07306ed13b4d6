"""The claims of "Write a worker"."""

import math

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError, moves, solve
from nuptial.algorithms import MBO, LocalSearch
from nuptial.encodings import Integers, Lists, Multiset, Reals, Subset
from nuptial.problems import SMWET

ORDER = FunctionProblem(lambda x: x @ np.arange(6), 6)
JOBS = nuptial.load("bf-n50-k1-h0.4")


def one_move(search):
    search.apply(search.random_move())


def outcome(algorithm):
    result = solve(JOBS, algorithm, seed=1, max_evaluations=4000)
    return result.solution.tolist(), result.trace[:, ::2].tolist()


@pytest.mark.parametrize("name", ["ga", "dpso", "vns-ts", "local-search"])
def test_other_algorithms_take_a_worker_too(name):
    result = solve(ORDER, {"name": name, "worker": one_move}, seed=1, max_evaluations=500)
    assert result.workers["one_move"].evaluations > 0


def test_a_worker_for_any_encoding_runs_on_each_and_another_on_permutations_and_bits(page):
    page.run("worker.py")
    nuptial.register("worker", "silent")(one_move)
    others = Integers(4, 0, 3), Subset(4, of=7), Multiset([2, 2]), Lists(3, 2), Reals(4, 0, 1)
    for encoding in "permutation", "binary", *others:
        problem = FunctionProblem(lambda x: x[0] - x[3], 4, encoding)
        for worker in ["record-travel"] + ["silent"] * (encoding not in others):
            assert solve(problem, LocalSearch(worker), max_iterations=1).workers[worker].evaluations
        if encoding in others:
            with pytest.raises(InputError, match="'silent' was written for permutations and bits"):
                solve(problem, LocalSearch("silent"))


def test_workers_in_turn_get_as_many_calls_and_two_tables_show_them(page):
    ours, theirs = page.run("worker.py").result.workers.values()
    assert ours.calls > 10 and abs(ours.calls - theirs.calls) <= 1
    spent, kinds = page.output("worker.py").split("\n\n")
    assert spent.count("record-travel") == kinds.count("record-travel  swap") == 1


def test_the_outcome_is_the_best_solution_that_the_worker_visited():
    def wander(search):
        for x in [5, 4, 3, 2, 1, 0], [0, 1, 2, 3, 4, 5]:
            search.load(np.array(x))

    [(x, cost)] = solve(ORDER, LocalSearch(wander), seed=1, max_iterations=1).population
    assert (x.tolist(), cost) == ([5, 4, 3, 2, 1, 0], 20)


def use_the_table(search, log):
    def note(row, given):
        log[row, 0], log[row, 1], log[row, 2] = given, search.evaluations, search.cost

    search.random_move()
    note(0, search.size * (0 <= search.random() < 1))
    note(1, (search.random_move(moves.SWAP)[0] == moves.SWAP) + search.integer(1))
    note(2, search.price((moves.SWAP, 0, 1)))
    search.apply((moves.SWAP, 0, 1))
    note(3, search.x[0])
    search.apply((moves.SWAP, 0, 2))
    note(4, search.x[0])
    note(5, search.evaluate(np.arange(5, -1, -1)))
    search.load(np.arange(5, -1, -1))
    note(6, search.x[0])
    search.restore()
    note(7, search.done())
    search.price((moves.SWAP, 0, 1))
    note(8, search.done())
    note(9, search.price((moves.SWAP, 0, 2)))


@pytest.mark.parametrize("compiled", [False, True])
def test_the_search_gives_and_counts_what_the_table_says_until_the_budget_is_spent(compiled):
    problem, log = FunctionProblem(lambda x: x @ np.arange(6), 6, maximize=True), np.zeros((10, 3))
    function = nuptial.kernel(use_the_table) if compiled else use_the_table
    alone = LocalSearch(lambda search: function(search, log))
    solve(problem, alone, warm_start=range(6), max_evaluations=6, seed=1)
    # What was given, the evaluations so far, and the current cost.
    assert log[:9].tolist() == [
        *([6, 1, -55], [1, 1, -55], [-54, 2, -55], [1, 2, -54], [2, 3, -52]),
        *([-20, 4, -52], [5, 5, -20], [0, 5, -55], [1, 6, -55]),
    ]
    assert log[9, 0] == (math.inf if compiled else 0)  # a plain worker never gets there


def test_the_current_solution_is_read_only():
    with pytest.raises((ValueError, ComponentError), match="read-only"):
        solve(ORDER, LocalSearch(lambda search: search.x.sort()))


def test_compiling_changes_the_result_under_mbo_alone(page):
    travel = page.run("compiled_worker.py").travel
    plain, compiled = ({"name": f, "moves": 500, "slack": 0.001} for f in (travel.py_func, travel))
    assert outcome(LocalSearch(plain)) == outcome(LocalSearch(compiled))
    plain, compiled, called = (outcome(MBO(workers=[w])) for w in (plain, compiled, "fast-travel"))
    assert compiled != plain == called


def test_a_component_and_its_dict_mean_the_same_and_are_checked(page):
    component = page.run("compiled_worker.py").FastTravel
    given = component(moves=2000), {"name": "fast-travel", "moves": 2000}, "fast-travel"
    made, named, default = (solve(JOBS, LocalSearch(w), seed=1, max_iterations=1) for w in given)
    assert made.workers == named.workers != default.workers
    with pytest.raises(InputError, match="moves is 0"):
        component(moves=0)


@pytest.mark.parametrize("worker", [lambda s: s.rng, lambda s: s.problem])
def test_the_generator_and_the_problem_are_for_python_only(worker):
    with pytest.raises(ComponentError, match="does not compile.*(rng|problem)"):
        solve(ORDER, LocalSearch(nuptial.kernel(worker)))


def test_a_worker_for_one_problem_and_encoding_refuses_others_and_counts_its_own_prices():
    nuptial.register("worker", "mine", encoding="binary", problem=SMWET)(
        lambda s: s.spend(7) and None
    )
    assert solve(JOBS, LocalSearch("mine"), max_iterations=2).workers["mine"].evaluations == 14
    with pytest.raises(InputError, match="'mine' is for SMWET alone"):
        solve(FunctionProblem(sum, 4, "binary"), LocalSearch("mine"))
    with pytest.raises(InputError, match="'mine' needs the binary"):
        solve(JOBS, LocalSearch("mine", encoding="permutation"))
