"""Moves priced a second: terms against a compiled whole cost, and against hand-written prices."""

import argparse
import statistics

from common import publish
from term_models import both_models

import nuptial
from nuptial.algorithms import LocalSearch
from nuptial.framework.model import space_of

LARGEST = {
    "Routing": "X-n1001-k43",
    "With windows": "RC2_10_1",
    "Pickup and delivery": "lrc1_4_1",
    "Covering": "scpnrh1",
    "Assignment": "d201600",
    "p-median": "pmed40",
    "Colouring": "le450_15c",
    "Quadratic assignment": "sko100a",
    "Max-cut": "G22",
    "Knapsack": "30.500-00",
    "Asymmetric tour": "rbg323",
}
PRICED = ("Quadratic assignment", "Max-cut")
ROUNDS = 3


def without_prices(problem):
    model = problem.definition
    options = {"data": model.data, "violation": model.violation, "maximize": problem.maximize}
    return nuptial.FunctionProblem(model.cost, encoding=space_of(problem), **options)


def rates(ours, theirs, **options):
    """Both rates and their ratio. The models take turns, so that they share any noise."""
    for problem in ours, theirs:
        nuptial.solve(problem, seed=0, **options | {"time_limit": 0.1})
    runs = [
        [nuptial.solve(p, seed=seed, **options) for p in (ours, theirs)] for seed in range(ROUNDS)
    ]
    each = [[result.evaluations / result.seconds for result in pair] for pair in runs]
    ratio = statistics.median(a / b for a, b in each)
    cells = [f"{statistics.median(column) / 1e3:,.0f}" for column in zip(*each, strict=True)]
    return [*cells, f"{ratio:,.0f}" if ratio > 5 else f"{ratio:.2f}"]


def row(label, ours, theirs, seconds):
    """Hill climbing from a good solution does little but price. "mbo-auto" also learns."""
    good = nuptial.solve(ours, seed=1, time_limit=seconds).solution
    climbing = LocalSearch({"name": "hill-climbing", "iterations": 1000})
    cells = rates(ours, theirs, algorithm=climbing, warm_start=good, time_limit=seconds / 4)
    cells = [label, *cells, *rates(ours, theirs, algorithm="mbo-auto", time_limit=seconds)]
    print(*cells, sep="  ", flush=True)
    return cells


def header(other):
    columns = ["terms", other, "ratio"]
    runs = [f"{run}: {column}" for run in ("Hill climbing", '"mbo-auto"') for column in columns]
    return ["Thousand moves a second", *runs]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0)
    options, whole, priced = parser.parse_args(), [], []
    for family, name in LARGEST.items():
        ours, theirs = both_models(name)
        whole.append(row(f"{family}, {name}", ours, without_prices(theirs), options.seconds))
        if family in PRICED:
            priced.append(row(f"{family}, {name}", ours, theirs, options.seconds))
    publish("terms", header("whole cost"), whole)
    publish("terms-priced", header("own prices"), priced)
