"""Graph colouring with the fewest colours: x[node] is its colour."""

import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Integers

edges = np.argwhere(np.triu(np.random.default_rng(1).random((14, 14)) < 0.5, 1))

problem = nuptial.TermProblem(
    Integers(14, low=0, high=6), minimize=terms.Used(), subject_to={"edges": terms.Clashes(edges)}
)
if __name__ == "__main__":
    print(problem.explain(nuptial.solve(problem, seed=1).solution))
