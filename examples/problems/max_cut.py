"""Max-cut: a bit for each node's side. Flips are priced in O(1), from gains kept up to date."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse

import nuptial


@nuptial.kernel
def cut(x, data):
    total = 0
    for node in range(len(x)):
        for k in range(data.first[node], data.first[node + 1]):
            total += data.weight[k] * (x[node] > x[data.other[k]])
    return total


@nuptial.kernel
def prepare(x, data):
    for node in range(len(x)):
        data.gain[node] = 0
        for k in range(data.first[node], data.first[node + 1]):
            data.gain[node] += data.weight[k] * (1 - 2 * (x[node] ^ x[data.other[k]]))


@nuptial.kernel
def update(x, move, data):
    node = move[1]
    data.gain[node] *= -1
    for k in range(data.first[node], data.first[node + 1]):
        data.gain[data.other[k]] += data.weight[k] * (2 - 4 * (x[node] ^ x[data.other[k]]))
    if move[2] != node:  # a swap, which a worker may ask for by name
        prepare(x, data)


@nuptial.kernel
def price(x, move, data):
    return data.gain[move[1]]


def max_cut(weights):  # each edge once, in a square table that may be sparse
    graph = sparse.csr_array(weights + weights.T)
    data = {"first": graph.indptr, "other": graph.indices, "weight": graph.data}
    data["gain"] = np.zeros(graph.shape[0], graph.dtype)
    priced = {"price": price, "prepare": prepare, "update": update, "moves": ["flip"]}
    return nuptial.FunctionProblem(
        cut, graph.shape[0], "binary", maximize=True, data=data, **priced
    )


edge_weights = np.triu(np.random.default_rng(1).integers(0, 3, (12, 12)), 1)
problem = max_cut(edge_weights)
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    print(result.cost, result.solution)
    up, edges = np.arange(12), np.array(edge_weights.nonzero())
    across = (result.solution - 0.5) * (2 + np.sin(up * np.pi / 11))  # an arc for each side
    plt.plot(across[edges], up[edges], color="silver", zorder=0)
    plt.scatter(across, up, c=result.solution, s=300, cmap="coolwarm")
    plt.axis("off")
    plt.show()
