"""The commands say how they read a table, and name every column that they leave out."""

import json
import shutil
from pathlib import Path

import pytest

START = "--start 2026-05-04T08:00"


@pytest.fixture
def solve(run):
    shutil.copytree(Path(__file__).with_name("books"), ".", dirs_exist_ok=True)
    return lambda line: json.loads(run(f"solve {line} --seed 1 --max-evaluations 2000 --json"))


@pytest.mark.parametrize(
    ("line", "unused"),
    [
        (f"status.csv {START}", "status"),
        (f"weight-kg.csv {START}", "weight (kg)"),
        ("steps.csv --machines 2 --column name=step", "job"),
    ],
)
def test_a_column_that_is_not_honoured_is_named(run, solve, line, unused):
    answer = solve(line)
    assert answer["unused_columns"] == [unused]
    assert f"warning: {line.split()[0]}: {unused!r} is not used" in run.err
    text = run(f"solve {line} --seed 1 --max-evaluations 2000")
    assert "yes, proved" not in text
    assert (f"proved only for the table without {unused!r}" in text) == answer["optimal"]


@pytest.mark.parametrize(
    ("line", "cost"),
    [(f"weight-kg.csv {START}", 1), ("symbol-D.csv --unit hours", 6), ("symbol-D.csv", 6)],
)
def test_a_header_that_is_understood_gives_the_right_cost(solve, line, cost):
    assert solve(line)["cost"] == cost


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("per-unit.csv --column quantity=", "whole job in minutes; 'per unit' is not understood"),
        ("flat-fee.csv", "'late fee (one-off)' is read as the tardiness penalty, a rate per hour"),
    ],
)
def test_a_header_that_is_not_understood_is_warned_of(run, solve, name, told):
    solve(f"{name} {START}")
    assert told in run.err


def test_a_doubtful_header_limits_the_proof(run):
    Path("b.csv").write_text("job,hours (each),due\nA,1,5\nB,1,6\n")
    assert "only for the table with 'hours (each)' read as" in run("solve b.csv")


def test_a_clean_table_gets_a_note_and_a_plain_proof(run):
    Path("b.csv").write_text("job,p (min),due (h),early ($/h),late\nA,60,1,0,1\nB,60,2,0,1\n")
    assert "yes, proved" in run("solve b.csv --problem orders")
    assert run.err == (
        "note: b.csv: processing time = 'p (min)' in minutes; due date = 'due (h)' in hours; "
        "earliness penalty = 'early ($/h)' per hour; tardiness penalty = 'late' per minute; "
        "job name = 'job'\n"
    )
    assert json.loads(run("evaluate b.csv --problem orders --json"))["unused_columns"] == []


def test_orders_keep_their_numbers(run, solve):
    assert solve("ids-renumbered.csv")["sequence"] == [["3", "2", "1"]]
    assert "'WO' is read as the job name" in run.err
    by_row = solve("ids-renumbered.csv --column name=")
    assert (by_row["sequence"], by_row["unused_columns"]) == ([[1, 3, 2]], ["WO"])
    assert "Lists" not in run("evaluate ids-renumbered.csv --column name=")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"split-on-spaces.csv {START}", "among 'job', 'Machining time (h)', 'due', 'earliness'"),
        ("side-note.csv", "line 1: no processing time column among 'Nr', 'Dauer', 'Termin'"),
        ("count-then-rows.txt", "each job is a column; give --layout columns"),
        ("count-then-rows.txt --layout columns", "as in --column processing=2 --column due_date=3"),
        ("count-then-rows.txt --problem tardiness", "give --layout columns"),
        ("count-then-rows.txt --problem orders", "give --layout columns"),
        ("asks-for-earliness.csv --column processing=Dauer", "has no due date column among"),
        ("steps.csv --machines 2 --column step=", "each row is read as a separate job"),
    ],
)
def test_a_refusal_names_the_real_cause(run, solve, line, message):
    error = run(f"solve {line}", status=2)
    assert message in error
    assert "cut short" not in error and "no earliness" not in error


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("count-then-rows.txt --layout columns --column processing=2 --column due_date=3", 4),
        ("side-note.csv --column processing=Dauer --column due=Termin", 1),
        (f"split-on-spaces.csv {START} --column processing=2", 0),
    ],
)
def test_the_advice_of_a_refusal_works(solve, line, cost):
    assert solve(line)["cost"] == cost


def test_setups_and_solutions_name_their_unused_columns_too(run):
    Path("b.csv").write_text("job,hours,due,family\nA,1,5,x\nB,1,6,y\n")
    Path("s.csv").write_text("from,x,y,crew\nx,0,1,Ann\ny,1,0,Bo\n")
    Path("plan.csv").write_text("job,start,penalty,locked\nB,3,0,yes\nA,4,0,\n")
    answer = json.loads(run("evaluate b.csv --setups s.csv --sequence plan.csv --json"))
    assert answer["unused_columns"] == ["crew", "locked"]
    assert "plan.csv: job name = 'job'; not used: 'start', 'penalty'" in run.err
    assert json.loads(run("evaluate b.csv --json"))["unused_columns"] == ["family"]


def test_a_plan_tells_once_how_files_of_one_form_were_read(run):
    for name in "abc":
        Path(f"{name}.csv").write_text(f"p,alpha,beta,due\n{ord(name)},1,2,3\n")
    plan = 'version = 1\ninstances = ["{a,b,c}.csv"]\nseeds = [1]\n[algorithms]\nsea = "sea"\n'
    Path("plan.toml").write_text(plan)
    assert "3 done" in run("run plan.toml --out out --jobs 1")
    assert run.err.count("processing time = 'p'") == 1
