"""Answers in every encoding, with constraints, and from a run that fails."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError
from nuptial.encodings import Encoding, Integers, Lists, Multiset, Reals, Subset

OWN = runpy.run_path(str(Path(__file__).parents[2] / "examples/problems/own_encoding.py"))
NAMES = ["=1+1", "Tür, links", "007", "item", "-2"]
AWKWARD = [0.1 + 0.2, -1.234, 5e-324, -1.2345678901234567e200, 1000.0]


class Pairs(Encoding):
    """A third party's order, in which the first item is also the last."""

    name, notation = "pairs", "order"

    def broken_rule(self, x):
        return None if x[0] == x[-1] else f"it ends with {x[-1]}"


# An encoding of five items, a solution, and how it is written with numbers.
CASES = {
    "subset": (Subset(3, of=5), [4, 0, 3], [5, 1, 4]),
    "one chosen": (Subset(1, of=5), [3], [4]),
    "multiset": (Multiset([2, 0, 1, 1, 2]), [4, 0, 3, 0, 2, 4], [5, 1, 4, 1, 3, 5]),
    "lists": (Lists(5, count=5), [-1, 4, 0, -1, -1, 2, 1, 3, -1], [[], [5, 1], [], [3, 2, 4], []]),
    "integers": (Integers(5, -(2**52), 2**52), *[[1 - 2**52, 0, 1234, -1, 2**52]] * 2),
    "reals": (Reals(5, -1e300, 1e300), AWKWARD, AWKWARD),
    "like thousands": (Reals(5, -9, 9), *[[1.234, -2.345, 1.0, 0.0, 3.456]] * 2),
    "own values": (OWN["Shares"](5, 12), *[[0, 7, 1, 0, 4]] * 2),
    "own order": (Pairs(3, 0, 4), [2, 4, 2], [3, 5, 3]),
}


class Named(nuptial.Answer):
    def names(self):
        return NAMES


def problem_in(encoding, **more):
    return FunctionProblem(lambda x: x @ np.arange(len(x)), encoding=encoding, **more)


def answer_of(case, kind=nuptial.Answer):
    encoding, x, _ = CASES[case]
    return kind(problem_in(encoding), x)


@pytest.fixture
def serve(monkeypatch):
    return lambda problem: monkeypatch.setattr(nuptial, "load", lambda *_, **__: problem)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
@pytest.mark.parametrize("kind", [nuptial.Answer, Named])
@pytest.mark.parametrize("case", CASES)
def test_a_saved_answer_reads_back_exactly(tmp_path, case, kind, suffix):
    answer = answer_of(case, kind)
    answer.save(path := tmp_path / f"out{suffix}")
    assert answer.read(str(path)).solution.tolist() == CASES[case][1]


@pytest.mark.parametrize("case", CASES)
def test_what_is_printed_reads_back(case):
    answer, (_, x, written) = answer_of(case), CASES[case]
    assert answer.record()["sequence"] == written
    for text in (str(answer).splitlines()[-1].split(None, 1)[1], json.dumps(written)):
        assert answer.read(text).solution.tolist() == x


def test_tables_and_pictures():
    lists = answer_of("lists", Named)
    assert list(zip(*lists.table().values(), strict=True))[1:3] == [(2, 2, "=1+1"), (4, 1, "007")]
    assert "0.30000000000000004" in str(answer_of("reals", Named))
    dots = {
        "lists": [[1, 2], [2, 2], [1, 4], [2, 4], [3, 4]],
        "subset": [[5, 1], [1, 1], [4, 1]],
        "own order": [[1, 3], [2, 5], [3, 3]],
        "own values": [[1, 0], [2, 7], [3, 1], [4, 0], [5, 4]],
    }
    for case, expected in dots.items():
        ax = answer_of(case, Named).plot(Figure().add_subplot())
        assert ax.lines[0].get_xydata().tolist() == expected


@pytest.mark.parametrize(
    ("case", "text", "expected"),
    [
        ("like thousands", "0,5;1;2;3;-1,25", [0.5, 1, 2, 3, -1.25]),
        ("like thousands", "item;value\n5;0,5\n4;1\n3;2\n2;3\n1;1,234", [1.234, 3, 2, 1, 0.5]),
        ("integers", "1,200,300,400,500", [1, 200, 300, 400, 500]),
        ("lists", "item,list\n1,3\n2,1\n3,3\n4,1\n5,1", [1, 3, 4, -1, -1, 0, 2, -1, -1]),
        ("lists", "[[5,4,3,2,1]]", [4, 3, 2, 1, 0, -1, -1, -1, -1]),
    ],
)
def test_a_solution_written_by_hand(tmp_path, case, text, expected):
    (path := tmp_path / "mine.txt").write_text(text)
    assert answer_of(case).read(str(path)).solution.tolist() == expected


