"""Set covering: choose the cheapest stations that together reach every district."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Binary

rng = np.random.default_rng(1)
reaches = rng.random((30, 60)) < 0.12  # for each district and station; it may be sparse
prices = rng.integers(1, 20, 60)

problem = nuptial.TermProblem(
    Binary(60), minimize=terms.Linear(prices), subject_to={"reach": terms.Rows(reaches, low=1)}
)
if __name__ == "__main__":
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    plt.imshow(reaches * (1 + 3 * x), cmap="Blues")
    plt.gca().set(xlabel="Station (the chosen ones are dark)", ylabel="District that it reaches")
    plt.show()
