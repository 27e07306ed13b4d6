"""Every method of Table 5 at equal time, on its own footing and on the two common ones."""

import argparse
import tempfile
from pathlib import Path

from common import publish
from table5 import nuptial, rounded, rows_of

FOOTINGS = {"default": [], "paper": ["--footing", "paper"], "bits": ["--footing", "bits"]}
MEASURES = ("gap %", "optima", "beats")


def measure(flags):
    """Each method's MEASURES. It beats those that Wilcoxon's test finds significantly worse."""
    with tempfile.TemporaryDirectory() as folder:  # stored runs would be another day's pace
        out = Path(folder)
        nuptial("reproduce", "table5", "--algorithms", "all", "--out", out, *flags)
        nuptial("report", out)
        ranks = out / "report/ranks.csv"  # there is none if all methods tie
        beats = {row[0]: row[2] for row in rows_of(ranks)} if ranks.exists() else {}
        totals = rows_of(out / "totals.csv")
    return {
        name: [rounded(gap, 4), optima, beats.get(name, 0)]
        for name, _, factors, _, _, gap, optima, _ in totals
        if factors == "all"
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", default="50,200,1000")
    parser.add_argument("--seconds", type=float, default=0.1)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    shared = ["--sizes", options.sizes, "--time-limit", options.seconds]
    shared += ["--jobs", options.jobs] if options.jobs else []
    found = [measure([*shared, *flags]) for flags in FOOTINGS.values()]
    absent = ["left out", "", ""]
    publish(
        "footings",
        ["method", *(f"{footing}: {what}" for footing in FOOTINGS for what in MEASURES)],
        [[name, *(cell for each in found for cell in each.get(name, absent))] for name in found[0]],
    )
