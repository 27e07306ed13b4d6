"""Small books of shops through the commands, with values that were worked out by hand."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

START = "--start 2026-05-04T08:00"
CHART = (
    f"chart.csv {START} --machines 3 --setups chart-setups.csv --working-hours 8-12,13-17 "
    "--working-days mon-fri"
)


@pytest.fixture
def solve(run):
    shutil.copytree(Path(__file__).with_name("books"), ".", dirs_exist_ok=True)
    return lambda line: json.loads(run(f"solve {line} --seed 1 --max-evaluations 5000 --json"))


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        (f"per-unit.csv {START}", 460),
        (f"work-center.csv --machines 2 {START}", 4),
        (f"status.csv {START} --skip status=done,cancelled", 0),
        (f"after.csv {START}", 3),
        ("steps.csv --machines 2", 1),
        (f"priority-words.csv {START} --weights high=5,low=1", 15),
        (f"no-due.csv {START}", 0),
    ],
)
def test_the_right_cost_with_every_column_used(solve, line, cost):
    answer = solve(line)
    assert (answer["cost"], answer["unused_columns"]) == (cost, [])


def test_the_makespan_needs_no_due_dates(run):
    Path("b.csv").write_text("job,hours\nA,3\nB,3\nC,2\nD,2\nE,2\n")
    text = run("solve b.csv --machines 2 --objective makespan --seed 1")
    assert re.search("Makespan +6\n", text) and "yes, proved" in text and "warning" not in run.err


def test_jobs_have_their_steps_machines_and_fixed_starts(solve):
    starts = {job["job"]: job["start"] for job in solve(f"fixed-start.csv {START}")["jobs"]}
    assert starts["Knob"].startswith("2026-05-04 13:00")
    jobs = solve(f"work-center.csv {START}")["jobs"]
    assert [(job["machine"], job["step"]) for job in jobs] == [
        *[("Lathe", None)] * 2,
        ("Paint", None),
    ]
    jobs = sorted(solve("steps.csv --machines 2")["jobs"], key=lambda job: job["end"])
    assert [job["step"] for job in jobs if job["job"] == "Knob"] == ["K1", "K2"]


def test_a_saved_table_has_the_own_columns(solve):
    solve(f"own-columns.csv {START} --output o.csv")
    rows = csv.DictReader(Path("o.csv").read_text().splitlines())
    kept = {(row["job"], row["customer"], row["qty"]) for row in rows}
    assert kept == {("Knob", "North", "40"), ("Lever", "South", "15")}


def test_a_plan_that_breaks_rules_is_told_which(run, solve):
    Path("p.csv").write_text("machine,job\npaint,Knob\nLathe,Lever\nPaint,Panel\n")
    run(f"evaluate work-center.csv {START} --sequence p.csv", 3)
    assert "Wrong machine  'Knob'" in run.out
    run(f'evaluate after.csv {START} --sequence [["Weld","Cut"]] --json', 3)
    assert json.loads(run.out)["out_of_order"] == ["Weld"]
    Path("p.csv").write_text("machine,job\nDrill,Knob\nLathe,Lever\nPaint,Panel\n")
    assert "line 2: unknown machine 'Drill'" in run(
        f"evaluate work-center.csv {START} --sequence p.csv", 2
    )
    assert json.loads(run("evaluate steps.csv --sequence Lever,Knob --json"))["cost"] == 5


def test_a_plan_with_numbered_machines_and_no_steps_still_fits_its_book(run):
    Path("b.csv").write_text("job,operation,work center,hours,due\nA,Cut,Saw,2,1\nB,Cut,Mill,1,1\n")
    Path("p.csv").write_text("machine,position,job\n1,1,A\n2,1,B\n")
    answer = json.loads(run("evaluate b.csv --machines 2 --sequence p.csv --json"))
    assert (answer["sequence"], answer["cost"]) == ([["A"], ["B"]], 1)


def test_a_flag_that_is_given_twice_is_warned_of(run, solve):
    solve(f"status.csv {START} --skip status=done --skip status=cancelled")
    assert "--skip is given twice" in run.err


def test_the_picture_names_every_job_and_shows_days_and_closed_time(solve):
    jobs = solve(f"{CHART} --plot x.svg")["jobs"]
    picture = Path("x.svg").read_text(encoding="utf-8")
    texts = [job["job"] for job in jobs] + ["Mon", "Sat Sun", "closed", "due Fri 2026-05-08 17:00"]
    assert all(f">{text}" in picture for text in texts)


def test_a_job_that_ends_on_its_due_day_is_on_time(run):
    Path("b.csv").write_text("job,hours,due\nA,1,2026-05-04\nB,1,2026-05-05\nC,20,2026-05-04\n")
    run(f"evaluate b.csv {START} --plot x.svg")
    assert all(
        f">1 {side}<" in Path("x.svg").read_text("utf-8") for side in ("on time", "early", "late")
    )


def test_the_shop_of_the_tutorial(run):
    for name in ("shop.csv", "down.csv"):
        shutil.copy(Path(__file__).parents[2] / "examples" / name, name)
    line = (
        f"solve shop.csv --weights high=5,low=1 --down down.csv {START} --working-hours 8-12,13-17"
    )
    answer = json.loads(run(f"{line} --working-days mon-fri --json"))
    assert (answer["cost"], answer["machines"]) == (0, ["Saw", "Mill 1", "Mill 2", "Paint"])


def test_any_answer_has_a_page(run):
    run("evaluate jobs.csv --due-date 24 --plot x.html")
    page = Path("x.html").read_text(encoding="utf-8")
    assert "<td>Oak table</td>" in page and 'src="data:image/svg+xml' in page


NAMES = ["<b>x</b>", "</script><b>y</b>", "<!--", "a&amp;b"]


@pytest.fixture
def page(run):
    rows = [f"{name},{name}!,{name}?,2,9,{name}#" for name in NAMES]
    Path("b.csv").write_text("\n".join(["job,step,machine,hours,due,<b>note</b>", *rows]))
    run("evaluate b.csv --plot plan.html")
    return Path("plan.html")


def test_the_page_needs_nothing_else_and_names_stay_text(page):
    text = page.read_text(encoding="utf-8")
    assert not re.search(r"<b>|<!--|https?:|src=|href=", text) and text.count("</script>") == 1
    assert json.loads(re.search("const plan = (.*);", text)[1])["jobs"] == NAMES


def test_the_page_works_in_a_browser(page, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs Chromium")
    script = """<script>
    const widthOfBar = () => Number(document.querySelector(".bar").getAttribute("width"));
    const before = widthOfBar();
    document.getElementById("in").click();
    const zoomed = widthOfBar() !== before;
    document.getElementById("fit").click();
    document.querySelector(".list tbody tr").click();
    const count = (selector) => document.querySelectorAll(selector).length;
    const name = document.querySelector("#details h2").textContent;
    document.title = [count(".bar"), count("b"), zoomed, count(".bar.chosen"), name.length];
    </script>"""
    page.write_text(page.read_text(encoding="utf-8") + script, encoding="utf-8")
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --dump-dom"
    flags += " --disable-component-update --disable-sync --disable-quic"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        page.resolve().as_uri(),
    ]
    shown = subprocess.run(line, capture_output=True, text=True, timeout=120, check=True).stdout
    assert f"<title>4,0,true,1,{len(NAMES[0])}</title>" in shown
