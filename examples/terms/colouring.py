"""Graph colouring: joined nodes must differ, with the fewest colours. x[node] is its colour."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Integers

edges = np.argwhere(np.triu(np.random.default_rng(1).random((14, 14)) < 0.5, 1))

problem = nuptial.TermProblem(
    Integers(14, low=0, high=6), minimize=terms.Used(), subject_to={"edges": terms.Clashes(edges)}
)
if __name__ == "__main__":
    x = nuptial.solve(problem, seed=1).solution
    print(problem.explain(x))

    angles = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    plt.plot(np.cos(angles)[edges.T], np.sin(angles)[edges.T], color="silver", zorder=0)
    plt.scatter(np.cos(angles), np.sin(angles), c=x, s=400, cmap="tab10")
    plt.axis("off")
    plt.show()
