"""The claims of "Which encoding?"."""

import re

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, InputError, encodings, moves, solve
from nuptial.algorithms import GA, MBO, LocalSearch
from nuptial.encodings import Integers, Lists
from nuptial.framework import registry


def quoted(cell):
    return re.findall(r"`([a-z-]+)`", cell)


def problems(page):
    """Yield a problem in the encoding of each row of the first table, with its last two cells."""
    for _, encoding, _, kinds, crossovers in page.table("You decide"):
        space = eval(encoding.strip("`"), vars(encodings))
        size = 12 if isinstance(space, str) else None
        yield (
            FunctionProblem(lambda x: np.cos(x) @ np.arange(len(x)), size, space),
            kinds,
            crossovers,
        )


def test_each_encoding_has_the_moves_of_its_row(page):
    for problem, kinds, _ in problems(page):
        space = nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(), 0).space
        assert sorted(quoted(kinds)) == sorted(space.moves)
        assert sorted(quoted(kinds.partition("if named")[0])) == sorted(space.usual or space.moves)


def test_each_encoding_has_the_crossovers_of_its_row_and_the_first_is_the_default(page):
    def members(problem, algorithm):
        result = solve(problem, algorithm, seed=1, max_iterations=1)
        return [x.tolist() for x, _ in result.population]

    for problem, _, crossovers in problems(page):
        entries = registry.entries("crossover")
        suited = {each.name for each in entries if problem.encodings[0] in each.suited}
        assert set(quoted(crossovers)) == suited
        assert members(problem, "ga") == members(problem, GA(crossover=quoted(crossovers)[0]))
    bits = FunctionProblem(lambda x: np.cos(x @ np.arange(30)), 30, "binary")
    two_way = {"name": "two-way", "crossover": "two-point"}
    assert members(bits, "mbo") == members(bits, MBO(crossover=two_way))
    assert members(bits, "dpso") == members(bits, {"name": "dpso", "crossover": "two-point"})


def test_each_notation_is_that_of_the_encodings_in_its_row(page):
    found = [
        nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(), 0).space
        for problem, _, _ in problems(page)
    ]
    rows = page.table("`notation`")
    for space in found:
        name = {"binary": "bits"}.get(space.name, space.name)
        [row] = [row for row in rows if name in row[2].lower()]
        assert f'"{space.notation}"' in row[0]
    assert encodings.Encoding.notation == "values"


def at_least_three(**more):
    """A number from 0 to 5, to be as low as it may."""
    rule = {"violation": lambda x: max(0, 3 - x[0])}
    return FunctionProblem(lambda x: x[0], encoding=Integers(1, 0, 5), **rule | more)


def test_a_walk_sees_a_weighted_violation_and_a_population_a_rank():
    search = nuptial.Search(at_least_three(), "integers", 1, nuptial.Budget(), 0)
    ranks = [search.individual(np.array([k])).cost for k in range(6)]
    assert ranks[0] > ranks[1] > ranks[2] >= 1e150 and ranks[3:] == [3, 4, 5]
    search.load(np.array([1]))
    price = search.price((moves.SET, 0, 0))
    weight = (search.cost - 1) / 2
    assert search.violation == 2 and 0 < weight < 1e9 and price == pytest.approx(3 * weight)
    assert search.evaluate(np.array([2])) == pytest.approx(2 + (search.cost - 1) / 2)


def test_a_feasible_neighbour_that_is_only_priced_is_kept():
    def look(search):
        search.price((moves.SET, 0, 3))

    result = solve(at_least_three(), LocalSearch(look), warm_start=[0], max_iterations=1)
    assert (result.feasible, result.cost) == (True, 3)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_repair_gets_the_end_of_a_worker_for_one_more_evaluation(in_place):
    given = []

    def repair(x):
        given.append(x[0])
        return x.fill(4) if in_place else [4]

    def stray(search):
        search.apply((moves.SET, 0, 0))
        search.apply((moves.SET, 0, 1))

    mended, left = (
        solve(problem, LocalSearch(stray), warm_start=[5], max_iterations=1)
        for problem in (at_least_three(repair=repair), at_least_three())
    )
    assert (given, mended.cost, mended.evaluations) == ([1], 4, left.evaluations + 1)


def test_a_repair_gets_each_infeasible_child():
    def spoil(search, x):
        return [0]

    problem = at_least_three(repair=lambda x: [3])
    algorithm = GA(mutation=spoil, sampling=lambda search, count, population: [[5]] * count)
    assert solve(problem, algorithm, seed=1, max_iterations=2).cost == 3


@pytest.mark.parametrize(
    ("encoding", "runs_on"),
    [
        (None, {"permutation", "binary"}),
        ("lists", {"lists"}),
        (["binary", "shares"], {"binary", "shares"}),
        ("any", {"permutation", "binary", "lists", "shares"}),
    ],
)
def test_a_component_runs_on_the_encodings_that_it_was_registered_for(page, encoding, runs_on):
    exec(page.listing("own_encoding.py"), shares := {"__name__": "shares"})
    nuptial.register("worker", "idle", encoding=encoding)(lambda search: None)
    for space in "permutation", "binary", Lists(3, 2), shares["Shares"](4, 12):
        problem = FunctionProblem(sum, 4, space)
        if problem.encodings[0] in runs_on:
            assert solve(problem, LocalSearch("idle"), max_iterations=1).workers["idle"].calls
        else:
            with pytest.raises(InputError, match="worker 'idle'"):
                solve(problem, LocalSearch("idle"))


def test_a_worker_choice_a_part_for_one_problem_and_an_unregistered_one_are_not_limited():
    nuptial.register("worker-choice", "last")(lambda search, tallies: len(tallies) - 1)
    nuptial.register("worker", "own", problem=FunctionProblem)(lambda search: None)
    colony = MBO(workers=[lambda search: None, "own"], worker_choice="last")
    problem = FunctionProblem(sum, encoding=Lists(3, 2))
    assert solve(problem, colony, seed=1, max_iterations=1).workers["own"].calls


def test_with_nothing_feasible_the_result_has_the_least_violation(page):
    assert page.output("short =") == "feasible: False, violation: 4.0, cost: 6.0"
