"""Written schedules, and sequences read back."""

import csv
import json

import numpy as np
import openpyxl
import pytest

from nuptial import InputError
from nuptial.files.solutions import read_sequence
from nuptial.problems import SMWET

NAMES = ["=1+1", "[red]x", "$a_b$", "007", "@a", "'-b", 'a;"b",\nc', "Piñón", "<r>x</r>", "job"]
NAMES += ["http://example.org", "_x000D_", "a\x1bb", "a\x01\rb", 'say "x" ,y', "Total"]
ORDER = np.roll(np.arange(len(NAMES))[::-1], -1)


@pytest.fixture
def schedule():
    values = np.arange(1, len(NAMES) + 1)
    return SMWET(values[::-1] / 8, values / 10, values, 1.125, names=NAMES).schedule(ORDER)


@pytest.mark.filterwarnings("ignore:.*read as a job")
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".JSON"])
def test_a_saved_schedule_reads_back_as_a_sequence_and_as_jobs(tmp_path, schedule, suffix):
    schedule.save(path := tmp_path / f"out{suffix}")
    sequence, start = read_sequence(str(path), NAMES, "job")
    assert sequence.tolist() == ORDER.tolist() and start == schedule.start
    again = SMWET.read(path)
    assert again.names == tuple(NAMES[job] for job in ORDER)
    assert again.cost(np.arange(len(NAMES))) == pytest.approx(schedule.cost, rel=1e-14)


def test_no_csv_cell_is_a_formula(tmp_path, schedule):
    schedule.save(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {"'=1+1", "[red]x", "$a_b$", "007", "'@a"} < {row["job"] for row in rows}
    assert not any(cell[0] in "=+-@" for row in rows for cell in row.values())
    assert sum(float(row["penalty"]) for row in rows) == pytest.approx(schedule.cost)


def test_names_are_text_in_a_workbook(tmp_path, schedule):
    schedule.save(tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["Schedule"]["B"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert set(NAMES[:11]) < {cell.value for cell in cells}


def test_the_json_format(tmp_path):
    SMWET([0.1, 0.2], [1, 1], [3, 3], 0.1).schedule([0, 1]).save(tmp_path / "out.json")
    saved = json.loads((tmp_path / "out.json").read_text())
    assert (saved["format"], saved["version"], saved["sequence"]) == ("nuptial-schedule", 1, [1, 2])
    assert saved["jobs"][1] == {
        **{"position": 2, "job": 2, "start": 0.1, "end": 0.3, "early_by": 0, "late_by": 0.2},
        **{"penalty": 0.6, "processing_time": 0.2, "earliness_penalty": 1, "tardiness_penalty": 3},
    }


@pytest.mark.parametrize(
    "text",
    ["C,A a,B", "C\nA a\n\nB\n", "C; A a; B", '["C", "A a", "B"]', "Job\nC\nA a\nB", '"C","A a",B']
    + ['{"sequence": ["C", "A a", "B"]}', "Plan\nn;name\n1;C\n2;A a\n3;B\n;Total\n"],
)
def test_sequence_files(tmp_path, text):
    (tmp_path / "order").write_text(text, encoding="utf-16")
    assert read_sequence(str(tmp_path / "order"), ["A a", "B", "C"], "job").sequence.tolist() == [
        2,
        0,
        1,
    ]


@pytest.mark.parametrize("text", ["3,1,2", "3 1 2", "3, 1, 2", "[3, 1, 2]", "3.0,1.0,2.0"])
def test_jobs_without_names_count_from_one(text):
    assert read_sequence(text, range(1, 4), "job").sequence.tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2", "item 1: unknown job '0'"),
        ("1,2,1", "item 3: job '1' comes twice, also at item 1"),
        ("1,3", "2 of the 3 jobs; '2' is missing"),
        ("", "0 of the 3 jobs"),
        ("absent.csv", "no such file"),
    ],
)
def test_bad_sequences(text, message):
    with pytest.raises(InputError, match=message):
        read_sequence(text, range(1, 4), "job")
