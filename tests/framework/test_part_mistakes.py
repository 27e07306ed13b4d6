"""A mistake in a user's part gets an error or a warning that names the part and the cause."""

import sys

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError
from nuptial.algorithms import GA, MBO, LocalSearch
from nuptial.testing import check_worker

PROBLEM = FunctionProblem(lambda x: 100 + x @ np.arange(8), size=8)


@pytest.mark.parametrize("algorithm", [MBO, GA])
@pytest.mark.parametrize("nothing", [None, []])
def test_a_replacement_that_returns_nothing(algorithm, nothing):
    def forgetful(search, parents, children):
        return nothing

    with pytest.warns(UserWarning, match="replacement 'forgetful' returned .* next population"):
        result = nuptial.solve(PROBLEM, algorithm(replacement=forgetful), seed=1, max_iterations=2)
    assert result.iterations == 2


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_a_mating_that_returns_only_drones(count):
    def queenless(search, queen, drones):
        return drones[:count]

    with pytest.raises(ComponentError, match="mating 'queenless' must return the queen and"):
        nuptial.solve(PROBLEM, MBO(mating=queenless), seed=1)


def test_a_name_of_another_kind():
    with pytest.raises(InputError, match="unknown mating 'tournament'.* of the kind selection"):
        nuptial.solve(PROBLEM, MBO(mating="tournament"))


def test_a_wrong_cost_given_to_load():
    def boastful(search):
        search.load(search.x[::-1].copy(), 1.0)

    with pytest.warns(UserWarning, match="worker 'boastful' may have given search.load"):
        result = nuptial.solve(PROBLEM, LocalSearch(boastful), seed=1, max_iterations=1)
    assert result.cost == PROBLEM.cost(result.solution)


def by_name(search):
    search.apply(search.random_move("insert"))


@pytest.mark.parametrize("worker", [by_name, nuptial.kernel(by_name)])
def test_a_kind_of_move_given_by_name(worker):
    with pytest.raises(ComponentError, match="random_move takes no text; .* nuptial.moves"):
        nuptial.solve(PROBLEM, LocalSearch(worker), seed=1)


def test_a_price_taken_for_a_change():
    def misled(search):
        for _ in range(500):
            if search.price(move := search.random_move()) < 0:
                search.apply(move)

    with pytest.raises(AssertionError, match="worker 'misled'.* gives the whole cost"):
        check_worker(misled)


def test_a_worker_that_is_hardly_tried(recwarn):
    def feeble(search):
        search.price(search.random_move())

    for choice in "in-turn", "paper":
        colony = MBO(workers=["hill-climbing", feeble], worker_choice=choice)
        calls = (
            nuptial.solve(nuptial.load("bf-n20-k1-h0.4"), colony, seed=1, max_iterations=4)
            .workers["feeble"]
            .calls
        )
        said = [str(each.message) for each in recwarn]
        assert len(said) == (choice == "paper")
    assert f"'feeble' got {calls} of 164 calls" in said[0]


@pytest.mark.parametrize("terminal", [False, True])
def test_a_terminal_is_told_of_compiling(terminal, capsys, monkeypatch):
    source = {"__name__": "typed_in"}
    exec("def idle(search): search.spend(1)", source)  # with no file, it is never cached
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    nuptial.solve(PROBLEM, LocalSearch(nuptial.kernel(source["idle"])), max_iterations=1)
    assert capsys.readouterr().err.count("ompiling") == terminal


def searchless(first, second):
    return first


@pytest.mark.parametrize("crossover", [searchless, nuptial.kernel(searchless)])
def test_an_operator_with_the_wrong_arguments(crossover):
    with pytest.raises(
        ComponentError, match=r"'searchless' is called with \(search, first, second"
    ):
        nuptial.solve(PROBLEM, GA(crossover=crossover))
