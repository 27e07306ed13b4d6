"""A trip with fixed ends: only the stops between them are put in order."""

import numpy as np

import nuptial

rng = np.random.default_rng(1)
between = rng.integers(1, 99, (7, 7))
from_home, to_office = rng.integers(1, 99, (2, 7))


def length(x):
    return from_home[x[0]] + between[x[:-1], x[1:]].sum() + to_office[x[-1]]


problem = nuptial.FunctionProblem(length, size=7)
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
