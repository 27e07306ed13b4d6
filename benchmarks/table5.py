"""Every column of Table 5 at default budgets."""

import csv
import subprocess
import sys
from pathlib import Path

from common import publish

RESULTS = Path(__file__).resolve().parents[1] / "results"


def nuptial(*arguments):
    subprocess.run([sys.executable, "-m", "nuptial", *map(str, arguments)], check=True)


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def rounded(cell, digits):
    return cell and f"{float(cell):.{digits}f}"


if __name__ == "__main__":
    out = RESULTS / "table5-all"
    nuptial("reproduce", "table5", "--algorithms", "all", "--out", out)
    header, *rows = rows_of(out / "totals.csv")
    publish("table5", header, [[*row[:3], *map(rounded, row[3:], (4, 2, 4, 0, 0))] for row in rows])
