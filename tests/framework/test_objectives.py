"""Several objectives: the front against enumeration, ranked objectives, and pymoo."""

import csv
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError, TermProblem, solve, terms
from nuptial.algorithms import GA, MBO
from nuptial.encodings import Binary, Choice, Integers, Reals, Variables
from nuptial.framework import registry

GAIN, RISK, WEIGHT = np.random.default_rng(3).integers(1, 30, (3, 10))
ROOM = WEIGHT.sum() // 2
FEASIBLE = np.array([x for x in itertools.product([0, 1], repeat=10) if WEIGHT @ x <= ROOM])
VALUES = np.unique(np.column_stack([FEASIBLE @ RISK, FEASIBLE @ GAIN]), axis=0)
TRUE_FRONT = VALUES[moocore.is_nondominated(VALUES, maximise=[False, True])].tolist()


def both(x):
    return (RISK * x).sum(), 1.0 * (GAIN * x).sum()


def flip(x, move):
    i = move[1]
    return (1 - 2 * x[i]) * RISK[i], (1 - 2 * x[i]) * GAIN[i]


def excess(x):
    return max(0, (WEIGHT * x).sum() - ROOM)


def knapsack(cost=both, **more):
    options = {"objectives": ["risk", "gain"], "maximize": [False, True], "violation": excess}
    return FunctionProblem(cost, 10, "binary", **options | more)


def as_terms(**more):
    goals = {"minimize": {"risk": terms.Linear(RISK) + 5}, "maximize": {"gain": terms.Linear(GAIN)}}
    return TermProblem(
        Binary(10), **goals, subject_to={"room": terms.Rows(WEIGHT, high=ROOM)}, **more
    )


FORMS = {
    "plain": knapsack,
    "priced": lambda: knapsack(price=flip, moves=["flip"]),
    "batch": lambda: knapsack(lambda rows: rows @ np.transpose([RISK, GAIN]), batch=True),
    "kernels": lambda: knapsack(nuptial.kernel(both), price=nuptial.kernel(flip), moves=["flip"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_front_is_that_of_enumeration(form):
    problem = FORMS[form]()
    result = solve(problem, seed=1, max_evaluations=8000)
    assert result.front.costs.tolist() == TRUE_FRONT and result.evaluations == 8000
    assert all(
        point.costs == both(point.solution) == problem.cost(point.solution)
        for point in result.front
    )
    assert (result.cost, result.trace[-1, 2], result.solution.sum()) == (0, 0, 0)


def test_the_front_of_terms_is_that_of_enumeration():
    result = solve(problem := as_terms(), seed=1, max_evaluations=8000)
    assert (result.front.costs - [5, 0]).tolist() == TRUE_FRONT
    told = problem.explain(result.front[-1].solution)
    assert (told["risk"], told["gain"]) == result.front[-1].costs


GENERAL = [
    each.name for each in registry.entries("algorithm") if each.built_in and not each.problem
]


@pytest.mark.parametrize("name", GENERAL)
def test_the_front_holds_what_any_algorithm_has_priced(name):
    seen = []
    problem = knapsack(lambda x: seen.append(x) or both(x))
    front = solve(problem, name, seed=1, max_evaluations=600).front
    values = np.unique([both(x) for x in seen if not excess(x)], axis=0)
    assert (
        front.costs.tolist()
        == values[moocore.is_nondominated(values, maximise=[False, True])].tolist()
    )


def test_a_worker_sees_one_number_whose_weights_change():
    ratios = set()

    def worker(search):
        empty, first, second = (search.evaluate(np.arange(10) == k) for k in (-1, 0, 1))
        weights = np.linalg.solve([[RISK[0], -GAIN[0]], [RISK[1], -GAIN[1]]], [first, second])
        assert empty == 0 and all(weights > 0)
        ratios.add(round(np.log(weights[0] / weights[1]), 3))
        search.spend(50)

    solve(knapsack(), MBO(workers=[worker]), seed=1, max_evaluations=8000)
    assert len(ratios) > 4 and min(ratios) < -8 and max(ratios) > 8


@pytest.mark.parametrize("first", ["count", "risk"])
def test_ranked_objectives_give_one_best(first):
    goals = {
        "count": lambda x: -x.sum(),
        "risk": lambda x: RISK @ x // 20,
        "gain": lambda x: -GAIN @ x,
    }
    order = [first, *(name for name in goals if name != first)]
    problem = knapsack(
        lambda x: [goals[name](x) for name in order], objectives=order, maximize=False, ranked=True
    )
    result = solve(problem, seed=1, max_evaluations=6000)
    [point] = result.front
    assert point.costs == min(map(problem.cost, FEASIBLE)) == problem.cost(result.solution)


def test_a_hollow_front_is_bounded_and_evenly_covered():
    problem = FunctionProblem(
        lambda x: (x[0], 1 - x[0] ** 2 + x[1]), encoding=Reals(2, 0, 1), objectives=2
    )
    front = solve(problem, seed=1, max_evaluations=30_000).front
    first, second = front.costs.T
    assert len(front) == 500 and (first[0], first[-1]) == (0, 1) and np.diff(first).max() < 0.02
    assert np.median(second - (1 - first**2)) < 1e-6
    assert front.hypervolume([1, 1]) == pytest.approx(1 / 3, abs=0.003)
    few = front.thinned(5).costs
    assert (few[0, 0], few[-1, 0]) == (0, 1) and np.linalg.norm(
        np.diff(few, axis=0), axis=1
    ).min() > 0.3


def test_cores_checkpoints_and_warm_starts_keep_the_front(tmp_path):
    options = {"seed": 1, "max_evaluations": 1200}
    whole, two = (solve(knapsack(), cores=n, **options) for n in (1, 2))
    file, seen = tmp_path / "run.json", []
    solve(
        knapsack(),
        checkpoint=file,
        callback=lambda p: seen.append(p) or p.iterations == 8,
        **options,
    )
    resumed = solve(knapsack(), checkpoint=file, **options)
    warm = solve(knapsack(), warm_start=whole.front, max_evaluations=len(whole.front))
    for other in two, resumed, warm, pickle.loads(pickle.dumps(whole)):
        assert np.array_equal(other.front.costs, whole.front.costs)
    assert seen[-1].iterations == 8 and seen[-1].cost == both(seen[-1].solution)[0]
    with pytest.raises(InputError, match="objectives"):
        solve(knapsack(ranked=True), checkpoint=file, **options)


def test_with_nothing_feasible_the_front_is_empty():
    result = solve(knapsack(violation=lambda x: 1 + x.sum()), seed=1, max_evaluations=900)
    assert (len(result.front), result.feasible, result.violation) == (0, False, 1)
    assert result.front.hypervolume([999, 0]) == 0 and "Points" in str(result.front)


def test_a_single_objective_has_a_front_of_one():
    result = solve(FunctionProblem(lambda x: GAIN @ x, 10, "binary"), seed=1, max_evaluations=300)
    assert [point.costs for point in result.front] == [(result.cost,)]


def test_a_front_prints_saves_and_plots(tmp_path):
    space = Variables(metal=Choice(["=tin", "steel"]), bolts=Binary(2))
    problem = FunctionProblem(
        lambda x: (len(x.metal) + x.bolts[0], x.bolts[1] - len(x.metal)),
        encoding=space,
        objectives=["mass", "$\\cost{$"],
    )
    front = solve(problem, seed=1, max_evaluations=300).front
    assert str(front).splitlines()[2].split() == ["4", "-4", "=tin", "0", "0"]
    front.save(tmp_path / "front.csv")
    rows = list(csv.reader((tmp_path / "front.csv").read_text().splitlines()))
    assert rows[2] == ["5", "-5", "steel", "0 0"] and not rows[1][2].startswith("=")
    (figure := front.plot()).canvas.draw()
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[4, -4], [5, -5]]
    assert "mass" in str(problem.present(front[1].solution))


@pytest.mark.parametrize("cost", [sum, nuptial.kernel(lambda x: (1, 2.0, 3))])
def test_a_cost_with_the_wrong_count_is_refused(cost):
    with pytest.raises(ComponentError, match="2 numbers, one for each objective"):
        solve(knapsack(cost))


def test_a_cost_with_undeclared_objectives_is_told_so():
    with pytest.raises(
        ComponentError, match="unless the problem is given its number of `objectives`"
    ):
        solve(FunctionProblem(both, 10, "binary"))


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: knapsack(maximize=[True] * 3), "maximize has 3 values for 2 objectives"),
        (lambda: knapsack(objectives=["a", "a"]), "a name for each"),
        (lambda: FunctionProblem(sum, 3, ranked=True), "two or more"),
        (lambda: solve(knapsack(), target=3), "a target is for a single objective"),
        (lambda: solve(knapsack(lower_bound=0)), "several objectives has no lower_bound"),
    ],
)
def test_a_wrong_declaration_is_refused(make, fault):
    with pytest.raises(InputError, match=fault):
        make()


