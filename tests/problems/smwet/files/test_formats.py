"""Workbooks, JSON and OR-Library files; and any bytes at all, for every reader."""

import contextlib
import datetime
import io
import json
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nuptial import InputError
from nuptial.files.solutions import read_sequence
from nuptial.problems import SMWET

ROWS = [["job", "p", "alpha", "beta"], ["Desk", 2.5, 1, 12], [7, 6, 4, 9.5]]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
ORLIB = "2\n 2\n 20 4 5\n 6 1 15\n 1\n 13 5 12\n"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, name, edit):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for part in old.namelist():
            new.writestr(part, edit(old.read(part)) if part == name else old.read(part))
    return out.getvalue()


@pytest.fixture
def load(tmp_path):
    def load(data, name="jobs", **options):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return SMWET.read(tmp_path / name, **options)

    return load


def assert_the_jobs(problem):
    assert problem.names == ("Desk", "7") and problem.due_date == 5
    assert problem.processing.tolist() == [2.5, 6]
    assert problem.earliness.tolist() == [1, 4] and problem.tardiness.tolist() == [12, 9.5]


@pytest.mark.parametrize(
    "sheets",
    [
        {"a": ROWS},
        {"empty": [], "notes": [["job", "see the next sheet"]], "a": ROWS, "hidden": ROWS[:2]},
        {"a": [["Week 12"], [], *([None, *row] for row in ROWS), [None, "Total", 8.5]]},
        {"a": [ROWS[0], [" Desk", "2,5\xa0€", "1", 12], [], ROWS[2]]},
    ],
)
def test_workbooks(load, sheets):
    assert_the_jobs(load(workbook(**sheets), due_date=5))


def test_two_sheets_of_jobs_need_a_choice(load):
    data = workbook(May=ROWS[:2], June=ROWS)
    with pytest.raises(InputError, match="'May', 'June' all list jobs"):
        load(data, due_date=5)
    assert_the_jobs(load(data, due_date=5, sheet="june"))
    with pytest.raises(InputError, match="unknown sheet 'July'"):
        load(data, due_date=5, sheet="July")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [(True, "'True'"), (datetime.time(2, 30), ".*a time"), ("#REF!", "missing"), (-1, "-1;")],
)
def test_a_bad_cell_is_named_with_its_sheet_and_row(load, cell, cause):
    with pytest.raises(InputError, match=f"sheet 'a', row 6: processing time is {cause}"):
        load(workbook(a=[[], [], *ROWS, ["X", cell, 1, 1]]), due_date=5)


def test_workbooks_that_cannot_be_read(load, monkeypatch):
    data = workbook(a=ROWS)
    far = edited(data, SHEET, lambda xml: xml.replace(b'r="D3"', b'r="XFD1048576"'))
    for broken, message in [
        (far, "spans 17,179,869,184 cells"),
        (edited(data, "xl/styles.xml", lambda _: b'<sst uniqueCount="9999999999">'), "the limit"),
        (data[:-50], "cut short"),
        (edited(data, SHEET, lambda xml: xml[: xml.index(b'<row r="3"')]), "cut short"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ]:
        with pytest.raises(InputError, match=message):
            load(broken, due_date=5)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(InputError, match="needs the 'xlsx' extra"):
        load(data, due_date=5)


@pytest.mark.parametrize(
    "document",
    [
        {"due_date": 5, "jobs": RECORDS},
        {"Due Date": "5", "machines": [], "orders": RECORDS},
        [{**record, "deadline": 5} for record in RECORDS],
        {"names": ["Desk", 7], "p": [2.5, 6], "a": [1, "4"], "b": [12, 9.5], "due_date": 5},
    ],
)
def test_json(load, document):
    assert_the_jobs(load(json.dumps(document)))


def test_json_may_give_h(load):
    assert load('{"p": [40, 50], "a": [1, 1], "b": [1, 1], "h": 0.7}').due_date == 63


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"x": [1], "jobs": [\n{"p": 1, "a": 1, "b": 1},\n{"p": 1, "a": 1}]}', "line 3 .*missing"),
        ('{"p": [1, 1], "a": [1, 1],\n"b": [1,\nNaN]}', "line 3 .job 2.: tardiness .* finite"),
        ('[{"p": true, "a": 1, "b": 1}]', "'True'"),
        ('[{"p": 1' + "0" * 400 + ', "a": 1, "b": 1}]', "at most"),
        ('[{"p": 1, "p": 2, "a": 1, "b": 1}]', "'p' twice"),
        ('{"p": [1, 1], "a": [1], "b": [1, 1]}', "'a' has 1 values and 'p' has 2"),
        ('{"due_date": 1, "jobs": [{"p": 1, "a": 1, "b": 1, "d": 2}]}', "1 for the file but 2"),
        ('[\n{"p": 1, "a"', "line 2: .*cut short"),
        ("[[1, 2, 3]]", "must be an object"),
        ("[]", "no jobs"),
        pytest.param("[" * 100_000, "nests too deeply", id="deep"),
        ('{"format": "nuptial-schedule", "version": 2}', "version 2"),
    ],
)
def test_bad_json(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, "jobs.json")


