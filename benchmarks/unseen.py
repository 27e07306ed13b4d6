"""Generated problems of other kinds, to guard against fitting the sixteen public instances."""

import numpy as np
import own_problems  # noqa: F401 (it makes the examples importable)
from p_median import p_median
from routing import routing

import nuptial
from nuptial.encodings import Integers, Multiset


@nuptial.kernel
def clashes(x, data):
    total = 0
    for k in range(len(data.edges)):
        total += data.weight[k] * (x[data.edges[k, 0]] == x[data.edges[k, 1]])
    return total


@nuptial.kernel
def backward(x, data):
    total = 0
    for later in range(len(x)):
        for earlier in range(later):
            total += data.flow[x[later], x[earlier]]
    return total


@nuptial.kernel
def price_of_sets(x, data):
    total = 0
    for k in range(len(x)):
        total += data.price[k] * x[k]
    return total


@nuptial.kernel
def uncovered(x, data):
    total = 0
    for sets in data.covering:
        covered = 0
        for k in sets:
            covered |= x[k]
        total += 1 - covered
    return total


@nuptial.kernel
def changeovers_and_stock(x, data):
    total = 0.0
    data.made[:] = 0
    for k in range(len(x)):
        data.made[x[k]] += 1
        total += data.changeover[x[k - 1], x[k]] + abs(k - data.made[x[k]] * len(data.made))
    return total


def distances(points):
    return np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)


def problems():
    rng, problem = np.random.default_rng(2025), nuptial.FunctionProblem
    graph = {"edges": rng.integers(0, 120, (900, 2)), "weight": rng.integers(1, 10, 900)}
    sets = {"price": rng.integers(1, 100, 300), "covering": rng.integers(0, 300, (150, 6))}
    line = {"changeover": rng.integers(5, 60, (10, 10)) * (1 - np.eye(10)), "made": np.zeros(10)}
    demand = rng.integers(1, 30, 80)
    return {
        "Vehicle routing": routing(distances(rng.random((81, 2)) * 1000), demand, 150, vans=9),
        "p-median": p_median(distances(rng.random((150, 2)) * 1000), 15),
        "Weighted colouring": problem(clashes, encoding=Integers(120, 0, 3), data=graph),
        "Linear ordering": problem(backward, 50, data={"flow": rng.integers(0, 99, (50, 50))}),
        "Set cover": problem(price_of_sets, 300, "binary", violation=uncovered, data=sets),
        "Lot sequencing": problem(changeovers_and_stock, encoding=Multiset([12] * 10), data=line),
    }
