"""Rastrigin's function: it has a local minimum near every whole number, and is 0 at the origin."""

import numpy as np

import nuptial
from nuptial.encodings import Reals


@nuptial.kernel
def rastrigin(x):
    return np.sum(x**2 + 10 * (1 - np.cos(2 * np.pi * x)))


problem = nuptial.FunctionProblem(rastrigin, encoding=Reals(10, low=-5.12, high=5.12))
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost)
