"""`nuptial solve`, `evaluate` and `list`, through the entry point."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import nuptial

EXAMPLE = Path(__file__).parents[2] / "examples" / "jobs.csv"
SOLVE = "solve jobs.csv --due-date 24 --seed 1 --max-evaluations 3000"
COMMAND = [sys.executable, "-m", "nuptial"]


def test_the_table_has_every_job_and_the_saving(run):
    out, record = run(SOLVE), json.loads(run(f"{SOLVE} --json"))
    assert [line[:14].strip() for line in out.splitlines()[2:12]] == record["sequence"]
    listed = json.loads(run("evaluate jobs.csv --due-date 24 --json"))["cost"]
    assert f"{listed - record['cost']:,.12g} ({1 - record['cost'] / listed:.1%})" in out
    assert {"start", "lower_bound", "optimal", "evaluations", "seconds", "seed"} < record.keys()
    assert record["seed"] == 1 and record["evaluations"] <= 3000


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_the_sample_is_proved_and_evaluate_agrees(run, shared, name):
    shutil.copy(shared / "samples" / "jobs.csv", "jobs.csv")
    out = run(f"solve jobs.csv --due-date 12 --algorithm exact --output {name}")
    assert "540.4375" in out and "yes, proved" in out
    for line in (f"jobs.csv --due-date 12 --sequence {name}", name):
        assert json.loads(run(f"evaluate {line} --json"))["cost"] == 540.4375


def test_evaluate_against_a_sum_by_hand(run):
    Path("three.csv").write_text("p,alpha,beta\n2,1,5\n3,2,4\n1,1,1\n")
    line = "evaluate three.csv --due-date 10 --json --sequence"
    best = json.loads(run(f"{line} 2,1,3"))
    assert (best["cost"], best["start"], best["sequence"]) == (2 * 2 + 1, 5, [2, 1, 3])
    fixed = json.loads(run(f"{line} 2,1,3 --start 0 --output fixed.csv"))
    assert fixed["cost"] == 7 * 2 + 5 + 4
    run(f"{line} fixed.csv")
    assert "warning: fixed.csv starts at 0" in run.err


def test_a_benchmark_name_and_a_chart(run):
    record = json.loads(run("solve bf-n10-k1-h0.2 --max-evaluations 500 --json --plot chart.png"))
    assert sorted(record["sequence"]) == list(range(1, 11))
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve absent.csv", "no such file"),
        ("solve jobs.csv", "has no due date"),
        ("solve jobs.csv --due-date nan", "nan"),
        (f"{SOLVE} --algorithm mbq", "did you mean 'mbo'"),
        (f"{SOLVE} --instance 2", "no instance 2"),
        (f"{SOLVE} --column Hours", "ROLE=NAME"),
        (f"{SOLVE} --column processing=Note", "line 2: processing time is 'bulky to store'"),
        (f"{SOLVE} --output ./jobs.csv", "it is the input"),
        (f"{SOLVE} --output link.csv", "it is the input"),
        ("evaluate jobs.csv --h 0.5 --sequence Desk", "1 of the 10 jobs"),
        ("evaluate jobs.csv --h 0.5 --start -1", "--start is -1"),
        ("list workers", "did you mean 'worker'"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(run, line, message):
    os.link("jobs.csv", "link.csv")
    assert message in run(line, status=2)
    assert Path("jobs.csv").read_bytes() == EXAMPLE.read_bytes()


@pytest.mark.parametrize("flag", ["--output no/a.csv", "--output a.doc", "--plot a.csv"])
def test_output_paths_are_checked_before_the_search(run, monkeypatch, flag):
    monkeypatch.setattr(nuptial, "solve", lambda *_, **__: pytest.fail("the search ran"))
    assert str(Path(flag.split()[1])) in run(f"{SOLVE} {flag}", status=2)


def test_another_problem_gets_a_plain_summary(run, monkeypatch):
    def displaced(x):
        print("chatter")
        return float(abs(x - [2, 0, 1]).sum())

    monkeypatch.setattr(nuptial, "load", lambda *_, **__: nuptial.FunctionProblem(displaced, 3))
    line = "solve anything --seed 1 --target 0"
    assert "Sequence  3 1 2" in run(f"{line} --output best.json")
    assert json.loads(run(f"{line} --json"))["cost"] == 0
    assert "Cost      0" in run("evaluate anything --sequence best.json")
    run(f"{line} --output best.csv --plot chart.png")
    assert "Cost      0" in run("evaluate anything --sequence best.csv")
    assert Path("chart.png").read_bytes().startswith(b"\x89PNG")


def test_a_file_of_another_problem(run):
    Path("two.txt").write_text("3 2\n1 5\n3 2\n")  # times, weights, due dates
    line = "evaluate two.txt --problem tardiness --size 2 --json --sequence"
    assert [json.loads(run(f"{line} {order}"))["cost"] for order in ("1,2", "2,1")] == [15, 2]


def test_list_shows_every_registered_name(run):
    out = run("list")
    for kind in ("problem", "algorithm", "worker", "crossover"):
        assert all(f"\n  {name} " in out for name in nuptial.names(kind))
    assert "smwet" not in run("list crossover").split()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "nuptial", "solve", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--due-date" in done.stdout
    assert not {"numpy", "numba", "pymoo", "matplotlib"} & set(done.stderr.split())


def test_an_ascii_terminal_and_a_closed_pipe(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,p,a,b\nPiñón,1,1,1\n", encoding="utf-8")
    command = [*COMMAND, "evaluate", "jobs.csv", "--due-date", "1", "--output", "out.csv"]
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, cwd=tmp_path, env=ascii_only, capture_output=True, check=True)
    assert b"Pi\\xf1\\xf3n" in done.stdout
    (tmp_path / "out.csv").unlink()
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr.splitlines()[1:] == [b"wrote out.csv"] and (tmp_path / "out.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_progress_shows_and_ctrl_c_gives_the_best_so_far():
    command = [*COMMAND, *"solve bf-n200-k1-h0.4 --algorithm mbo --time-limit 60 --json".split()]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as job:
        progress = job.stderr.readline()
        job.send_signal(signal.SIGINT)
        record = json.loads(job.stdout.read())
    assert "of 60 s: best" in progress
    assert record["stopped_by"] == "interrupt" and len(record["sequence"]) == 200


def test_a_stored_schedule_of_version_1_opens(run):
    shutil.copy(Path(__file__).parents[1] / "samples" / "schedule-v1.json", "stored.json")
    answer = json.loads(run("evaluate stored.json --json"))
    assert (answer["cost"], answer["sequence"][0]) == (896.25, "Mirror frame")


def test_a_stored_solution_of_version_1_opens(run):
    shutil.copy(Path(__file__).parents[1] / "samples" / "solution-v1.json", "stored.json")
    header = "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    Path("four.tsp").write_text(header + "1 0 0\n2 3 4\n3 0 4\n4 3 0\nEOF\n")
    assert json.loads(run("evaluate four.tsp --sequence stored.json --json"))["cost"] == 14
