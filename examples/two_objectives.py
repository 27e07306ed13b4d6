"""Which projects to fund: the trade-off between their gain and their risk, within a budget."""

import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Binary

gain, risk, price = np.random.default_rng(1).integers(10, 100, (3, 30))

problem = nuptial.TermProblem(
    Binary(30),
    minimize={"risk": terms.Linear(risk)},
    maximize={"gain": terms.Linear(gain)},
    subject_to={"budget": terms.Rows(price, high=800)},
)
front = nuptial.solve(problem, seed=1, max_evaluations=500_000).front
print(front.thinned(6))
front.plot()
