"""Moves priced a second: terms against a compiled whole cost, and against hand-written prices."""

import argparse
import statistics

from common import publish
from term_models import both_models

import nuptial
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


def row(label, ours, theirs, options):
    """Both models take turns under the default algorithm, so that they share any noise."""
    for problem in ours, theirs:
        nuptial.solve(problem, seed=0, time_limit=0.1)
    runs = [
        [nuptial.solve(each, seed=seed, time_limit=options.seconds) for each in (ours, theirs)]
        for seed in range(ROUNDS)
    ]
    rates = [[result.evaluations / result.seconds for result in pair] for pair in runs]
    ratio = statistics.median(a / b for a, b in rates)
    cells = [f"{statistics.median(each):,.0f}" for each in zip(*rates, strict=True)]
    print(label, *cells, f"{ratio:.2f}", [(r.cost, r.violation) for r in runs[0]], flush=True)
    return [label, *cells, f"{ratio:.1f}" if ratio > 5 else f"{ratio:.2f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--only", nargs="+", help="instances to print, without writing the tables")
    options, whole, priced = parser.parse_args(), [], []
    for family, name in LARGEST.items():
        if name in (options.only or [name]):
            ours, theirs = both_models(name)
            whole.append(row(f"{family}, {name}", ours, without_prices(theirs), options))
            if family in PRICED:
                priced.append(row(f"{family}, {name}", ours, theirs, options))
    if not options.only:
        publish("terms", ["Moves priced a second", "Terms", "Whole cost", "Ratio"], whole)
        publish("terms-priced", ["Moves priced a second", "Terms", "Own prices", "Ratio"], priced)
