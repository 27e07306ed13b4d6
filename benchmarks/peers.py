"""SMWET against pymoo's GA and OR-Tools CP-SAT, which get a hundred times as long."""

import time

from common import publish, pymoo_ga
from ortools.sat.python import cp_model

import nuptial

SECONDS = 10


def cp_sat(problem):
    """The cost of CP-SAT's best order on the usual interval model, retimed; None without one."""
    model, due = cp_model.CpModel(), int(problem.due_date)
    horizon = due + int(problem.processing.sum())
    starts, intervals, penalties = [], [], []
    for p, a, b in zip(problem.processing, problem.earliness, problem.tardiness, strict=True):
        start = model.new_int_var(0, horizon - int(p), "")
        early, tardy = model.new_int_var(0, due, ""), model.new_int_var(0, horizon, "")
        model.add(start + int(p) == due - early + tardy)
        starts.append(start)
        intervals.append(model.new_fixed_size_interval_var(start, int(p), ""))
        penalties.append(int(a) * early + int(b) * tardy)
    model.add_no_overlap(intervals)
    model.minimize(sum(penalties))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = SECONDS
    solver.parameters.num_workers = 8  # its full portfolio, whatever the number of cores
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return problem.cost(sorted(range(problem.size), key=lambda job: solver.value(starts[job])))


def ours(problem):
    return nuptial.solve(problem, "mbo-v", seed=1, time_limit=0.98 * SECONDS / 100).cost


SOLVERS = {
    "pymoo's GA": lambda problem: pymoo_ga(problem, SECONDS).F[0],
    "OR-Tools CP-SAT": cp_sat,
    '"mbo-v"': ours,
}

if __name__ == "__main__":
    rows = []
    for name in ("bf-n100-k1-h0.4", "bf-n1000-k1-h0.4"):
        problem = nuptial.load(name)
        proof = nuptial.solve(problem, "exact", seed=1)
        assert proof.optimal
        nuptial.solve(problem, "mbo-v", seed=1)  # loads its kernels
        for label, solver in SOLVERS.items():
            start = time.perf_counter()
            cost = solver(problem)
            gap = "no schedule" if cost is None else f"{100 * (cost / proof.cost - 1):.4f}"
            rows.append([name, label, f"{time.perf_counter() - start:.2f}", gap])
    publish("peers", ["Instance", "Solver", "Seconds", "Above the optimum (%)"], rows)
