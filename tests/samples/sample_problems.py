"""The problems of the samples in `commit-8d59807`. Pickles name this module and its kernels."""

import numpy as np

import nuptial

VALUE = np.array([23, 7, 41, 19, 3, 37, 11, 29, 31, 5, 17, 13, 43, 2])
WEIGHT = np.array([12, 5, 30, 8, 4, 21, 9, 14, 25, 2, 13, 6, 28, 3])


@nuptial.kernel
def worth(x, data):
    return (data.value * x).sum()


@nuptial.kernel
def excess(x, data):
    return max(0.0, (data.weight * x).sum() - data.room)


def knapsack(room=60):
    data = {"value": VALUE, "weight": WEIGHT, "room": room}
    return nuptial.FunctionProblem(worth, 14, "binary", maximize=True, violation=excess, data=data)
