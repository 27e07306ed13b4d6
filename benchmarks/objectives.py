"""Two objectives: the default against pymoo's NSGA-II, by hypervolume at equal time on one core."""

import argparse
import re
import statistics
from concurrent.futures import ProcessPoolExecutor

import moocore
import numpy as np
from common import publish
from own_problems import DATA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import nuptial
from nuptial import terms
from nuptial.encodings import Binary


class Knapsacks(Problem):
    """Zitzler and Thiele's knapsacks, as pymoo takes them."""

    def __init__(self, name):
        text = (DATA / "mokp" / name).read_text()
        self.room, weights, profits = (
            np.array(re.findall(rf"{word}: \+(\d+)", text), float)
            for word in ("capacity", "weight", "profit")
        )
        self.weights, self.profits = weights.reshape(2, -1), profits.reshape(2, -1)
        self.true_front = -np.loadtxt(DATA / "mokp" / f"{name}.pareto")
        super().__init__(self.weights.shape[1], 2, n_ieq_constr=2, xl=0, xu=1, vtype=bool)

    def _evaluate(self, x, out, *_, **__):
        out["F"], out["G"] = -(x @ self.profits.T), x @ self.weights.T - self.room

    def as_terms(self):
        return nuptial.TermProblem(
            Binary(self.n_var),
            maximize={f"profit {k}": terms.Linear(row) for k, row in enumerate(self.profits, 1)},
            subject_to={"room": terms.Rows(self.weights, high=self.room)},
        )


def share(costs, true_front):
    """The percentage of the true front's hypervolume, from a tenth beyond its worst values."""
    reference = true_front.max(axis=0) + np.ptp(true_front, axis=0) / 10
    ours, whole = (moocore.hypervolume(each, ref=reference) for each in (costs, true_front))
    return 100 * ours / whole


def shares(name, seconds, seed):
    """Ours, ours with as many points as NSGA-II has, and NSGA-II's."""
    if name.startswith("zdt"):
        ours = theirs = get_problem(name)
        true_front, operators, sign = theirs.pareto_front(10_000), {}, 1
    else:
        theirs = Knapsacks(name)
        ours, true_front, sign = theirs.as_terms(), theirs.true_front, -1
        operators = {"sampling": BinaryRandomSampling(), "crossover": TwoPointCrossover()}
        operators["mutation"] = BitflipMutation()
    front = nuptial.solve(ours, seed=seed, time_limit=seconds).front
    peer = minimize(theirs, NSGA2(**operators), ("time", seconds), seed=seed).F
    found = sign * front.costs, sign * front.thinned(100).costs, peer
    return [share(costs, true_front) for costs in found]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds, rows = range(1, parser.parse_args().seeds + 1), []
    cases = {"knapsack.100.2": 10.0, "knapsack.500.2": 10.0, "zdt1": 3.0, "zdt2": 3.0, "zdt3": 3.0}
    with ProcessPoolExecutor(2) as pool:
        runs = {n: [pool.submit(shares, n, s, seed) for seed in seeds] for n, s in cases.items()}
        for name, futures in runs.items():
            means = map(statistics.fmean, zip(*(each.result() for each in futures), strict=True))
            rows.append([name, f"{cases[name]:g}", *(f"{mean:.2f}" for mean in means)])
    header = [
        "Share of the hypervolume (%)",
        "Seconds",
        "Nuptial",
        "Thinned to 100",
        "NSGA-II",
    ]
    publish("objectives", header, rows)
