"""Sixteen public instances, written as a user would: with the examples of "Which encoding?"."""

import csv
import functools
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.append(str(ROOT / "examples" / "problems"))

FAMILIES = {
    "qaplib": "Quadratic assignment",
    "jobshop": "Job shop",
    "gset": "Max-cut",
    "knapsack": "Knapsack",
    "atsp": "Asymmetric tours",
}


class Instance(NamedTuple):
    folder: str
    name: str
    best: float  # published

    def arguments(self):
        """What the family's example takes."""
        [path] = [p for p in (DATA / self.folder).iterdir() if self.name in (p.name, p.stem)]
        text = re.sub("#.*", "", path.read_text().split("EDGE_WEIGHT_SECTION")[-1])
        return _READERS[self.folder](np.array(re.findall(r"-?\d+", text), np.int64))

    def problem(self):
        example = _EXAMPLES[self.folder]
        return getattr(__import__(example), example)(*self.arguments())

    def gap(self, cost):
        """Percent from the published best."""
        return 100 * (cost / self.best - 1) * (-1 if self.folder in ("gset", "knapsack") else 1)


def _shop(numbers):
    steps = numbers[2:].reshape(numbers[0], numbers[1], 2)
    return steps[..., 0].copy(), steps[..., 1].copy()


def _graph(numbers):
    a, b, weight = numbers[2:].reshape(-1, 3).T
    return (sparse.coo_array((weight, (a - 1, b - 1)), shape=(numbers[0],) * 2),)


def _knapsack(numbers):
    items, rows = numbers[:2]
    return numbers[2 : 2 + items], numbers[2 + items : -rows].reshape(rows, items), numbers[-rows:]


_READERS = {
    "qaplib": lambda numbers: tuple(numbers[1:].reshape(2, numbers[0], numbers[0])),
    "jobshop": _shop,
    "gset": _graph,
    "knapsack": _knapsack,
    "atsp": lambda numbers: (numbers.reshape(round(len(numbers) ** 0.5), -1),),
}
_EXAMPLES = dict(zip(FAMILIES, ["layout", "job_shop", "max_cut", "knapsack", "tour"], strict=True))


@functools.cache
def instances():
    rows = csv.DictReader((DATA / "own-problems.csv").read_text().splitlines())
    return [Instance(row["folder"], row["instance"], float(row["best"])) for row in rows]
