"""A term of your own: it measures how much output jumps from day to day, and prices moves."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Integers


@nuptial.kernel
def roughness(x):
    return np.abs(x[1:] - x[:-1]).sum()


@nuptial.kernel
def price(x, change):
    total, after = 0, change.after
    for k in range(change.count):
        i = change.positions[k]
        if i > 0:
            total += abs(after[i] - after[i - 1]) - abs(x[i] - x[i - 1])
        if i + 1 < len(x) and after[i + 1] == x[i + 1]:  # else it is counted at i + 1
            total += abs(after[i + 1] - after[i]) - abs(x[i + 1] - x[i])
    return total


class Roughness(terms.Term):
    encodings = ("integers",)

    def model(self, space):
        return terms.TermModel(value=roughness, price=price)


effort = np.random.default_rng(1).integers(0, 9, (8, 4))  # for each day and level of output
problem = nuptial.TermProblem(Integers(8, 0, 3), minimize=terms.Table(effort) + 2 * Roughness())
if __name__ == "__main__":
    nuptial.testing.check_term(Roughness(), Integers(8, 0, 3))
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    plt.step(range(8), x, "o-", where="mid")
    plt.gca().set(xlabel="Day", ylabel="Level of output", yticks=range(4))
    plt.show()
