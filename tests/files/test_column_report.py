"""Each column of a table is used or named, and each word of a header is understood or warned of."""

import csv
import json
import logging
import re
import warnings

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import nuptial
from nuptial import Column, InputError
from nuptial.files.tables.report import Caveats, recording

TABLES = {
    "smwet": {"job": "ABC", "p": [3, 1, 2], "alpha": [1, 2, 3], "beta": [4, 5, 6], "due": [4] * 3},
    "orders": {"job": "ABC", "hours": [3, 1, 2], "due": [4, 2, 9]},
    "tardiness": {"job": "ABC", "p": [3, 1, 2], "due": [4, 2, 9]},
    "flowshop": {"job": "ABC", "M1": [3, 1, 2], "M2": [4, 2, 9]},
}
DATA = "names processing duration due due_dates weights earliness tardiness release deadline"
USUAL = "job due hours duration p d weight release family total id late".split()
ODD = ["", " ", "7", "2.5", "<b>x</b>", "[red]", "=A1", "工序", "é", "a,b", 'a"b', "a\nb", "%s"]
HEADERS = (
    st.sampled_from(USUAL + ODD)
    | st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=8)
    | st.builds("{} ({})".format, st.sampled_from(USUAL), st.sampled_from(["kg", "D", *ODD]))
)
CELLS = st.sampled_from([[7, 8, 11], [2, 3, 1], ["x", "y", "z"], ["", 5, ""]])


@pytest.fixture
def load(tmp_path):
    """Loads a table whose lines end in "|"; gives the problem and the text of its warnings."""

    def load(text, problem="orders", **options):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as told:
            loaded = nuptial.load(tmp_path / "t.csv", problem, **options)
        messages = [str(each.message) for each in told if each.category is UserWarning]
        return loaded, "\n".join(m for m in messages if not re.search(r"csv: no \w+ column", m))

    return load


def as_source(columns, form, folder):
    headers, rows = [header for header, _ in columns], zip(*(c for _, c in columns), strict=True)
    if form == "frame":
        return pd.DataFrame(rows, columns=headers)
    with open(path := folder / "table", "w", encoding="utf-8", newline="") as file:
        if form == "json" and len(set(headers)) == len(headers):
            json.dump([dict(zip(headers, row, strict=True)) for row in rows], file)
        else:
            csv.writer(file).writerows([headers, *rows])
    return path


def data(problem):
    return repr([getattr(problem, name, None) for name in DATA.split()])


@pytest.mark.parametrize("problem", TABLES)
@settings(max_examples=120)
@given(HEADERS, CELLS, st.integers(0, 5), st.sampled_from(["csv", "json", "frame"]))
@example("", ["x", "y", "z"], 5, "csv")
@example("", [7, 8, 11], 1, "json")
def test_an_added_column_is_used_or_named(tmp_path_factory, problem, header, cells, place, form):
    folder, columns = tmp_path_factory.getbasetemp(), list(TABLES[problem].items())
    with warnings.catch_warnings(action="ignore"):
        before = nuptial.load(as_source(columns, form, folder), problem)
    columns.insert(place := min(place, len(columns)), (header, cells))
    caveats = Caveats()
    with warnings.catch_warnings(record=True, action="always") as told, recording(caveats):
        try:
            after = nuptial.load(as_source(columns, form, folder), problem)
        except InputError as error:  # it was taken for a role, which it does not fit
            assert re.search(r"could be the|, (line|row) \d", str(error))
            return
    if data(after) == data(before):
        [name] = caveats.unused
        assert (
            name.split() == header.split() or name.endswith(f" {place + 1}") or not name.isascii()
        )
        assert any(repr(name) in str(each.message) for each in told)
    else:  # it is used, and any column that it has displaced is named
        assert set(caveats.unused) <= set(TABLES[problem])


def test_all_unused_columns_are_named_however_many(load):
    extra = [f"a rather long header of an export, number {k}".replace(",", "") for k in range(40)]
    _, told = load(f"hours,due,{','.join(extra)}|1,2{',x' * 40}")
    assert all(repr(header) in told for header in extra)


def test_a_clean_file_is_quiet_unless_the_log_is_asked_for(load, caplog):
    text = "job,Duration (min),due,,|A,1,2,,"
    assert load(text)[1] == "" and not caplog.records
    with caplog.at_level(logging.INFO, "nuptial"):
        load(text)
    assert "processing time = 'Duration (min)' in minutes; due date = 'due' in min" in caplog.text


def test_a_column_that_the_user_sets_aside_is_listed_without_a_warning(load):
    with recording(caveats := Caveats()):
        _, told = load("p,due,release|1,2,3", columns={"release": ""}, due_date=5)
    assert (caveats.unused, told) == (["due", "release"], "")


def test_the_choice_between_two_columns_is_told(load):
    book, told = load("job,hours,duration,due|A,1,2,3")
    assert book.duration.tolist() == [2]
    assert "read from 'duration'; if it is 'hours', add --column processing='hours'" in told


def test_keys_beside_a_json_table_are_named_unless_they_are_used(load):
    _, told = load('{"due": 5, "tardiness": 9, "machines": 2, "jobs": [{"p": 1}]}')
    assert "'tardiness', 'machines' are not used" in told and "'due'" not in told


