"""The public table reader, with columns that no built-in problem has; and any bytes at all."""

import contextlib
import gzip
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nuptial
from nuptial import Column, InputError, read_table
from nuptial.problems import TSP

CASES = Path(__file__).parents[1] / "cli" / "cases"
WANTED = [
    Column("stop", ["customer, client", "id"], kind="name", required=False),
    Column("x", "east", label="easting", high=100),
    Column("load", ["demand, quantity"], kind="whole", low=1),
    Column("fee", required=False, blank=0),
    Column("zone", kind="text", required=False),
]


@pytest.fixture
def read(tmp_path):
    def read(text, wanted=WANTED, **options):
        (tmp_path / "stops.csv").write_text(text, encoding="utf-16")
        return read_table(tmp_path / "stops.csv", wanted, "stop", "window", **options)

    return read


@pytest.mark.filterwarnings("error", "ignore:.*'id' is not used")
@pytest.mark.parametrize(
    "text",
    [
        "Plan\nid;Client;East (km);Demand;Fee;Zone\n;;km;pcs;;\n1;Ann;-2,5;3;;N\n2;Bo;4;1;7;N\n"
        ";Total;;4;;\n",
        "stop,Ann,Bo\neasting,-2.5,4\nload,3,1\nfee,,7\nzone,N,N\n",
        '{"stop": ["Ann", "Bo"], "x": [-2.5, 4], "load": [3, 1],'
        '"fee": [null, 7], "zone": ["N", "N"]}',
    ],
)
def test_each_kind_of_column(read, text):
    table = read(text)
    assert {role: list(values) for role, values in table.items()} == {
        **{"stop": ["Ann", "Bo"], "x": [-2.5, 4], "load": [3, 1], "fee": [0, 7], "zone": ["N", "N"]}
    }
    assert table["load"].dtype.kind == "i"


def test_a_problems_own_check_names_the_line_past_rows_that_were_left_out(read):
    with pytest.warns(UserWarning, match="'Time window' is not used"):
        table = read("x,load,Time window\nkm,pcs,\n1,1,am\n\n2,9,pm\n")
    assert set(table) == {"x", "load"} and table.titles["load"] == "load"
    assert str(table.error("load", 1, "too heavy")).endswith("stops.csv, line 5: too heavy")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,load\n101,1\n", {}, "line 2: easting is 101; it must be at most 100"),
        ("x,load\n1,0\n", {}, "load is 0; it must be at least 1"),
        ("x,load\n1,1.5\n", {}, "load is 1.5; it must be a whole number"),
        ("x,1,2\nload,1,\n", {}, "column 3: load is missing"),
        ("id,x,load\n7,1,1\n7,1,1\n", {}, "duplicate stop '7', also on line 2"),
        ("x,load\n", {}, "there are no stops"),
        ("x,load\n1,1\n", {"layout": "up"}, "layout is 'up'"),
        ("x,load\n1,1\n", {"shet": "a"}, "did you mean 'sheet'"),
        ("x,1\n" * 1001 + "load,1\n", {"layout": "columns"}, "the limit is 1,000 rows"),
    ],
)
def test_faults_are_named_in_the_callers_words(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_long_rows_of_a_turned_table_are_found(read):
    row = "".join(f",{k % 90 + 1}" for k in range(80_000))
    assert read(f"x{row}\nload{row}\n")["load"].sum() == sum(k % 90 + 1 for k in range(80_000))


PIECES = [each.encode() for each in [*'",;\t\n -.019', "1e999", "Total", "job", "EOF", "inf", "-1"]]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(PIECES) | st.binary(max_size=4)),
    max_size=4,
)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "layout": st.sampled_from(["rows", "columns"]),
        "header": st.booleans(),
        "columns": st.just({"name": "1"}) | st.just({"processing": "2", "due_date": "3"}),
    },
)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", sorted(p.name for p in CASES.iterdir()))
@settings(max_examples=60)
@given(edits=EDITS, noise=st.binary(), form=st.integers(0, 9), options=OPTIONS)
def test_any_bytes_give_a_problem_or_an_input_error(tmp_path, name, edits, noise, form, options):
    data = (CASES / name).read_bytes()
    data = [noise, gzip.compress(data, mtime=0), data][min(form, 2)]
    for where, length, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + length :]
    (path := tmp_path / "file").write_bytes(data)
    for problem, more in [("smwet", {"h": 1}), ("tardiness", {}), ("flowshop", {})]:
        with contextlib.suppress(InputError):
            loaded = nuptial.load(path, problem, **options, **more)
            assert 0 <= loaded.present(np.arange(loaded.size)).cost < math.inf
    with contextlib.suppress(InputError):
        tour = TSP(np.eye(5, 2)).present(range(5)).read(str(path))
        assert sorted(tour.solution) == list(range(5))
    with contextlib.suppress(InputError):
        bits = nuptial.FunctionProblem(sum, 2, "binary").present([0, 0]).read(str(path))
        assert bits.cost in (0, 1, 2)
