"""`nuptial reproduce` and `nuptial report`, through the entry point."""

import csv
import html
import re
import sys
from pathlib import Path

import pytest

from nuptial.cli import main
from nuptial.experiments.paper import published
from nuptial.experiments.paper.study import Study
from nuptial.framework import registry

VARIANT = """
import nuptial
from nuptial.algorithms import MBO

@nuptial.register("algorithm", "<b>50%_&")
def variant():
    return MBO(flights=1, queens=1)
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder; gives its output, or its error message."""
    monkeypatch.chdir(tmp_path)
    registry.names("algorithm")
    monkeypatch.setitem(registry._entries, "algorithm", dict(registry._entries["algorithm"]))

    def run(line, status=0):
        monkeypatch.setattr(sys, "argv", ["nuptial", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == status, err
        return err if status else out

    return run


def read(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_variants_become_columns_and_the_runs_a_report(run):
    Path("own_variant.py").write_text(VARIANT)
    Path("tuned.toml").write_text('[algorithm]\nname = "mbo"\nflights = 2\nqueens = 1\n')
    line = "reproduce table5 --sizes 10 --algorithms exact --jobs 1 --variant own_variant.py"
    line += " --variant tuned.toml"
    out = run(line)
    assert "120 done" in out and "<b>50%_&" in out and max(map(len, out.splitlines())) <= 80
    runs, total = read("results/table5/runs.csv"), read("results/table5/table5.csv")[4]
    for name in ("exact", "<b>50%_&", "tuned"):
        costs = {row["instance"]: float(row["cost"]) for row in runs if row["algorithm"] == name}
        errors = [100 * (costs[at.name] / ub - 1) for at, ub in first_40()]
        assert float(total[f"{name} (measured)"]) == pytest.approx(sum(errors) / 40)
    assert "0 done, 120 reused" in run(line)

    page = Path("results/table5/table5.html").read_text()
    assert "&lt;b&gt;50%_&amp;" in page and "<b>" not in page and "<script" not in page
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/svg"] * 2

    assert "Gap to the proved optimum, by algorithm" in run("report results/table5")
    for row in read("results/table5/report/summary.csv"):  # at n = 10 the bounds are the optima
        expected = float(total[f"{row['algorithm']} (measured)"])
        assert float(row["gap % (mean)"]) == pytest.approx(expected)


def first_40():
    return [(at, bound) for at, bound in published.upper_bounds().items() if at.n == 10]


def test_all_takes_ten_runs_where_the_source_did():
    study = Study("all", "10", seed=5)
    tens = {name for name, count in study.runs.items() if count == 10}
    assert tens == {"ts", "ga", "htg", "hgt", "es", "sa", "ta", "es-d", "ta-s"}
    assert len(study.plan) == 40 * (9 * 10 + 9)
    assert len(Study("all", "10", runs=2).plan) == 40 * 18 * 2
    assert len(Study(sizes="10").plan) == 40 * 5
    assert len(Study("all", "10", time_limit=1).plan) == 40 * 18  # one budget, and not ten


def test_one_folder_keeps_footings_and_budgets_apart(run):
    line, costs = "reproduce table5 --sizes 20 --algorithms sa --jobs 1 --max-evaluations", {}
    for flags, heading in {
        "1": "Footing: each method's own. Budget: 1 evaluation a run",
        "1 --footing paper": "Footing: paper",
        "1 --footing bits": "Footing: bits",
        "50 --footing bits": "Budget: 50 evaluations a run",
    }.items():
        out = " ".join(run(f"{line} {flags}").split())
        assert "40 done, 0 reused" in out and heading in out.partition("optimum")[0]
        assert heading in Path("results/table5/table5.md").read_text()
        assert heading in html.unescape(Path("results/table5/table5.html").read_text())
        costs[flags] = [row["cost"] for row in read("results/table5/runs.csv")]
    assert len(set(map(tuple, costs.values()))) == 4
    assert "0 done, 40 reused" in run(f"{line} 1 --footing paper")
    assert [row["cost"] for row in read("results/table5/runs.csv")] == costs["1 --footing paper"]


def test_a_budget_outlasts_a_methods_own_and_one_that_stops_short_is_named(run):
    Path("brief.toml").write_text('[algorithm]\nname = "sa"\nrounds = 1\n')
    line = "reproduce table5 --sizes 10 --algorithms sea --variant brief.toml --jobs 1"
    out = " ".join(run(f"{line} --footing bits --max-evaluations 5000").split())
    spent = {r["evaluations"] for r in read("results/table5/runs.csv") if r["algorithm"] != "sea"}
    assert spent == {"5000"}
    assert "sea had nothing more to try" in out and "brief had" not in out


def test_the_terminal_hides_lone_published_columns_and_the_files_keep_them(run):
    line = "reproduce table5 --sizes 10 --algorithms ga,sea --jobs 1 --footing paper --time-limit"
    out = run(f"{line} 0.002")
    assert "sea is left out" in out and "Budget: 0.002 s" in " ".join(out.split())
    assert "0.19" in out and "vns-ts" not in out
    assert "vns-ts" in run(f"{line} 0.002 --all-published")
    headings = read("results/table5/table5.csv")[0]
    assert "vns-ts (published)" in headings and "sea (measured)" not in headings


def test_optima_regenerates_the_shipped_file(run):
    assert "80 optima proved, 80 equal" in run("reproduce optima --sizes 20,10 --out o --jobs 1")
    shipped = Path(published.__file__).with_name("data") / "optima.csv"
    assert Path("o/optima.csv").read_text().splitlines() == shipped.read_text().splitlines()[:82]


def test_anova_needs_no_runs(run):
    out = run("reproduce anova")
    assert "19.916" in out and "434.655" in out and not any(Path().iterdir())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("reproduce table5 --sizes 10,30", "no n = 30"),
        ("reproduce table5 --sizes ,", "--sizes is empty"),
        ("reproduce table5 --algorithms dspo", "did you mean 'dpso'"),
        ("reproduce table5 --algorithms hybrid", "--algorithms sa,es,ta"),
        ("reproduce table5 --runs 0", "--runs is 0"),
        ("reproduce table5 --seed -1", "--seed is -1"),
        ("reproduce table5 --variant absent.py", "no such file"),
        ("reproduce table5 --variant empty.py", "registers no algorithm"),
        ("reproduce table5 --variant ga.toml", "'ga' is taken"),
        ("reproduce table5 --variant x.json", "give a .py file"),
        ("reproduce table5 --footing fair", "choose paper or bits"),
        ("reproduce table5 --footing paper --algorithms mbo-v,exact", "no method can take"),
        ("reproduce table5 --footing bits --variant typo.toml", "did you mean 'queens'"),
        ("reproduce table5 --max-evaluations 0", "--max-evaluations is 0"),
        ("reproduce table5 --time-limit 0", "--time-limit is 0"),
        ("reproduce table5 --time-limit nan", "--time-limit is nan"),
        ("reproduce table5 --time-limit 1 --max-evaluations 9", "not both"),
        ("report nowhere", "holds no runs"),
    ],
)
def test_a_mistake_is_named_before_anything_is_written(run, line, message):
    Path("empty.py").touch()
    Path("typo.toml").write_text('[algorithm]\nname = "mbo"\nqeens = 2\n')
    assert message in run(line, status=2)
    assert {path.name for path in Path().iterdir()} == {"empty.py", "typo.toml"}
