"""Seeded runs of every algorithm cost and spend what they did.

A release may search differently, but not by accident: the docs' tables rest on these runs. After
a change that is meant, run this file to rewrite the sample, and measure the tables again.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial.problems import TSP, FlowShop, Tardiness

SAMPLE = Path(__file__).with_name("samples") / "runs.json"
GENERAL = "bees chain de dpso es ga hgt htg local-search mbo mbo-auto sa ta ts vns-ts".split()
GENERAL += ["es-d", "ta-s", "mbo-literal"]


def problems():
    """Each problem, with the algorithms that are its own."""
    rng = np.random.default_rng(0)
    weights = rng.integers(-50, 50, (20, 20))
    return {
        "smwet": (nuptial.load("bf-n50-k1-h0.2"), ["mbo-v", "sea", "exact"]),
        "tardiness": (
            Tardiness(*rng.integers(1, 30, (2, 30)), rng.integers(0, 300, 30)),
            ["mbo-tardiness"],
        ),
        "flowshop": (FlowShop(rng.integers(1, 99, (20, 8))), ["mbo-flowshop"]),
        "tsp": (TSP(rng.integers(0, 999, (60, 2)), metric="EUC_2D"), ["mbo-tsp"]),
        "order": (nuptial.FunctionProblem(lambda x: weights[x[:-1], x[1:]].sum(), 20), []),
        "bits": (nuptial.FunctionProblem(lambda x: x @ weights @ x, 20, "binary"), []),
    }


def runs(name):
    problem, own = problems()[name]
    outcomes = {}
    for algorithm in GENERAL + own:
        result = nuptial.solve(problem, algorithm, seed=1, max_iterations=8, max_evaluations=20_000)
        outcomes[algorithm] = [result.cost, result.evaluations, int(result.trace[-1, 0])]
    return outcomes


@pytest.mark.parametrize("name", problems())
def test_cost_evaluations_and_last_gain(name):
    assert runs(name) == json.loads(SAMPLE.read_text())[name]


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(runs(name))}" for name in problems()]
    SAMPLE.write_text("{" + ",\n ".join(lines) + "}\n")
