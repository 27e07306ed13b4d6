"""The presets for flow shop and TSP: beside a specialist, and with the parts of "mbo-auto"."""

import itertools
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from common import publish
from ortools.sat.python import cp_model
from problems import DATA, flowshop
from rivals import solved

import nuptial
from nuptial.framework.specs import resolve
from nuptial.problems import TSP

SECONDS = 2.0
CHANGES = {
    "The preset": lambda preset: {},
    'With the replacement "apart"': lambda preset: {"replacement": "apart"},
    'With the crossover "fitting"': lambda preset: {"crossover": "fitting"},
    'With the worker "self-tuning" too': lambda preset: {
        "workers": [*preset.workers, "self-tuning"],
        "worker_choice": "earning",
    },
}


def shops():
    return [(case.load(), case.known) for case in flowshop(DATA) if case.group.endswith("50 x 20")]


def tours():
    """The ten of TSPLIB are all solved, so these are harder: 1,000 random cities each."""
    points = np.random.default_rng(1).integers(0, 10_000, (4, 1000, 2))
    return [TSP(each, metric="EUC_2D") for each in points]


def ours(change, problem):
    preset = resolve("algorithm", problem.default_algorithm).component
    variant = preset.replace(**CHANGES[change](preset))
    return nuptial.solve(problem, variant, seed=1, time_limit=SECONDS).cost


def cp_sat(problem):
    """A start for each operation, and one choice for each pair of jobs that binds all machines."""
    times, model = problem.processing.astype(int), cp_model.CpModel()
    start = [[model.new_int_var(0, times.sum(), "") for _ in job] for job in times]
    makespan = model.new_int_var(0, times.sum(), "")
    for starts, lengths in zip(start, times.tolist(), strict=True):
        for begin, length, later in zip(starts, lengths, [*starts[1:], makespan], strict=True):
            model.add(begin + length <= later)
    for a, b in itertools.combinations(range(len(times)), 2):
        first = model.new_bool_var("")
        for machine in range(times.shape[1]):
            for one, other, when in ((a, b, first), (b, a, ~first)):
                ends = start[one][machine] + times[one, machine]
                model.add(ends <= start[other][machine]).only_enforce_if(when)
    model.minimize(makespan)
    return solved(model, 5 * SECONDS, 1)


def lkh(problem):
    """The length of LKH's tour after one run, and its seconds. It takes no time limit."""
    import elkai

    began = time.perf_counter()
    tour = elkai.Coordinates2D(dict(enumerate(problem.coordinates.tolist()))).solve_tsp(runs=1)
    return problem.cost(tour[:-1]), time.perf_counter() - began


def gap(costs, known):
    gaps = [100 * (cost / best - 1) for cost, best in zip(costs, known, strict=True) if cost]
    return f"{statistics.fmean(gaps):.2f}" if gaps else "no schedule"


if __name__ == "__main__":
    (problems, known), cities = zip(*shops(), strict=True), tours()
    with ProcessPoolExecutor(2) as pool:
        shortest, seconds = zip(*pool.map(lkh, cities), strict=True)
        rows = [
            [
                f"{change}, {SECONDS:g} s",
                gap(pool.map(partial(ours, change), problems), known),
                gap(pool.map(partial(ours, change), cities), shortest),
            ]
            for change in CHANGES
        ]
    rows.append(
        ["CP-SAT on two cores, 10 s, first three", gap(map(cp_sat, problems[:3]), known[:3]), ""]
    )
    rows.append([f"LKH, {statistics.fmean(seconds):.1f} s", "", "0.00"])
    header = ["Mean gap (%)", "Taillard 50 x 20, to the published best", "1,000 cities, to LKH"]
    publish("presets", header, rows)
