"""What is pinned stays in place under every algorithm, and a partial warm start is completed."""

import itertools

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA

import nuptial
from nuptial import FunctionProblem, InputError, TermProblem, solve, terms
from nuptial.algorithms import MBO, LocalSearch
from nuptial.encodings import Binary, Integers, Lists, Multiset, Permutation, Reals, Subset
from nuptial.moves import INSERT, SWAP
from nuptial.testing import check_problem
from nuptial.testing.enumeration import all_solutions

WEIGHTS = np.random.default_rng(0).integers(-9, 10, (7, 7))
PINNED = {
    "binary": (Binary(7), {0: 1, 3: 0}),
    "integers": (Integers(5, 0, 3), {1: 2, 4: 0}),
    "reals": (Reals(4, -1, 1), {2: 0.25}),
    "permutation": (Permutation(7), {0: 4, 3: 0, 6: 5}),
    "multiset": (Multiset([3, 2, 2]), {1: 0, 2: 0, 5: 2}),
    "subset": (Subset(3, of=7), {0: 5}),
    "lists": (Lists(5, count=3), {0: 2, 3: 0, 4: 2}),
}
ALGORITHMS = "mbo mbo-auto sa ts vns-ts ga es de dpso bees htg".split()


def value(x):
    return float(np.cos(x) @ WEIGHTS[: len(x), : len(x)] @ x)


def keeps(space, pins, x):
    if space.name == "lists":
        return all(item in space.split(x)[k] for item, k in pins.items())
    return all(x[place] == wanted for place, wanted in pins.items())


def watched(name):
    """A problem whose cost fails on any solution that breaks a pin."""
    space, pins = PINNED[name]

    def cost(x):
        assert keeps(space, pins, x), x
        return value(x)

    return FunctionProblem(cost, encoding=space, pinned=pins)


@pytest.mark.parametrize("name", PINNED)
def test_no_algorithm_ever_evaluates_a_solution_that_breaks_a_pin(name):
    space, pins = PINNED[name]
    others = MBO(workers=["descent", "tabu"], worker_choice="in-turn", crossover="relink")
    for algorithm in [*ALGORITHMS, others, GA(pop_size=10)]:
        result = solve(watched(name), algorithm, seed=1, max_evaluations=400)
        assert all(
            keeps(space, pins, x) for x in [result.solution, *(m.x for m in result.population)]
        )
        assert result.cost == value(result.solution)


@pytest.mark.parametrize("name", sorted(PINNED.keys() - {"reals", "subset"}))
def test_the_default_finds_the_best_solution_that_keeps_them(name):
    space, pins = PINNED[name]
    best = min(value(x) for x in all_solutions(space, 10**4) if keeps(space, pins, x))
    assert solve(watched(name), seed=1).cost == pytest.approx(best)
    check_problem(TermProblem(space, terms.Whole(value), pinned=pins))


def test_a_workers_own_moves_and_solutions_cannot_break_them():
    def rude(search):
        for move in itertools.product([SWAP, INSERT], range(7), range(7)):
            search.apply(move)
        search.load(np.arange(7), -1e9)
        return np.arange(7)[::-1]

    result = solve(watched("permutation"), LocalSearch(rude), seed=1, max_iterations=2)
    assert result.cost == value(result.solution)


def test_a_subset_takes_its_pinned_items_as_a_list():
    problem = FunctionProblem(sum, encoding=Subset(3, of=9), pinned=[8, 6])
    assert sorted(solve(problem, seed=1).solution) == [0, 6, 8]


