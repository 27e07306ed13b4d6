"""p-median: x holds the sites that open, and each customer goes to the nearest."""

import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Subset

distance = np.random.default_rng(1).integers(1, 99, (40, 25))  # for each customer and site

problem = nuptial.TermProblem(Subset(4, of=25), minimize=terms.Nearest(distance))
if __name__ == "__main__":
    print(problem.explain(nuptial.solve(problem, seed=1).solution))
