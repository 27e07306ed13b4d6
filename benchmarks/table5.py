"""Every column of Table 5 at default budgets, and every method at equal time."""

import argparse
import csv
import shutil
import subprocess
import sys
from pathlib import Path

from common import MEASURED, publish

ROOT = Path(__file__).resolve().parents[1]


def nuptial(*arguments):
    subprocess.run([sys.executable, "-m", "nuptial", *map(str, arguments)], check=True)


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def rounded(cell, digits):
    return cell and f"{float(cell):.{digits}f}"


def default_budgets(out):
    nuptial("reproduce", "table5", "--algorithms", "all", "--out", out)
    header, *rows = rows_of(out / "totals.csv")
    publish("table5", header, [[*row[:3], *map(rounded, row[3:], (4, 2, 4, 0, 0))] for row in rows])


def equal_time(out):
    nuptial("run", ROOT / "examples/equal_time.toml", "--out", out)
    nuptial("report", out)
    gaps = {row[0]: f"{float(row[1]):.4f}" for row in rows_of(out / "report/summary.csv")[1:]}
    header, *ranks = rows_of(out / "report/ranks.csv")
    rows = [[name, f"{float(rank):.2f}", *counts, gaps[name]] for name, rank, *counts in ranks]
    publish("equal-time", [*header, "mean gap to the best found (%)"], rows)
    shutil.copy(out / "report/critical-difference.svg", MEASURED / "equal-time.svg")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["default", "equal-time"])
    only = parser.parse_args().only
    if only != "equal-time":
        default_budgets(ROOT / "results/table5-all")
    if only != "default":
        equal_time(ROOT / "results/equal-time")
