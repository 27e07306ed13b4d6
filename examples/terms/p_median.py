"""p-median: x holds the sites that open, and each customer goes to the nearest."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Subset

rng = np.random.default_rng(1)
customers, sites = rng.random((40, 2)), rng.random((25, 2))
distance = np.linalg.norm(customers[:, None] - sites, axis=2)  # for each customer and site

problem = nuptial.TermProblem(Subset(4, of=25), minimize=terms.Nearest(distance))
if __name__ == "__main__":
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    plt.scatter(*customers.T, c=distance[:, x].argmin(axis=1), cmap="tab10")
    plt.scatter(*sites[x].T, marker="*", s=300, color="black")
    plt.show()
