"""Specialists for the families of own_problems.py and of term_models.py, and pymoo's GA.

Those in `SOLVERS` give a solution, for our model to price. The others give a cost. Each gives None
if it found nothing.
"""

import time

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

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


def pyvrp_routes(data, vans, seconds, seed):
    """PyVRP takes whole numbers, so with windows it counts tenths. Its set-up is not timed."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    depot, scale = len(data["demand"]), 10 if "opens" in data else 1

    def whole(values):
        return np.rint(scale * values).astype(np.int64)

    def times(place, **keys):
        return {name: whole(data[key][place]) for name, key in keys.items() if key in data}

    window = {"tw_early": "opens", "tw_late": "closes"}
    clients = [
        pyvrp.Client(stop, [amount], **times(stop, **window, service_duration="service"))
        for stop, amount in enumerate(data["demand"])
    ]
    places = [pyvrp.Location(0, 0)] * (depot + 1)  # its search reads only the table
    depots = [pyvrp.Depot(depot, **times(depot, **window))]
    fleet = [pyvrp.VehicleType(vans, [data["capacity"]], **times(depot, **window))]
    distance = whole(data["distance"])
    travel = distance if "opens" in data else np.zeros_like(distance)
    model = pyvrp.ProblemData(places, clients, depots, fleet, [distance], [travel])
    best = pyvrp.solve(model, MaxRuntime(seconds), seed, collect_stats=False).best
    return [[visit.idx for visit in route if visit.is_client()] for route in best.routes()]


def highs(prices, table, low, high, seconds, seed):
    """The cheapest bits x that HiGHS finds on one thread, with `low <= table @ x <= high`."""
    import highspy

    solver, table, size = highspy.Highs(), sparse.csr_array(table), len(prices)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "random_seed": seed}
    for name, value in (options | {"time_limit": float(seconds)}).items():
        solver.setOptionValue(name, value)
    solver.addVars(size, np.zeros(size), np.ones(size))
    solver.changeColsCost(size, np.arange(size), prices)
    solver.changeColsIntegrality(size, np.arange(size), np.ones(size, np.uint8))
    solver.addRows(len(low), low, high, table.nnz, table.indptr[:-1], table.indices, table.data)
    solver.run()
    found = solver.getSolution()
    return np.rint(found.col_value).astype(np.int64) if found.value_valid else None


def highs_covering(prices, table, seconds, seed):
    once = np.ones(table.shape[0])
    return highs(prices, table, once, np.inf * once, seconds, seed)


def highs_assignment(prices, hours, capacity, seconds, seed):
    (jobs, agents), bit = prices.shape, np.arange(prices.size)
    each_job = sparse.coo_array((np.ones(prices.size), (bit // agents, bit)))
    each_agent = sparse.coo_array((hours.ravel(), (bit % agents, bit)))
    low, high = np.append(np.ones(jobs), np.zeros(agents)), np.append(np.ones(jobs), capacity)
    bits = highs(prices.ravel(), sparse.vstack([each_job, each_agent]), low, high, seconds, seed)
    return None if bits is None else bits.reshape(jobs, agents).argmax(1)


def faster_pam(distance, p, seconds, seed):
    """FasterPAM starts again from random medians until the time is up."""
    from kmedoids import fasterpam

    rng, best, deadline = np.random.default_rng(seed), None, time.perf_counter() + seconds
    while best is None or time.perf_counter() < deadline:
        found = fasterpam(distance, int(p), random_state=int(rng.integers(2**31)), n_cpu=1)
        if best is None or found.loss < best.loss:
            best = found
    return np.sort(best.medoids).astype(np.int64)


SOLVERS = {
    "cvrp": pyvrp_routes,
    "vrptw": pyvrp_routes,
    "scp": highs_covering,
    "gap": highs_assignment,
    "pmed": faster_pam,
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
