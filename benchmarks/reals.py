"""Our algorithms beside pymoo's on three functions of reals, at equal evaluations and time.

Each function is shifted, so that its minimum, 0, is not at the centre of the bounds.
"""

import argparse
import statistics
from functools import partial

import numpy as np
from common import publish
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import nuptial
from nuptial.encodings import Reals

SIZE = 10


@nuptial.kernel
def rastrigin(x, data):
    z = x - data.shift
    return np.sum(z**2 + 10 * (1 - np.cos(2 * np.pi * z)))


@nuptial.kernel
def ackley(x, data):
    z = x - data.shift
    bowl, ripple = np.sqrt(np.mean(z**2)), np.mean(np.cos(2 * np.pi * z))
    return 20 - 20 * np.exp(-0.2 * bowl) + np.e - np.exp(ripple)


@nuptial.kernel
def rosenbrock(x, data):
    z = x - data.shift
    return np.sum(100 * (z[1:] - z[:-1] ** 2) ** 2 + (1 - z[:-1]) ** 2)


class Shifted(Problem):
    """One of pymoo's functions, with the same as a compiled problem of ours."""

    def __init__(self, cost):
        self.plain = plain = get_problem(cost.__name__, n_var=SIZE)
        super().__init__(n_var=SIZE, xl=plain.xl, xu=plain.xu, vtype=float)
        rng, reals = np.random.default_rng(0), Reals(SIZE, plain.xl, plain.xu)
        self.shift = 0.4 * reals.random(rng)
        self.compiled = nuptial.FunctionProblem(cost, encoding=reals, data={"shift": self.shift})
        for x in (reals.random(rng) for _ in range(10)):
            assert np.isclose(self.compiled.cost(x), self.evaluate(x)[0])

    def _evaluate(self, x, out, *args, **kwargs):
        self.plain._evaluate(x - self.shift, out)


def ours(algorithm, compiled, problem, seed, evaluations=None, seconds=None):
    limits = {"max_evaluations": evaluations, "time_limit": seconds}
    chosen = problem.compiled if compiled else problem
    return nuptial.solve(chosen, algorithm, seed=seed, **limits).cost


def theirs(algorithm, problem, seed, evaluations=None, seconds=None):
    """pymoo finishes the generation in which a limit falls."""
    limit = ("n_eval", evaluations) if evaluations else ("time", seconds)
    return minimize(problem, algorithm(), limit, seed=seed).F[0]


SOLVERS = {
    f"{label}, {form}": partial(ours, name, form == "compiled")
    for name, label in ((None, "Our default"), ("sa", '"sa"'), ("de", '"de"'))
    for form in ("pymoo's problem", "compiled")
} | {
    "pymoo's GA": partial(theirs, GA),
    "pymoo's DE": partial(theirs, DE),
    # Without restarts it would stop at its first local minimum, with most of the budget left.
    "pymoo's CMA-ES, restarting": partial(theirs, partial(CMAES, sigma=0.25, restarts=20)),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    problems = {cost.__name__.title(): Shifted(cost) for cost in (rastrigin, ackley, rosenbrock)}
    budgets = {
        f"{options.evaluations:,} evaluations": {"evaluations": options.evaluations},
        f"{options.seconds:g} s": {"seconds": options.seconds},
    }
    rows, seeds = [], range(1, options.seeds + 1)
    for label, solver in SOLVERS.items():
        medians = [  # evaluations first, which loads the kernels outside the timed runs
            statistics.median(solver(problem, seed, **budget) for seed in seeds)
            for budget in budgets.values()
            for problem in problems.values()
        ]
        rows.append([label, *(f"{median:.2g}" for median in medians)])
    columns = [f"{name}, {budget}" for budget in budgets for name in problems]
    publish("reals", [f"Median cost of {options.seeds} seeds", *columns], rows)
