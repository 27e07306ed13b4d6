"""Specialists for the families of own_problems.py, and pymoo's GA. Each gives a cost, or None."""

import time

import numpy as np
from ortools.sat.python import cp_model

import nuptial


def solved(model, seconds, seed):
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers, solver.parameters.random_seed = 2, seed
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else None


def faq(flow, distance, seconds, seed):
    from scipy.optimize import quadratic_assignment

    options = {"P0": "randomized", "rng": np.random.default_rng(seed)}
    best, deadline = np.inf, time.perf_counter() + seconds
    while time.perf_counter() < deadline:
        best = min(best, quadratic_assignment(flow, distance, options=options).fun)
    return best


def job_shop(machines, times, seconds, seed):
    model, horizon = cp_model.CpModel(), int(times.sum())
    makespan, uses = model.new_int_var(0, horizon, ""), {}
    for route, lengths in zip(machines.tolist(), times.tolist(), strict=True):
        end = 0
        for machine, length in zip(route, lengths, strict=True):
            start = model.new_int_var(0, horizon, "")
            uses.setdefault(machine, []).append(
                model.new_fixed_size_interval_var(start, length, "")
            )
            model.add(start >= end)
            end = start + length
        model.add(makespan >= end)
    for intervals in uses.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    return solved(model, seconds, seed)


def annealer(graph, seconds, seed):
    """One anneal, as long as a short one says that the time allows."""
    from dwave.samplers import SimulatedAnnealingSampler

    couplings = dict(zip(zip(graph.row, graph.col, strict=True), graph.data, strict=True))

    def anneal(sweeps):
        began = time.perf_counter()
        found = SimulatedAnnealingSampler().sample_ising(
            {}, couplings, num_sweeps=sweeps, seed=seed
        )
        return (graph.data.sum() - found.first.energy) / 2, time.perf_counter() - began

    sweep = (anneal(5000)[1] - anneal(1)[1]) / 5000
    return anneal(int(seconds / sweep))[0]


def knapsack(profits, weights, capacities, seconds, seed):
    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    taken = [model.new_bool_var("") for _ in profits]
    for row, capacity in zip(weights.tolist(), capacities.tolist(), strict=True):
        model.add(total(taken, row) <= capacity)
    model.maximize(total(taken, profits.tolist()))
    return solved(model, seconds, seed)


def circuit(distance, seconds, seed):
    model = cp_model.CpModel()
    arcs = [(a, b, model.new_bool_var("")) for a, b in np.ndindex(distance.shape) if a != b]
    model.add_circuit(arcs)
    used, lengths = [arc for _, _, arc in arcs], [int(distance[a, b]) for a, b, _ in arcs]
    model.minimize(cp_model.LinearExpr.weighted_sum(used, lengths))
    return solved(model, seconds, seed)


SPECIALISTS = {
    "qaplib": faq,
    "jobshop": job_shop,
    "gset": annealer,
    "knapsack": knapsack,
    "atsp": circuit,
}


def pymoo_ga(problem, termination, seed):
    """With pymoo's operators for permutations and bits. For a multiset it borrows ours."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
    from pymoo.optimize import minimize

    own = {
        "permutation": (PermutationRandomSampling(), OrderCrossover(), InversionMutation()),
        "binary": (BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()),
    }.get(problem.encodings[0], nuptial.pymoo_operators(problem).values())
    operators = dict(zip(("sampling", "crossover", "mutation"), own, strict=True))
    found = minimize(problem, GA(**operators, eliminate_duplicates=False), termination, seed=seed)
    return None if found.F is None else abs(found.F[0])