@pytest.mark.parametrize(
    ("case", "text", "message"),
    [
        ("subset", "1,2", "has 2 items; a solution has 3"),
        ("subset", "1,2,3,4", "more than 3 items"),
        ("subset", "1,2,1", "item 3: item '1' comes twice, also at item 1"),
        ("subset", "0,1,2", "unknown item '0'"),
        ("multiset", "1,1,1,3,4,5", "item 3: item '1' comes more than 2 times"),
        ("multiset", "1,1,3,4,5", "5 of the 6 items; '5' is missing"),
        ("lists", "1,2,3,4,5", "must be lists|no item name column"),
        ("reals", "value\n0,5\n1\n2\n3\n1,25", "more than 5 values"),
        ("lists", "[1,2,3,4,5]", "must be lists"),
        ("lists", "[[1,2],[3,2]]", "list 2: item '2' comes twice, also at line 1, list 1"),
        ("lists", "[[1],[2],[3],[4],[5],[]]", "has 6 lists; the problem has 5"),
        ("lists", "list,item\n1,1\n0,2\n1,3\n1,4\n1,5", "line 3: list is '0'.* from 1 to 5"),
        ("integers", "1,2,3.5,4,5", "item 3: the value is '3.5'; it must be a whole number"),
        ("integers", "1;2;3.000;4;5", "item 3: '3.000' could have decimals or thousands"),
        ("like thousands", "1,2,3,4,9.5", "item 5: the value is '9.5'.* from -9.0 to 9.0"),
        ("reals", "1,2,nan,4,5", "item 3: the value is 'nan'"),
        ("reals", "1,2,yes,4,5", "item 3: the value is 'yes'"),
        ("reals", "1,2", "2 values for 5 items"),
        ("own values", "1,1,1,1,1", "no shares solution: it adds up to 5, not 12"),
        ("own order", "1,2,3", r"it ends with 2 \(items count from 0 here"),
    ],
)
def test_a_bad_solution_is_named_with_its_place(tmp_path, case, text, message):
    (path := tmp_path / "mine.txt").write_text(text)
    for given in [str(path)] if "\n" in text else [str(path), text]:
        with pytest.raises(InputError, match=message):
            answer_of(case).read(given)


def test_a_table_sorted_by_item_is_doubted(tmp_path):
    (path := tmp_path / "sorted.csv").write_text(
        "list,position,item\n1,2,1\n1,1,2\n2,1,3\n2,2,4\n2,3,5"
    )
    with pytest.warns(UserWarning, match="line 3: the positions are out of order"):
        assert answer_of("lists").read(str(path)).solution[:2].tolist() == [0, 1]


def test_an_authors_mistakes():
    with pytest.raises(InputError, match="'order' needs whole numbers from 0 up"):
        Pairs(3, -1, 4)
    with pytest.raises(InputError, match="did you mean 'lists'"):
        type("Wrong", (Encoding,), {"notation": "list"})(3, 0, 4)
    with pytest.raises(ComponentError, match="5 names for 9 items"):
        Named(problem_in(Subset(5, of=9)), range(5)).table()
    with pytest.raises(ComponentError, match="gave the violation -1"):
        str(problem_in(Subset(1, of=2), violation=lambda x: -1).present([0]))


@pytest.mark.parametrize("case", ["subset", "multiset", "lists", "like thousands", "own values"])
def test_evaluate_agrees_with_solve(run, serve, case):
    serve(problem_in(CASES[case][0]))
    line = "solve it --algorithm sa --max-evaluations 50 --json --output out.xlsx --plot out.svg"
    solved = json.loads(run(line))
    again = json.loads(run("evaluate it --sequence out.xlsx --json"))
    assert again == {key: solved[key] for key in ("cost", "sequence", "unused_columns")}
    assert "give a solution with --sequence" in run("evaluate it", status=2)


def test_feasibility_is_said_and_sets_the_exit_status(run, serve):
    serve(problem_in(Integers(2, 0, 3), violation=lambda x: max(0, 2.5 - x[1])))
    assert "Feasible  yes; the violation is 0" in run("evaluate it --sequence 0,3")
    run("evaluate it --sequence 0,1 --json", status=3)
    assert json.loads(run.out) == {
        "cost": 1,
        "sequence": [0, 1],
        "feasible": False,
        "violation": 1.5,
        "unused_columns": [],
    }
    serve(problem_in(Integers(2, 0, 1), violation=lambda x: 2.5 - x[1]))
    line = "solve it --algorithm sa --seed 1 --max-evaluations 200 --output out.json"
    assert "no feasible solution found" in run(line, status=3)
    assert "Feasible  NO; the violation is 1.5" in run.out and "Optimal" not in run.out
    saved = json.loads(Path("out.json").read_text())
    assert (saved["feasible"], saved["violation"], saved["cost"]) == (False, 1.5, 1)


def test_the_best_so_far_comes_before_the_error(run, serve):
    seen = []

    def cost(x):
        if len(seen) == 20:
            raise OSError("the simulator is gone")
        seen.append(float(x @ x))
        return seen[-1]

    serve(FunctionProblem(cost, encoding=Reals(3, -1, 1)))
    assert "the simulator is gone" in run("solve it --algorithm sa --output out.json", status=2)
    saved = json.loads(Path("out.json").read_text())
    assert "ended by an error" in run.out and saved["stopped_by"] == "error"
    assert seen[0] >= saved["cost"] == pytest.approx(np.square(saved["sequence"]).sum())


def test_after_a_wrong_price_the_cost_is_the_true_one(run, serve):
    calls = iter(range(10**6))

    def price(x, move):
        return (x[move[1]] - x[move[2]]) * (move[2] - move[1]) - 100 * (next(calls) > 20)

    serve(problem := problem_in("permutation", size=9, price=price, moves=["swap"]))
    run("solve it --algorithm sa --seed 1 --max-evaluations 2000 --json", status=2)
    shown = json.loads(run.out)
    assert shown["cost"] == problem.cost(np.subtract(shown["sequence"], 1))
