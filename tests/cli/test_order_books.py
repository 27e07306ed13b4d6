"""Order books through `solve` and `evaluate`."""

import json
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FLAGS = (
    "--machines 2 --setups setups.csv --start 2026-03-13T08:00 --working-hours 8-12,13-17 "
    "--working-days mon-fri"
)
BEST = 39.875  # by enumeration


@pytest.fixture(autouse=True)
def book(run):
    for name in ("orders.csv", "setups.csv"):
        shutil.copy(ROOT / "examples" / name, name)


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_saved_schedule_evaluates_and_loads_as_a_book(run, ending):
    found = json.loads(run(f"solve orders.csv {FLAGS} --seed 1 --json --output plan.{ending}"))
    assert (found["cost"], found["problem"], found["feasible"]) == (BEST, "orders", True)
    assert "read as the problem 'orders'" in run.err
    assert list(found["jobs"][0]) == ["job", "step", "machine", "start", "end"]
    assert found["jobs"][0]["start"].startswith("2026-03-13 ")
    for source in ("orders.csv", f"plan.{ending}"):
        again = json.loads(run(f"evaluate {source} {FLAGS} --sequence plan.{ending} --json"))
        assert (again["cost"], again["jobs"]) == (BEST, found["jobs"])


def test_the_first_format_still_opens(run):
    shutil.copy(ROOT / "tests/samples/orders-v1.json", "plan.json")
    assert (
        json.loads(run(f"evaluate plan.json {FLAGS} --sequence plan.json --json"))["cost"] == BEST
    )


def test_the_chart_has_lanes_setups_and_dates(run):
    assert "working hours from 2026-03-13 08:00" in run(f"solve orders.csv {FLAGS} --plot plan.svg")
    picture = Path("plan.svg").read_text()
    assert all(f">{text}<" in picture for text in ("Machine", "setup", "Fork", "2026-03-16"))


def test_one_order_goes_to_the_machines_in_turn(run):
    Path("b.csv").write_text("job,duration,due\nA,4,9\nB,2,2\nC,3,3\n")
    listed = json.loads(run("evaluate b.csv --machines 2 --json"))
    assert (listed["sequence"], listed["cost"]) == ([["A"], ["B", "C"]], 2)
    given = json.loads(run("evaluate b.csv --machines 2 --sequence B,C,A --json"))
    assert (given["sequence"], given["listed_order_cost"]) == ([["B", "A"], ["C"]], 2)
    assert "unknown job 'D'" in run("evaluate b.csv --machines 2 --sequence B,C,D", 2)
    Path("plan.csv").write_text("machine,job\n1,A\n3,B\n1,C\n")
    assert "line 3: machine is '3'" in run("evaluate b.csv --machines 2 --sequence plan.csv", 2)


def test_deadlines_are_reported_by_job_and_the_rest_is_still_cheapest(run):
    rows = ["A,5,9,4,1", "B,2,9,6,1", *(f"J{k},1,8,,{k}" for k in (3, 9, 1, 7, 5, 2, 8, 4, 6))]
    Path("b.csv").write_text("\n".join(["job,duration,due,deadline,weight", *rows]))
    run("solve b.csv --seed 1 --json", 3)
    found = json.loads(run.out)
    assert (found["missed_deadlines"], found["impossible_deadlines"]) == (["A", "B"], ["A"])
    assert found["violation"] == 2
    assert found["cost"] == sum(k * (9 - k) for k in range(9))
    run("solve b.csv --seed 1", 3)
    assert "Cannot be met  the deadline of 'A'" in run.out
    assert "Missed         the deadlines of 'A', 'B'" in run.out


@pytest.mark.parametrize("command", ["solve", "evaluate"])
def test_the_setups_are_not_written_over(run, command):
    before = Path("setups.csv").read_bytes()
    assert "it is the input" in run(f"{command} orders.csv {FLAGS} --output ./setups.csv", 2)
    assert Path("setups.csv").read_bytes() == before
