"""The claims of "Write a cost function"."""

import itertools
import sys
from pathlib import Path

import numpy as np
import pytest
from numba.core import event

import nuptial
from nuptial import ComponentError, FunctionProblem, moves, solve
from nuptial.algorithms import LocalSearch
from nuptial.framework import registry


def weighted(x):
    return x @ np.arange(len(x))


def change(x, move):
    moves.apply_move(after := x.copy(), move)
    return weighted(after) - weighted(x)


def make_moves(problem, *made):
    """Price and make these moves, from the order 0, 1, 2 and so on."""

    def worker(search):
        for move in made:
            search.price(move)
            search.apply(move)

    return solve(problem, LocalSearch(worker), warm_start=range(problem.size), max_iterations=1)


@pytest.mark.parametrize("encoding", ["permutation", "binary"])
def test_the_function_gets_arrays_from_mbo_auto(encoding):
    given = []
    problem = FunctionProblem(lambda x: given.append(x.copy()) or weighted(x), 5, encoding)
    default, auto = (
        solve(problem, name, seed=1, max_evaluations=99) for name in (None, "mbo-auto")
    )
    assert default.workers == auto.workers
    assert {type(x) for x in given} == {np.ndarray}
    assert set(np.ravel(given)) == set(range(5 if encoding == "permutation" else 2))


def test_one_compilation_serves_every_instance(page):
    cost = page.run("problem_priced.py").cost
    problem = FunctionProblem(cost, 5, data={"weight": np.ones((5, 5), np.int64)})
    with event.install_recorder("numba:compile") as compiled:
        assert solve(problem, "mbo", seed=1, max_evaluations=99).cost == 20
    assert not compiled.buffer


@pytest.mark.parametrize(
    ("move", "after"),
    [
        ((moves.SWAP, 1, 3), [0, 3, 2, 1, 4]),
        ((moves.INSERT, 1, 3), [0, 2, 3, 1, 4]),
        ((2, 0, 3), [2, 3, 4, 0, 1]),
        ((moves.REVERSE, 1, 4), [0, 4, 3, 2, 1]),
        ((moves.FLIP, 1, 1), [0, 0, 2, 3, 4]),
        ((moves.SET, 1, 7), [0, 7, 2, 3, 4]),
    ],
)
def test_a_move_does_what_the_table_says(move, after):
    moves.apply_move(x := np.arange(5), move)
    assert x.tolist() == after


def test_workers_draw_the_listed_moves_and_any_other_is_evaluated_in_full():
    priced = set()
    problem = FunctionProblem(
        weighted, 6, price=lambda x, move: priced.add(move) or change(x, move), moves=["swap"]
    )
    assert make_moves(problem, (moves.REVERSE, 0, 5)).cost == 20 and not priced
    solve(problem, LocalSearch("hill-climbing"), seed=1, max_evaluations=200)
    assert priced and all(kind == moves.SWAP and i < j for kind, i, j in priced)


@pytest.mark.parametrize("mends", [False, True])
def test_update_follows_a_move_and_its_default_is_prepare(mends):
    calls = []
    model = {"prepare": lambda x: calls.append(("prepare", x.tolist())), "price": change}
    if mends:
        model["update"] = lambda x, move: calls.append(("update", x.tolist()))
    make_moves(FunctionProblem(weighted, 3, **model), (moves.SWAP, 0, 2))
    assert calls[0] == ("prepare", [0, 1, 2])
    assert next(name for name, x in calls if x == [2, 1, 0]) == ("update" if mends else "prepare")


def test_a_search_takes_the_models_starts_and_proposals():
    model = {"starts": lambda search: [range(40)], "propose": lambda search: (moves.REVERSE, 0, 39)}
    result = solve(FunctionProblem(weighted, 40, **model), "sa", seed=1, max_evaluations=30)
    assert (result.trace[0, 2], result.cost) == (
        weighted(np.arange(40)),
        weighted(np.arange(40)[::-1]),
    )


@pytest.mark.parametrize("wrong", [4, 5])
def test_the_first_four_prices_of_each_kind_are_checked(wrong):
    def price(x, move):
        return change(x, move) + (move == (moves.REVERSE, 0, wrong))

    def worker(search):
        for kind, j in itertools.product([moves.SWAP, moves.REVERSE], range(1, 6)):
            search.price((kind, 0, j))

    arguments = FunctionProblem(weighted, 6, price=price), LocalSearch(worker, rounds=1)
    if wrong == 4:
        with pytest.raises(ComponentError, match="price function 'price'"):
            solve(*arguments, seed=1)
    else:
        assert solve(*arguments, seed=1).evaluations == 11


def test_the_check_prints_a_counter_example(page):
    out = page.output("wrong =")
    assert all(each in out for each in ("(SWAP, ", "[", "change"))


def test_a_class_reads_its_files_and_its_input_error_is_a_message(page, capsys):
    script = page.run("problem_priced.py", "class Seating")
    assert capsys.readouterr().out.endswith("10.0\n")
    Path("lopsided.friends").write_text("0 1\n2 0\n", encoding="utf-16")
    message = page.shell("solve lopsided.friends", status=2)
    assert message == "error: lopsided.friends: the table must be square and symmetric\n"

    models, model = [], script.party.model
    script.party.model = lambda encoding: models.append(encoding) or model(encoding)
    for _ in range(2):
        models.clear()
        solve(script.party, "sa", max_evaluations=9)
        assert models


def test_a_plug_in_is_imported_when_a_name_is_first_looked_up(tmp_path, monkeypatch):
    Path("late_plug_in.py").write_text("import nuptial; nuptial.register('worker', 'late')(print)")
    (info := Path("late-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: late\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[nuptial.plugins]\nlate = late_plug_in\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_loaded", set())
    FunctionProblem(sum, 3)
    assert "late_plug_in" not in sys.modules
    assert "late" in nuptial.names("worker") and sys.modules.pop("late_plug_in")
