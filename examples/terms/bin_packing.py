"""Bin packing: x[item] is its bin."""

import nuptial
from nuptial import terms
from nuptial.encodings import Integers

sizes = [42, 69, 67, 57, 93, 90, 38, 36, 45, 42, 33, 79, 27, 57, 44, 84]

problem = nuptial.TermProblem(
    Integers(16, low=0, high=9),
    minimize=terms.Used(),
    subject_to={"room": terms.Load(sizes, limit=150)},
)
if __name__ == "__main__":
    print(problem.explain(nuptial.solve(problem, seed=1).solution))
