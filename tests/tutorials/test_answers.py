"""The claims of "Read tables and show answers"."""

import csv
import json
from pathlib import Path

import pytest
from matplotlib.image import imread

import nuptial
from nuptial import FunctionProblem
from nuptial.encodings import Lists

QUICK = "--algorithm sa --seed 1 --max-evaluations 200 --cores 1"


@pytest.fixture
def bag(page):
    """The page's script, which has written bag.csv."""
    return page.run("class Packing")


def serve(answer, problem=None):
    """Register the problem "own", which presents itself with the class `answer`."""

    class Own(FunctionProblem):
        def present(self, solution):
            return answer(self, solution)

    made = Own(**{"cost": lambda x: 10.0 - x[0], "size": 3} | (problem or {}))
    nuptial.register("problem", "own")(lambda: made)
    return made


def test_the_commands_solve_save_plot_and_list_the_readers_flags(page):
    Path("bag.py").write_text(page.listing("class Packing"))
    Path("bag.csv").write_text(
        "Item;Mass (kg);Price;Colour\nTent;4;7,5;red\nStove;3;5;\nBook;3;4;\n"
    )
    assert "Stove" in page.command("solve bag.csv", QUICK)
    _, *rows = csv.reader(Path("packed.csv").read_text(encoding="utf-8").splitlines())
    assert rows == [["Tent", "0", "0"], ["Stove", "1", "3"], ["Book", "1", "3"]]
    assert imread("packed.png").std() > 0
    assert "--capacity FLOAT" in page.command("--help")
    again = "evaluate bag.csv --import bag.py --problem knapsack --capacity 6 --sequence packed.csv"
    shown = json.loads(page.shell(f"{again} --json"))
    assert (shown["cost"], shown["unused_columns"]) == (9, ["Colour"])


def test_each_piece_of_an_answer_gives_what_the_table_says(page):
    class Pieces(nuptial.Answer):
        item, group = "stop", "van"

        def shown(self, limit):
            return [["Brief"], ["one row"]]

        def totals(self):
            return [("Fuel", "7 litres")]

        def record(self):
            return {"fuel": 7}

        def figure_size(self):
            return 3, 2

        def draw(self, ax):
            ax.set_title("Map")

        def read(self, given):
            return Pieces(self.problem, [*map(int, given), -1])

    rules = {"size": None, "encoding": Lists(2, 2), "violation": lambda x: 2.0 * x[0]}
    answer = serve(Pieces, rules).present([1, 0, -1])
    assert list(answer.table()) == ["van", "position", "stop"]
    assert "<table" in answer._repr_html_() and "one row" in answer._repr_html_()
    assert all(each in str(answer) for each in ("one row", "7 litres", "the violation is 2"))
    ax = answer.plot()
    assert (ax.get_title(), *ax.figure.get_size_inches()) == ("Map", 3, 2)
    shown = json.loads(page.shell("evaluate own --sequence 01 --json"))
    assert shown == {"fuel": 7, "feasible": True, "violation": 0, "unused_columns": []}


@pytest.mark.parametrize(
    ("pieces", "saving"),
    [
        ({}, None),
        ({"compares": True}, "20.0%"),
        ({"compares": True, "listed": lambda self: self.problem.present([1, 0, 2])}, "11.1%"),
    ],
)
def test_an_answer_that_compares_shows_the_saving_against_its_listed_order(page, pieces, saving):
    serve(type("Compared", (nuptial.Answer,), pieces))
    out = page.shell(f"solve own {QUICK}")
    assert saving in out if saving else "%" not in out


def test_the_table_of_a_plain_solution_is_tried_before_the_search(page):
    class Broken(nuptial.Answer):
        def table(self):
            raise nuptial.InputError(f"no table for {self.solution}")

    calls = []
    serve(Broken, {"cost": lambda x: calls.append(0) or 0})
    assert "no table for [0 1 2]" in page.shell(f"solve own {QUICK} --output out.csv", status=2)
    assert len(calls) <= 1


def test_options_that_are_passed_on_give_users_the_flags_of_tables(page, bag):
    Path("odd.csv").write_text("Item,Mass,Joy\nTent,4,7\nStove,3,5\n")
    line = "evaluate odd.csv --problem knapsack --capacity 6 --sequence 1,0 --json"
    assert json.loads(page.shell(f"{line} --column worth=Joy"))["cost"] == 7


@pytest.mark.filterwarnings("ignore:.*no earliness column")
def test_a_table_goes_to_a_problem_that_claims_it_and_built_in_ones_are_asked_first(bag):
    Path("jobs.csv").write_text(
        "job,processing time,earliness penalty,tardiness penalty\na,1,2,3\n"
    )
    Path("book.csv").write_text(
        "job,processing time,due date,tardiness penalty\na,1,2,3\nb,1,5,3\n"
    )
    assert type(nuptial.load("jobs.csv", h=0.5)).__name__ == "SMWET"
    bag.Knapsack.claims = classmethod(lambda cls, path, options: "it has weights and prices")
    assert type(nuptial.load("bag.csv", capacity=6)) is bag.Knapsack
    assert type(nuptial.load("book.csv")).__name__ == "OrderBook"


def test_an_annotation_or_a_default_gives_the_type_of_a_flag(page):
    given = []

    @nuptial.register("problem", "typed")
    def typed(a: int, b: float, c: str, d: Path, e: list[int], f=True, g="x", seed=0):
        given.append((a, b, c, d, e, f, g, seed))
        return FunctionProblem(sum, 2)

    page.shell(f"solve typed {QUICK} --a 1 --b 2 --c 3 --d 4 --e 5,6 --no-f --g 7 --option seed=3")
    assert repr(given[-1]) == repr((1, 2.0, "3", Path("4"), [5, 6], False, "7", 3))