@pytest.mark.parametrize(
    ("headers", "words"),
    [
        ("hours (per piece),due,late", "per piece"),
        ("duration [min/pc],due,late", "min / pc"),
        ("hours per day,due,late", "per day"),
        ("duration (Std),due,late", "std"),
        ("duration (x100),due,late", "x100"),
        ("duration (分),due,late", "分"),
        ("p,due (week no),late", "week no"),
        ("p,due,late fee (flat)", "flat"),
        ("p,due,late fee %", "%"),
        ("p,due,late fee (k€)", "k €"),
        ("p,due,late fee per unit", "per unit"),
        ("p,due,tardiness (days)", "days"),
        ("p,due,weight (1-5)", "1 5"),
        ("p,due,weight (per kg)", "per kg"),
        ("p,due,late|h,h,once", "once"),
    ],
)
@pytest.mark.parametrize("problem", ["orders", "tardiness"])
def test_other_words_in_a_header_are_warned_of(load, problem, headers, words):
    assert f"; {words!r} is not understood" in load(f"{headers}|1,2,3", problem)[1]


def test_so_are_those_of_a_column_that_the_user_chose(load):
    _, told = load("Zeit per Stück,due|1,2", columns={"duration": "Zeit per Stück"})
    assert "'per stück' is not understood" in told


@pytest.mark.parametrize(
    ("headers", "due", "rate"),
    [
        ("Processing time (P),Due date (D),Weight (W)", 2, 48),
        ("processing time (p_j),due date (d_j),tardiness (β)", 2, 48),
        ("duration (p),due (d),late fee per unit time", 2, 48),
        ("Processing time (P) [h],Due date (D),late", 2, 48),
        ("duration (h),due (d),late fee ($/h)", 48, 48),
        ("duration_hours,due in days,late fee per day (EUR)", 48, 2),
        ("hours,Due (D) [days],late_fee_usd_day", 48, 2),
    ],
)
def test_units_and_symbols_are_understood(load, headers, due, rate):
    book, told = load(f"{headers}|1,2,48", unit="hours")
    assert (book.due.tolist(), book.tardiness.tolist(), told) == ([due], [rate], "")


@pytest.mark.parametrize(
    ("headers", "due", "doubt"),
    [
        ("hours,Due date (D)", 48, "'d' could be a symbol or stand for days"),
        ("Duration (h),Due date (D)", 48, "'d' could be a symbol or stand for days"),
        ("Duration (P),due (d)", 48, "'d' could be a symbol or stand for days"),
        ("Duration (P),Due date (S)", 2, "'s' could be a symbol or stand for seconds"),
        ("minutes (h),due", 2, "it states both hours and minutes"),
    ],
)
def test_a_unit_in_doubt_is_warned_of(load, headers, due, doubt):
    book, told = load(f"{headers}|1,2", unit="hours")
    assert book.due.tolist() == [due] and doubt in told


def test_jobs_called_a_and_b_are_not_taken_for_headers(load):
    with pytest.raises(InputError, match="among 'job', 'Zeit', 'due'"):
        load("job,Zeit,due|A,1,2|B,1,3", None)


def test_a_solution_may_have_a_row_of_units(tmp_path):
    (tmp_path / "x.csv").write_text("item,value (%)\n-,kg\n2,1\n1,0\n")
    with pytest.warns(UserWarning, match="'%' is not understood"):
        bits = nuptial.FunctionProblem(sum, 2, "binary").present([0, 0]).read(f"{tmp_path}/x.csv")
    assert bits.solution.tolist() == [0, 1]


@pytest.mark.parametrize("header", ["weight (kg)", "Weight [lbs]", "weight (net tonnes)"])
@pytest.mark.parametrize("problem", ["orders", "tardiness"])
def test_a_mass_is_no_penalty(load, problem, header):
    loaded, told = load(f"p,due,{header}|3,2,900", problem)
    assert loaded.cost([0]) == 1 and f"{header!r} is not used" in told
    assert load(f"p,due,{header}|3,2,900", problem, columns={"weight": header})[0].cost([0]) == 900


@pytest.mark.parametrize("text", ["p,due|min,h|1,2", "minutes,due (h)|1,2"])
def test_two_units_are_refused_where_none_is_converted(load, text):
    with pytest.raises(InputError, match="is in minutes but .* in hours"):
        load(text, "tardiness")


def test_a_plug_ins_column_may_state_a_unit_or_words_that_it_declares():
    wanted = [Column("mass"), Column("price", ["price (net)"]), Column("size")]
    frame = pd.DataFrame({"Mass (kg)": [1], "Price (net)": [2], "size (per box)": [3]})
    with pytest.warns(UserWarning) as told:
        nuptial.read_table(frame, wanted)
    assert len(told) == 1 and "'per box' is not understood" in str(told[0].message)


@pytest.mark.parametrize("text", ["job,A,B|hours,1,2|due,3,4", "hours,1,2|due,3,4"])
def test_an_order_book_with_jobs_in_columns(load, text):
    book, told = load(text)
    assert (book.duration.tolist(), book.due.tolist(), told) == ([1, 2], [3, 4], "")


def test_a_single_job_in_a_column_keeps_its_common_due_date(load):
    assert load("alpha,2|beta,3|p,7|due,9", None)[0].due_date == 9


def test_titles_with_spaces_are_not_split_between_tabs(load):
    with pytest.raises(InputError, match="among 'job', 'Machining time', 'due'"):
        load("job\tMachining time\tdue|A\t1\t2")
