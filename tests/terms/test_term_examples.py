"""Each example of terms is short, and reaches the optimum that HiGHS or enumeration gives."""

import itertools
import re
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import nuptial
from nuptial.testing import check_problem

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "examples" / "terms"


def highs(costs, *rows):
    """The least cost of bits under rows of (table, low, high)."""
    rules = [LinearConstraint(*each) for each in rows]
    found = milp(
        np.ravel(costs), integrality=np.ones(np.size(costs)), bounds=(0, 1), constraints=rules
    )
    assert found.status == 0
    return found.fun


def each_once(items, values):
    return np.kron(np.eye(items), np.ones(values)), 1, 1


def best_routes(e, vans, cost_of):
    """The best way to put six stops on routes. `cost_of` is infinite for a forbidden route."""
    distance, best = np.linalg.norm(e.places[:, None] - e.places, axis=2), {}
    for route in (r for size in range(1, 7) for r in itertools.permutations(range(6), size)):
        cost = cost_of(route, distance[(6, *route), (*route, 6)])
        best[frozenset(route)] = min(cost, best.get(frozenset(route), np.inf))
    ways = itertools.product(range(vans), repeat=6)
    return min(sum(best[frozenset(np.flatnonzero(np.equal(x, k)))] for k in set(x)) for x in ways)


def routing(e):
    def cost_of(route, legs):
        time = 0
        for stop, leg in zip((*route, 6), legs, strict=True):
            if (time := max(time + leg, e.opens[stop])) > e.closes[stop]:
                return np.inf
            time += 2
        return legs.sum() + 5 if sum(e.demand[k] for k in route) <= 10 else np.inf

    return best_routes(e, 4, cost_of)


def pickup_and_delivery(e):
    def cost_of(route, legs):
        paired = all(
            (a in route) == (b in route) and (a not in route or route.index(a) < route.index(b))
            for a, b in e.parcels
        )
        return legs.sum() if paired and np.cumsum(np.take(e.loaded, route)).max() <= 9 else np.inf

    return best_routes(e, 2, cost_of)


def assignment(e):
    return highs(e.prices, each_once(20, 4), (np.tile(np.eye(4), 20) * e.hours.ravel(), 0, 35))


def covering(e):
    return highs(e.prices, (e.reaches, 1, np.inf))


def p_median(e):
    return e.distance[:, list(itertools.combinations(range(25), 4))].min(2).sum(0).min()


def fewest_groups(items, groups, sets, limit):
    """Bits for each item and group, then for each group's use. `sets` have a limit in each."""
    once, _, _ = each_once(items, groups)
    used = np.kron(np.ones((len(sets), 1)), np.eye(groups))
    room = np.c_[np.kron(sets, np.eye(groups)), -limit * used], -np.inf, 0
    costs = np.r_[np.zeros(items * groups), np.ones(groups)]
    return highs(costs, (np.c_[once, np.zeros((items, groups))], 1, 1), room)


def colouring(e):
    return fewest_groups(14, 7, np.eye(14)[e.edges].sum(1), 1)


def bin_packing(e):
    return fewest_groups(16, 10, [e.sizes], 150)


def roster(e):
    triples = [np.eye(35)[week[day : day + 3]].sum(0) for week in e.weeks for day in range(5)]
    return highs(e.dislike, (e.on_duty, 3, np.inf), (triples, 0, 2))


def timetable(e):
    x = np.array(list(itertools.permutations(range(9), 6)))
    spare = e.spare[np.arange(6), x]
    apart = np.all([x[:, a] // 3 != x[:, b] // 3 for a, b in e.same_teacher], axis=0)
    return spare.sum(1)[apart & (spare.min(1) >= 0) & (x[:, 4] == 1)].min()


def own_term(e):
    x = np.array(list(itertools.product(range(4), repeat=8)))
    return (e.effort[np.arange(8), x].sum(1) + 2 * abs(np.diff(x)).sum(1)).min()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.py")), ids=lambda path: path.stem)
def test_the_default_run_finds_the_optimum(path):
    example = SimpleNamespace(**runpy.run_path(str(path)))
    result = nuptial.solve(example.problem, seed=1)
    assert result.feasible and result.cost == pytest.approx(globals()[path.stem](example))
    check_problem(example.problem)
    code = [line for line in path.read_text().splitlines()[1:] if line and "import " not in line]
    assert len(code) <= 16 or path.stem == "own_term"


def test_terms_work_on_an_encoding_with_only_moves_of_its_own():
    example = runpy.run_path(str(ROOT / "examples" / "problems" / "own_encoding.py"))
    returns = example["returns"]
    problem = nuptial.TermProblem(
        example["Shares"](4, 12),
        maximize=nuptial.terms.Whole(lambda x: returns @ x**0.5),
        subject_to={"cap": nuptial.terms.Whole(lambda x: max(0, x[2] - 5))},
    )
    shares = (x for x in itertools.product(range(13), repeat=4) if sum(x) == 12 and x[2] <= 5)
    best = max(returns @ np.sqrt(x) for x in shares)
    assert nuptial.solve(problem, seed=1, max_evaluations=5000).cost == pytest.approx(best)


@pytest.mark.parametrize(("name", "cost"), [("cvrp/X-n101-k25", 27591), ("vrptw/R1_2_1", 4667.2)])
def test_a_published_solution_has_its_published_cost(name, cost, shared, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "benchmarks"), *sys.path])
    from term_models import routes, vrplib

    problem, _ = routes(*vrplib(shared / "data" / f"{name}.vrp"))
    lines = re.findall(r"Route.*:(.*)", (shared / "data" / f"{name}.sol").read_text())
    explained = problem.explain([[int(stop) - 1 for stop in line.split()] for line in lines])
    assert explained["cost"] == pytest.approx(cost, abs=1e-6) and not explained.broken
