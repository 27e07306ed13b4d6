"""Bin packing: put the items into as few bins as possible. x[item] is its bin."""

import matplotlib.pyplot as plt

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
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    for item, size in enumerate(sizes):
        below = sum(sizes[other] for other in range(item) if x[other] == x[item])
        plt.bar(f"Bin {x[item]}", size, bottom=below, edgecolor="white")
    plt.show()
