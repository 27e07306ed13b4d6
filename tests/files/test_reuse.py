"""A file is read once, however many problems look at it."""

import json
import os
import warnings
from pathlib import Path

import pytest

import nuptial

EXAMPLES = Path(__file__).parents[2] / "examples"
JOBS = "job,duration,earliness,tardiness\nCafé,4,1,2\nB,2,3,1\n"


@pytest.fixture
def piped():
    if os.name == "nt":
        pytest.skip("needs pipes that have names")
    ends = []

    def piped(data):
        end, source = os.pipe()
        os.write(source, data)
        os.close(source)
        ends.append(end)
        return f"/dev/fd/{end}"

    yield piped
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(
    "text", [JOBS, json.dumps({"duration": [4, 2], "earliness": [1, 3], "tardiness": [2, 1]})]
)
def test_jobs_come_through_a_pipe(piped, text):
    assert nuptial.load(piped(text.encode()), due_date=4).cost([0, 1]) == 2


def test_a_book_and_its_setups_come_through_pipes(piped):
    files = EXAMPLES / "orders.csv", EXAMPLES / "setups.csv"
    pipes = [piped(file.read_bytes()) for file in files]
    books = [
        nuptial.load(jobs, setups=setups, start="2026-03-13") for jobs, setups in (files, pipes)
    ]
    order = list(range(books[0].size))
    assert books[0].cost(order) == books[1].cost(order) > 0


def test_a_quiet_first_look_does_not_swallow_a_warning(tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS, "cp1252")
    with warnings.catch_warnings(record=True, action="always") as caught:
        nuptial.load(tmp_path / "jobs.csv", due_date=4)
    assert ["not UTF-8" in str(each.message) for each in caught] == [True]


def test_the_next_load_sees_a_changed_file(tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text(JOBS.replace("duration", "colour"), "utf-8")
    with pytest.raises(nuptial.InputError):
        nuptial.load(path, due_date=4)
    path.write_text(JOBS, "utf-8")
    assert nuptial.load(path, due_date=4).size == 2