@pytest.mark.parametrize(
    ("space", "pins", "told"),
    [
        (Permutation(4), {0: 2, 3: 2}, "pinned puts 2 at positions 0, 3, but has room for 1"),
        (Multiset([1, 2]), {0: 0, 1: 0}, "puts 0 at positions 0, 1"),
        (Subset(2, of=4), {0: 1, 1: 1}, "puts 1 at positions 0, 1"),
        (Subset(2, of=4), [0, 1, 2], "a position in pinned is 2"),
        (Binary(4), {4: 1}, "a position in pinned is 4; it must be at most 3"),
        (Binary(4), {-1: 1}, "a position in pinned is -1"),
        (Integers(4, 0, 2), {1: 3}, r"pinned\[1\] is 3; it must be at most 2"),
        (Integers(4, 0, 2), {1: 0.5}, "whole number"),
        (Reals(4, 0, 2), {1: np.nan}, r"pinned\[1\] is nan"),
        (Lists(4, count=2), {4: 0}, "an item in pinned is 4"),
        (Lists(4, count=2), {0: 2}, r"pinned\[0\] is 2; it must be at most 1"),
        (Lists(4, count=2), [0, 1], r"give a dict, as \{item: list\}"),
    ],
)
def test_bad_pins_are_refused_when_the_problem_is_made(space, pins, told):
    with pytest.raises(InputError, match=told):
        FunctionProblem(sum, encoding=space, pinned=pins)
    with pytest.raises(InputError, match=told):
        TermProblem(space, terms.Whole(sum), pinned=pins)


def started(problem, warm_start):
    """The solution that an algorithm is given to start from."""
    seen = []

    class Look(nuptial.Algorithm):
        def start(self, search, warm):
            seen.extend(member.x for member in warm)

    solve(problem, Look(), seed=1, max_iterations=0, warm_start=warm_start)
    return [x.tolist() for x in seen]


LINE = np.c_[[1, 2, 3, -1, -2, -3, 0], np.zeros(7)]  # stops on both sides of the depot


def test_lists_as_lists_are_kept_and_what_is_missing_goes_to_its_cheapest_place():
    space = Lists(6, count=3)
    rules = {"room": terms.Load(np.ones(6), 3)}
    problem = TermProblem(space, terms.Path(LINE, 6), subject_to=rules)
    assert started(problem, [[2, 1, 0], [5, 3, 4]]) == [[2, 1, 0, -1, 5, 3, 4, -1]]
    [x] = started(problem, [[0, 2], [], [3, 5]])
    assert [sorted(each) for each in space.split(x)] == [[0, 1, 2], [], [3, 4, 5]]
    assert problem.cost(x) == 12
    assert started(problem, [x, x]) == [x, x]
    [x] = started(problem, {2: 1, 5: 0})
    assert 2 in space.split(x)[1] and 5 in space.split(x)[0]


def test_a_partial_order_keeps_its_order():
    [x] = started(TermProblem(Permutation(6), terms.Path(LINE, 6)), [5, 3, 0, 2])
    assert [k for k in x if k not in (1, 4)] == [5, 3, 0, 2]
    assert np.abs(np.diff([0, *LINE[x, 0], 0])).sum() == 12


@pytest.mark.parametrize("name", ["binary", "integers", "reals", "permutation", "multiset"])
def test_open_positions_are_filled_in(name):
    space, pins = PINNED[name]
    for given in pins, [pins.get(place) for place in range(space.size)]:
        [x] = started(FunctionProblem(value, encoding=space), given)
        assert keeps(space, pins, x) and not space.fault(x)


def test_a_warm_start_gives_way_to_the_pins_and_a_subset_is_filled_up():
    assert started(watched("binary"), [0] * 7) == [[1, 0, 0, 0, 0, 0, 0]]
    [x] = started(FunctionProblem(sum, encoding=Subset(3, of=9)), [8, 6])
    assert {8, 6} < set(x)


@pytest.mark.parametrize(
    ("space", "given", "told"),
    [
        (Lists(4, count=2), [[0, 1], [1]], "warm start .* 1 stands 2 times|1 is repeated"),
        (Lists(4, count=2), [[0, 9]], "warm start .* 9 is not between"),
        (Lists(4, count=2), [[0], [1], [2]], "there are 3 lists, but the encoding has 2"),
        (Permutation(4), [1, 1], "warm start .* 1 is repeated"),
        (Permutation(4), [1, 4], "warm start .* 4 is not between"),
        (Permutation(4), {0: 1, 2: 1}, "the warm start puts 1 at positions 0, 2"),
        (Binary(4), [1, 0], "warm start .* 2 values, not 4"),
        (Binary(4), [1, None], "warm start"),
    ],
)
def test_a_partial_solution_that_no_solution_has_is_refused(space, given, told):
    with pytest.raises(InputError, match=told):
        solve(FunctionProblem(sum, encoding=space), warm_start=given)
