"""Any problem shows, saves, draws and reads back its answer, and its reader's options are flags."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import nuptial
from nuptial.framework import registry
from nuptial.problems import SMWET, TSP, FlowShop, Tardiness

CASES = Path(__file__).with_name("cases")
NAMES = ["=1+1", "$a_b$", "<b>&", "a\x01\x1b[2J\r", "b\ufeff\u202f\ud800"]
P, W, D = [7, 15, 11, 4, 2.5], [3, 1, 5, 2, 1], [10, 22, 19, 30, 3]
PROBLEMS = {
    "smwet": lambda: SMWET(P, W, D, 12, names=NAMES),
    "tardiness": lambda: Tardiness(P, W, D, names=NAMES),
    "flowshop": lambda: FlowShop(np.c_[P, W], names=NAMES, machine_names=NAMES[:2]),
    "map": lambda: TSP(np.c_[P, D], names=NAMES),
    "distances": lambda: TSP(distances=np.add.outer(P, P), names=NAMES),
}


@pytest.mark.filterwarnings("ignore:.*(not used|was read with)")
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_saved_answer_reads_back_whatever_the_names(tmp_path, kind, suffix):
    answer = PROBLEMS[kind]().present([3, 0, 4, 2, 1])
    answer.save(path := tmp_path / f"out{suffix}")
    assert answer.read(str(path)).solution.tolist() == [3, 0, 4, 2, 1]
    if kind in nuptial.names("problem"):
        again = nuptial.load(path, kind)
        assert again.cost(np.arange(5)) == answer.cost and again.names[1] == NAMES[0]


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", PROBLEMS)
def test_names_stay_text_everywhere(run, monkeypatch, kind):
    monkeypatch.setattr(nuptial, "load", lambda *_, **__: PROBLEMS[kind]())
    out = run("evaluate anything --plot out.svg")
    assert "a\\x01\\x1b[2J\\r" in out and "\x1b" not in out
    drawn = [each.text for each in ElementTree.parse("out.svg").iter()]
    assert set(NAMES[:3]) < set(drawn)
    page = ElementTree.fromstring(
        PROBLEMS[kind]().present(range(5))._repr_html_().encode(errors="replace")
    )
    assert ["".join(row[0].itertext()) for row in page.find("tbody")][:3] == NAMES[:3]


def test_the_tables_against_sums_by_hand():
    late = Tardiness([0.1, 0.2], [1, 3], [0.5, 0.1]).present([1, 0]).table()
    assert [late[key].tolist() for key in ("end", "late_by", "penalty")] == [
        *([0.2, 0.3], [0.1, 0], [0.3, 0])
    ]
    shop = FlowShop([[3, 1], [1, 4], [1, 2]]).present([1, 2, 0])
    assert str(shop).splitlines()[:5] == [
        "Job  Start on M1  Start on M2  End",
        "----------------------------------",
        "2              0            1    5",
        "3              1            5    7",
        "1              2            7    8",
    ]
    tour = TSP([(0, 0), (3, 4), (3, 0)]).present([0, 2, 1]).table()
    assert (tour["to_next"].tolist(), tour["travelled"].tolist()) == ([3, 4, 5], [0, 3, 7])


@pytest.mark.parametrize("size", [1, 60, 3000])
def test_pictures_span_the_answer_at_any_size(size):
    from matplotlib.figure import Figure

    values = np.random.default_rng(size).integers(1, 50, (size, 8))
    order = np.arange(size)[::-1]
    shop = FlowShop(values)
    late = Tardiness(values[:, 0], values[:, 1], values[:, 2] * size / 2)
    for problem, end in [(shop, shop.cost(order)), (late, values[:, 0].sum())]:
        ax = problem.present(order).plot(Figure().add_subplot())
        xs = [x for side in ax.collections for bar in side.get_paths() for x in bar.vertices[:, 0]]
        assert (min(xs), max(xs)) == (0, end)
    ax = TSP(values[:, :2]).present(order).plot(Figure().add_subplot())
    assert ax.lines[0].get_xydata().tolist() == values[[*order, order[0]], :2].tolist()


@pytest.mark.parametrize(
    "source", ["own-due-dates.csv --problem tardiness", "shop.csv --problem flowshop", "five.tsp"]
)
@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_evaluate_agrees_with_solve(run, source, name):
    shutil.copy(CASES / source.split()[0], ".")
    solved = json.loads(run(f"solve {source} --max-evaluations 500 --json --output {name}"))
    again = json.loads(run(f"evaluate {source} --sequence {name} --json"))
    assert (again["cost"], again["sequence"]) == (solved["cost"], solved["sequence"])
    assert "--start" in run(f"evaluate {source} --start 1", status=2)


@pytest.fixture
def knapsack(run, monkeypatch):
    """A third party's problem, with attributes whose names the framework must leave alone."""
    nuptial.names("problem")
    monkeypatch.setattr(registry, "_entries", {k: dict(v) for k, v in registry._entries.items()})
    Path("bag.items").write_text("Item;Mass (kg);Worth\nTent;4;7,5\nStove;3;5\nBook;3;4\n")

    @nuptial.register("problem", "knapsack")
    class Knapsack(nuptial.Problem):
        suffixes = (".items",)

        @classmethod
        def read(
            cls, path, *, max_load: float, double=False, tag: "str | None" = None, seed=0, **options
        ):
            wanted = [nuptial.Column("weight", "mass", low=0), nuptial.Column("worth")]
            table = nuptial.read_table(path, wanted, "item", **options)
            problem = cls(len(table["worth"]), "binary", maximize=True, name=repr((tag, seed)))
            problem.table = problem.names = problem.present = problem.plot = "taken"
            problem.data = table["weight"], table["worth"] * (1 + double), max_load
            return problem

        def model(self, encoding):
            weight, worth, most = self.data
            return nuptial.Model(cost=lambda x: worth @ x if weight @ x <= most else -1.0)


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_a_third_partys_reader_options_are_flags(run, knapsack, name):
    line = "solve --max-load 6.5 --double bag.items --seed 1 --algorithm sa --target 18"
    out = run(f"{line} --tag=007 --option seed=2 --decimal , --plot out.png --output {name}")
    assert "Value     18" in out and "Bits      0 1 1" in out and "('007', 2)" in out
    for given in (name, "0,1,1"):
        out = run(f"evaluate bag.items --max-load 6 --no-double --sequence {given} --json")
        assert json.loads(out) == {"cost": 9, "sequence": [0, 1, 1], "unused_columns": ["Item"]}
    assert "--max-load FLOAT, --double, --tag STR" in " ".join(
        run("solve --problem knapsack --help").split()
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve bag.items", "needs --max-load"),
        ("solve bag.items --max-load", "--max-load needs a value"),
        ("solve bag.items --max-load heavy", "--max-load is 'heavy'; it must be a number"),
        ("solve bag.items --max-load 1 --sed 1", "No such option"),
        ("solve bag.items --max-load 1 --due-date 1", "unknown parameter 'due_date'"),
        ("solve jobs.csv --h 1 --max-load 1", "unknown parameter 'max_load'"),
        ("evaluate bag.items --max-load 1", "give a solution with --sequence"),
        ("evaluate bag.items --max-load 1 --sequence 0,1", "2 values for 3 items"),
        ("evaluate bag.items --max-load 1 --sequence 0,2,1", "item 2: the value is '2'"),
    ],
)
def test_bad_options_and_solutions_are_named(run, knapsack, line, message):
    assert message in run(line, status=2)


@pytest.mark.parametrize(
    ("header", "sheets", "advice"),
    [
        (["x", "y"], 1, "head one '"),
        (["job", "job"], 1, "rename one"),
        (["job", "y"], 2, "hide all but one"),
    ],
)
def test_a_fault_in_a_sequence_advises_no_flag_of_the_instance(run, header, sheets, advice):
    book = pytest.importorskip("openpyxl").Workbook()
    for sheet in [book.active, *(book.create_sheet() for _ in range(sheets - 1))]:
        for row in (header, ["a", "b"]):
            sheet.append(row)
    book.save("order.xlsx")
    message = run("evaluate jobs.csv --h 0.5 --sequence order.xlsx", 2)
    assert advice in message and "--" not in message
