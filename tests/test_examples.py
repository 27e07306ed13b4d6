"""The scripts at the top of examples/ print good answers. test_docs.py runs every script."""

import re

import numpy as np
import pytest
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import nuptial
from docs_build.listings import EXAMPLES
from docs_build.running import example_output
from nuptial import terms
from nuptial.encodings import Lists

# For each example that prints costs: how many, the proved optimum, and the gap that it may leave.
COSTS = {
    "ant_drones.py": (2, 23792, 0.005),
    "compiled_worker.py": (1, 23792, 0.02),
    "experiment.py": (2, (23792 + 17907 + 20500) / 3, 0.02),
    "late_acceptance.py": (1, 23792, 0.005),
    "swarm_worker.py": (1, 23792, 0.005),
    "variant.py": (2, 85884, 0.02),
    "worker.py": (1, 23792, 0.02),
}
SEATINGS = ["problem_compiled.py", "problem_plain.py", "problem_priced.py"]


def printed(name):
    return example_output(EXAMPLES / name).text


def solutions(text):
    """Return each cost in `text` that has a solution after it, with that solution."""
    found = re.findall(r"([\d.]+) \[([\d ]+)\]", text)
    return [(float(cost), np.array(x.split(), int)) for cost, x in found]


def test_every_example_is_tested():
    assert {path.name for path in EXAMPLES.glob("*.py")} == {
        *COSTS,
        *SEATINGS,
        "with_pymoo.py",
        "removal_rule.py",
        "pressure_vessel.py",
        "two_objectives.py",
    }


def test_own_rules_route_about_as_well_as_the_default():
    rng = np.random.default_rng(1)
    length = terms.Path(rng.random((41, 2)) * 100, depot=40)
    rules = {"capacity": terms.Load(rng.integers(1, 10, 40), limit=50)}
    problem = nuptial.TermProblem(Lists(40, count=6), length, subject_to=rules)
    cost = nuptial.solve(problem, seed=1, max_evaluations=500_000).cost
    assert float(printed("removal_rule.py")) == pytest.approx(cost, rel=0.02)


@pytest.mark.parametrize("name", COSTS)
def test_example_prints_costs_near_the_optimum(name):
    count, optimum, gap = COSTS[name]
    costs = [float(each) for each in re.findall(r"cost ([\d.]+)", printed(name))]
    assert len(costs) == count and all(optimum <= cost <= optimum * (1 + gap) for cost in costs)


@pytest.mark.parametrize("name", SEATINGS)
def test_example_prints_the_best_seating(name):
    friendship = np.triu(np.random.default_rng(0).integers(0, 10, (12, 12)), 1)
    least = [0]  # for each set of guests in the first seats: the friendships that cross each gap
    for guests in range(1, 2**12):
        seated = guests >> np.arange(12) & 1
        crossing = (friendship * (seated[:, None] != seated)).sum()
        least.append(crossing + min(least[guests ^ 1 << k] for k in np.flatnonzero(seated)))
    [(cost, seat)] = solutions(printed(name))
    assert cost == (friendship * abs(seat[:, None] - seat)).sum() == least[-1]


def test_pymoo_and_nuptial_solve_each_others_problems():
    problems = create_random_tsp_problem(12, seed=1), nuptial.load("bf-n20-k1-h0.4")
    orders = [np.random.default_rng(1).permuted([range(n)] * 400, axis=1) for n in (12, 20)]
    found = solutions(printed("with_pymoo.py"))
    for problem, blind, (cost, x) in zip(problems, orders, found, strict=True):
        assert (
            cost == pytest.approx(problem.evaluate(x)[0]) and cost < problem.evaluate(blind).min()
        )


def test_compiling_the_worker_changes_only_its_speed():
    plain, compiled = (printed(name) for name in ["worker.py", "compiled_worker.py"])
    assert plain.split(" in ")[0] == compiled.split(" in ")[0]
    assert plain.splitlines()[1] == compiled.splitlines()[1]  # the worker's tally
