"""The claims of "Reproduce Table 5"."""

import csv
import re
from pathlib import Path

from nuptial.experiments.paper import published
from nuptial.experiments.paper.study import Study

SMALL, OUT = "--sizes 10 --jobs 1", Path("results/table5")


def read(name):
    return list(csv.DictReader((OUT / name).read_text(encoding="utf-8").splitlines()))


def test_by_default_five_methods_run_once_with_their_own_budgets():
    study = Study(sizes="10")
    assert study.runs == dict.fromkeys(["mbo", "mbo-v", "ga", "dpso", "sa"], 1)
    assert list(study.plan.seeds) == [1] and study.conditions().count("each method's own") == 2


def test_all_measures_every_published_column_and_two_more_of_ours():
    measured = {*Study("all", "10").runs, published.HYBRID}
    assert len(published.METHODS) == 11
    assert {*published.METHODS, "mbo-literal", "mbo-auto"} <= measured


def test_a_command_writes_the_files_of_the_table_and_a_column_for_the_pages_variant(page):
    Path("my_mbo.py").write_text(page.listing("eight-queens"))
    page.command("my_mbo.py", f"{SMALL} --max-evaluations 100")
    runs = {run["algorithm"]: run for run in read("runs.csv")}
    assert set(runs) == {"mbo", "sa", "eight-queens"}
    assert all(float(runs["sa"][key]) > 0 for key in ("cost", "evaluations", "seconds"))

    listed = [name for row in page.table("File") for name in re.findall("`(.*?)`", row[0])]
    listed.remove("table3")  # which is for 100 jobs and more
    for name in listed:
        for suffix in [""] if "." in name else [".md", ".csv"]:
            assert (OUT / f"{name}{suffix}").stat().st_size
    assert len(read("table2.csv")) >= 10
    assert {row["method"] for row in read("totals.csv")} == set(runs)
    [gaps] = [row for row in read("table5.csv") if "gap %" in row.values()]
    assert [key for key in gaps if "published" in key and gaps[key]] == ["mbo (published)"]


def test_runs_count_up_from_the_seed_and_show_the_mean_and_the_best(page):
    page.command("--runs 5", f"{SMALL} --seed 3 --runs 2 --algorithms sa --max-evaluations 9")
    assert {run["seed"] for run in read("runs.csv")} == {"3", "4"}
    headings = " ".join(read("table5.csv")[0])
    assert "mean of 2" in headings and "best of 2" in headings


def test_a_failed_run_is_marked_has_its_cause_and_gives_status_1(page):
    Path("faulty.py").write_text(
        "import nuptial\n"
        "from nuptial.algorithms import LocalSearch\n"
        "nuptial.register('algorithm', 'faulty')(lambda: LocalSearch(lambda search: 1 / 0))\n"
    )
    page.shell(f"reproduce table5 {SMALL} --algorithms faulty --variant faulty.py", status=1)
    assert "failed" in (OUT / "table5.md").read_text(encoding="utf-8")
    assert all("ZeroDivisionError" in run["error"] for run in read("runs.csv"))
