"""Made-up models that mix terms in other ways than the public instances do."""

import numpy as np
from scipy import sparse
from term_models import straight

from nuptial import TermProblem, kernel, terms
from nuptial.encodings import Binary, Integers, Lists, Permutation


@kernel
def weighted_tardiness(jobs, k, data):
    time = total = 0.0
    for job in jobs:
        time += data.hours[job, k]
        total += data.weight[job] * max(0.0, time - data.due[job])
    return total


@kernel
def tiring_week(shifts, k):
    """Count the days at work beyond five, and the early shifts (1) after a night (3)."""
    faults = max(0, np.count_nonzero(shifts) - 5)
    for day in range(1, len(shifts)):
        faults += shifts[day - 1] == 3 and shifts[day] == 1
    return faults


@kernel
def unstaffed(shifts, k, data):
    missing = 0
    for shift in range(1, 4):
        missing += max(0, data.needed - np.count_nonzero(shifts == shift))
    return missing


def machines(rng):
    data = {"hours": rng.integers(5, 60, (120, 6)), "weight": rng.integers(1, 9, 120)}
    data["due"] = rng.integers(20, 200, 120)
    return TermProblem(Lists(120, count=6), terms.PerGroup(weighted_tardiness, data))


def bins(rng):
    rules = {"room": terms.Load(rng.integers(20, 101, 250), 150)}
    return TermProblem(Integers(250, 0, 124), terms.Used(), subject_to=rules)


def depots(rng):
    far = np.linalg.norm(rng.random((300, 1, 2)) - rng.random((40, 2)), axis=2)
    rules = {"room": terms.Load(rng.integers(5, 36, 300), 450)}
    cost = terms.Table(np.rint(1000 * far)) + 1500 * terms.Used()
    return TermProblem(Integers(300, 0, 39), cost, subject_to=rules)


def conflicts(rng):
    hours = rng.integers(1, 101, (300, 12))
    pairs = np.argwhere(np.triu(rng.random((300, 300)) < 0.02, 1))
    rules = {"hours": terms.Load(hours, 0.8 * hours.sum(0) / 12), "apart": terms.Clashes(pairs)}
    prices = 111 - hours + rng.integers(-10, 11, hours.shape)
    return TermProblem(Integers(300, 0, 11), terms.Table(prices), subject_to=rules)


def synergies(rng):
    weights = rng.integers(1, 50, (5, 400))
    pairs = sparse.csr_array(rng.integers(1, 30, (400, 400)) * (rng.random((400, 400)) < 0.02))
    gain = terms.Linear(weights.sum(0) // 3 + rng.integers(0, 40, 400)) + terms.Quadratic(pairs)
    rules = {"room": terms.Rows(weights, high=weights.sum(1) // 3)}
    return TermProblem(Binary(400), maximize=gain, subject_to=rules)


def unit_cover(rng):
    rules = {"cover": terms.Rows(sparse.csr_array(1.0 * (rng.random((500, 2000)) < 0.02)), low=1)}
    return TermProblem(Binary(2000), terms.Linear(np.ones(2000)), subject_to=rules)


def partition(rng):
    table = 1.0 * (rng.random((60, 3000)) < 0.06)
    table[:, :60] = np.eye(60)
    prices = 100 + table.sum(0) * rng.integers(50, 150, 3000)
    rules = {"once": terms.Rows(sparse.csr_array(table), low=1, high=1)}
    return TermProblem(Binary(3000), terms.Linear(prices), subject_to=rules)


def roster(rng):
    cells = np.arange(40 * 28).reshape(40, 28)
    rules = {"rest": terms.PerScope(tiring_week, cells.reshape(-1, 7))}
    rules["cover"] = terms.PerScope(unstaffed, cells.T, {"needed": 9})
    wishes = terms.Table(rng.integers(0, 10, (cells.size, 4)))
    return TermProblem(Integers(cells.size, 0, 3), wishes, subject_to=rules)


def timed_tour(rng):
    far = np.rint(100 * straight(rng.random((81, 2))))
    order = rng.permutation(80)
    arrives = np.zeros(81)
    arrives[order] = np.cumsum(far[np.append(80, order[:-1]), order])
    opens, closes = np.maximum(arrives - 200, 0), np.append(arrives[:80] + 200, np.inf)
    rules = {"hours": terms.Windows(far, opens, closes, depot=80)}
    return TermProblem(Permutation(80), terms.Path(far, 80), subject_to=rules)


def tight_fleet(rng):
    points, demand = 1000 * rng.random((201, 2)), rng.integers(1, 100, 200)
    limits = np.ceil(1.005 * demand.sum() * np.tile([1, 2, 3], 6) / 36)
    rules = {"room": terms.Load(demand, limits)}
    return TermProblem(Lists(200, count=18), terms.Path(points, 200), subject_to=rules)


def long_tour(rng):
    return TermProblem(Permutation(1000), terms.Path(1000 * rng.random((1000, 2))))


MODELS = {
    "Unrelated machines, tardiness": machines,
    "Bin packing": bins,
    "Depots with capacities": depots,
    "Assignment with conflicts": conflicts,
    "Knapsack with synergies (more is better)": synergies,
    "Covering at unit cost": unit_cover,
    "Set partitioning": partition,
    "Nurse roster": roster,
    "One tour with windows": timed_tour,
    "A tight, mixed fleet": tight_fleet,
    "A tour of 1,000 stops": long_tour,
}
