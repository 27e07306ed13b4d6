"""The claims of "Scheduling your own jobs". Its page for a browser is tested with the shops."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from docs_build import ROOT

CALENDAR = '--start "2026-03-13 08:00" --working-hours 8-12,13-17 --working-days mon-fri'


@pytest.fixture(autouse=True)
def files(page):
    for name in "jobs", "orders", "setups", "shop", "down":
        shutil.copy(ROOT / "examples" / f"{name}.csv", ".")


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def record(page, line):
    return json.loads(page.shell(f"{line} --json"))


def test_a_proof_names_the_columns_that_it_leaves_out(page):
    lines = page.shell("solve jobs.csv --due-date 24").splitlines()
    assert lines[-2].endswith("proved only for the table without 'Note'")
    assert all(word in lines[-1] for word in ("seed", "evaluations", " s"))
    Path("bare.csv").write_text("duration,earliness,tardiness\n2,1,3\n4,2,1\n")
    assert "yes, proved" in page.shell("solve bare.csv --due-date 3")


@pytest.mark.parametrize(("due", "waits"), [(24, False), (100, True)])
def test_jobs_run_back_to_back_and_wait_only_at_first(page, due, waits):
    page.shell(f"solve jobs.csv --due-date {due} --output schedule.csv")
    starts, ends = ([float(row[key]) for row in rows("schedule.csv")] for key in ("start", "end"))
    assert starts[1:] == ends[:-1] and (starts[0] > 0) == waits


def test_evaluate_prices_a_saved_schedule_the_listed_order_and_a_given_start(page):
    solved = record(page, "solve jobs.csv --due-date 100 --output schedule.csv")
    line = "evaluate jobs.csv --due-date 100"
    assert record(page, f"{line} --sequence schedule.csv")["cost"] == solved["cost"]
    listed = record(page, line)
    assert listed["sequence"] == [row["Job"] for row in rows("jobs.csv")]
    assert listed["cost"] == solved["listed_order_cost"] < record(page, f"{line} --start 0")["cost"]


@pytest.mark.parametrize("suffix", ["tsv", "json", "xlsx"])
def test_a_schedule_is_saved_in_each_format(page, suffix):
    solved = record(page, f"solve jobs.csv --due-date 24 --output schedule.{suffix}")
    again = record(page, f"evaluate jobs.csv --due-date 24 --sequence schedule.{suffix}")
    assert again["cost"] == solved["cost"] == 896.25


def test_an_order_book_gets_machines_and_dates_and_is_priced_again(page):
    book = f"orders.csv --machines 2 --setups setups.csv {CALENDAR}"
    solved = record(page, f"solve {book} --max-evaluations 5000 --output plan.csv")
    assert {row["machine"] for row in rows("plan.csv")} == {"1", "2"}
    assert all("2026-03-13" <= row["start"] < row["end"] for row in rows("plan.csv"))
    assert record(page, f"evaluate {book} --sequence plan.csv")["cost"] == solved["cost"]


def test_a_shop_keeps_its_steps_its_waits_and_its_down_time(page):
    page.command("solve shop.csv", "--max-evaluations 5000 --output plan.csv")
    plan = {(row["job"], row["step"]): row for row in rows("plan.csv")}
    frame = [plan["Frame", step] for step in ("10", "20", "30")]
    assert len(rows("plan.csv")) == 10
    assert [row["machine"].split()[0] for row in frame] == ["Saw", "Mill", "Paint"]
    assert frame[0]["end"] <= frame[1]["start"] and frame[1]["end"] <= frame[2]["start"]
    finished = max(plan["Cover", "30"]["end"], plan["Shaft", "20"]["end"])
    assert finished <= plan["Gearbox", "10"]["start"]
    for row in (row for row in plan.values() if row["machine"] == "Mill 1"):
        start, end = (row[key].replace("T", " ")[:16] for key in ("start", "end"))
        assert end <= "2026-05-05 08:00" or start >= "2026-05-05 12:00"
    assert "North" in Path("plan.html").read_text(encoding="utf-8")