def test_nsga_ii_under_solve_finds_at_least_its_own_front():
    problem, limit = get_problem("bnh"), 600
    own = minimize(problem, NSGA2(pop_size=20), ("n_eval", limit), seed=1).F
    front = solve(problem, NSGA2(pop_size=20), seed=1, max_evaluations=limit).front
    assert all((front.costs <= each).all(axis=1).any() for each in own)
    values, broken = problem.evaluate(np.array([point.solution for point in front]))
    assert np.allclose(values, front.costs) and broken.max() <= 0


def test_nsga_ii_takes_our_problem_both_ways():
    hosted = solve(knapsack(), NSGA2(pop_size=30), seed=1, max_iterations=25).front.costs.tolist()
    operators = nuptial.pymoo_operators(knapsack())
    found = minimize(knapsack(), NSGA2(pop_size=30, **operators), ("n_gen", 25), seed=1).F * [1, -1]
    for costs in hosted, found.tolist():
        assert sum(each in TRUE_FRONT for each in costs) > 0.7 * len(TRUE_FRONT)


def test_minimize_gives_the_front_of_our_algorithm():
    problem = get_problem("bnh")
    found = minimize(problem, GA(), ("n_eval", 500), seed=1)
    assert np.array_equal(found.F, solve(problem, "ga", seed=1, max_evaluations=500).front.costs)
    assert np.allclose(problem.evaluate(found.X)[0], found.F)


def test_an_executor_gives_the_front_of_named_variables(tmp_path):
    def cost(x):
        return len(x.metal) + x.size, (1 - x.size) ** 2 - len(x.metal)

    space = Variables(metal=Choice(["tin", "steel"]), size=Integers((), -3, 3))
    problem = FunctionProblem(cost, encoding=space, objectives=2, violation=lambda x: x.size < -2)
    options = {"seed": 1, "max_evaluations": 200}
    with ThreadPoolExecutor(2) as pool:
        remote = solve(problem, "ga", executor=pool, checkpoint=tmp_path / "run.json", **options)
    local = solve(problem, "ga", **options)
    again = solve(problem, "ga", checkpoint=tmp_path / "run.json", **options)
    assert list(remote.front) == list(local.front) == list(again.front) and len(local.front) > 3
