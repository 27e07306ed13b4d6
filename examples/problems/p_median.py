"""p-median: x holds the sites that open, and each customer goes to the nearest."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial.encodings import Subset


@nuptial.kernel
def travel(x, data):
    total = 0.0
    for distances in data.distance:  # from one customer to every site
        nearest = np.inf
        for site in x:
            nearest = min(nearest, distances[site])
        total += nearest
    return total


def p_median(distance, p):
    encoding = Subset(p, of=distance.shape[1])
    return nuptial.FunctionProblem(travel, encoding=encoding, data={"distance": distance})


problem = p_median(np.random.default_rng(1).integers(1, 99, (30, 14)), p=4)
if __name__ == "__main__":
    answer = problem.present(nuptial.solve(problem, seed=1).solution)
    print(answer)
    answer.plot()
    plt.show()
