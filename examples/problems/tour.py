"""An asymmetric tour: a round trip where the way back may be longer than the way there."""

import numpy as np

import nuptial


@nuptial.kernel
def length(x, data):
    total = 0
    for k in range(len(x)):
        total += data.distance[x[k - 1], x[k]]
    return total


def tour(distance):
    return nuptial.FunctionProblem(length, len(distance), data={"distance": distance})


problem = tour(np.random.default_rng(1).integers(1, 99, (8, 8)))
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