def test_orlib(load):
    assert load(ORLIB, instance=2, h=0.5).tardiness.tolist() == [12]
    with pytest.warns(UserWarning, match="2 instances; this is the first"):
        assert load(ORLIB, h=0.5).due_date == 13
    assert load("2\n20 4 5\n6 1 15\n", h=0.5).processing.tolist() == [20, 6]


@pytest.mark.parametrize(
    ("text", "instance", "message"),
    [
        (ORLIB, 3, "no instance 3"),
        ("26 24 79 46\n1 10 9 10\n", 1, "give --problem"),
        (ORLIB, 0, "instance is 0"),
        (ORLIB[:-4], 1, "line 6: the file ends in instance 2"),
        (ORLIB + "1\n", 1, "line 7: 1 more"),
        (ORLIB.replace(" 15", " -15"), 1, "line 4: tardiness penalty is -15"),
        (ORLIB.replace(" 15", " x"), 1, "line 4: expected a number"),
        ("1\n99999999999\n1 1 1\n", 1, "line 2: .* from 1 to 2,000,000"),
    ],
)
def test_bad_orlib(load, text, instance, message):
    with pytest.raises(InputError, match=message):
        load(text, instance=instance, h=0.5)


@pytest.mark.parametrize("size", [10, 1000])
def test_the_published_files(shared, size):
    path = shared / "data" / "orlib-sch" / f"sch{size}.txt"
    last = np.loadtxt(path.read_text().strip().splitlines()[-size:])
    problem = SMWET.read(path, instance=10, h=0.2)
    assert (np.c_[problem.processing, problem.earliness, problem.tardiness] == last).all()


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "jobs.csv", "wb") as file:
        file.truncate(300_000_001)
    with pytest.raises(InputError, match="limit of 300 MB"):
        SMWET.read(tmp_path / "jobs.csv", due_date=1)


PIECES = [piece.encode() for piece in [*'",;\t\n -.0[]{}:<>/é', "1e999", "Total", "null", "99999"]]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 8), st.sampled_from(PIECES) | st.binary(max_size=4)),
    max_size=4,
)
BOOK = workbook(a=ROWS)
SAMPLES = {
    "noise": b"",
    "csv": b'job,p,a,b,due\n"Desk",2.5,1,12,5\n7,6,4,9.5,5\nTotal,8.5,,,\n',
    "json": json.dumps({"due_date": 5, "jobs": RECORDS}).encode(),
    "lists": b'{"sequence": ["Desk", 7], "p": [1, 2], "a": [1, 1], "b": [1, 1], "h": 1}',
    "orlib": ORLIB.encode(),
    "xlsx": BOOK,
    "sheet": BOOK,
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=150)
@given(edits=EDITS, noise=st.binary(), due_date=st.sampled_from([None, 5]))
def test_any_bytes_give_a_problem_or_an_input_error(load, tmp_path, kind, edits, noise, due_date):
    def damage(data):
        for where, length, piece in edits:
            at = int(where * len(data))
            data = data[:at] + piece + data[at + length :]
        return data

    data = edited(BOOK, SHEET, damage) if kind == "sheet" else damage(SAMPLES[kind] or noise)
    try:
        problem = load(data, due_date=due_date)
    except InputError as error:
        assert "jobs" in str(error)
    else:
        assert problem.processing.min() > 0 and np.isfinite(problem.tardiness).all()
    with contextlib.suppress(InputError):
        assert sorted(read_sequence(str(tmp_path / "jobs"), ["Desk", "7"], "job").sequence) == [
            0,
            1,
        ]
