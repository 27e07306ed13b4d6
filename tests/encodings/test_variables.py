"""Named, shaped and mixed variables."""

import itertools
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pymoo.core import variable
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

import nuptial
from nuptial import FunctionProblem, InputError, TermProblem, solve, terms
from nuptial.algorithms import GA, LocalSearch
from nuptial.encodings import Binary, Choice, Integers, Lists, Permutation, Reals, Subset, Variables
from nuptial.framework import registry
from nuptial.testing import check_algorithm, check_problem

EVERYTHING = Variables(
    order=Permutation(4),
    shell=Integers((), 1, 9),
    radius=Reals((), 10, 20),
    plan=Reals((2, 3), 0, [1, 2, 3]),
    density=Choice([7.0, 2.5, 4.0]),
    vans=Lists(3, 2),
    lamps=Binary((2, 2)),
    team=Subset(2, of=5),
)
SMALL = Variables(order=Permutation(3), metal=Choice(["steel", "brass"]), radius=Reals((), 0, 2))
DISTANCE = np.random.default_rng(0).integers(1, 20, (4, 4))


def separable(x):
    """Its least value is 2.5: the density, and 0 for the rest."""
    reals = (x.radius - 12) ** 2 + ((x.plan - 0.5) ** 2).sum()
    orders = np.abs(x.order - np.arange(4)).sum() + x.vans[0] + 1 + x.team.sum() - 1
    return reals + orders + abs(x.shell - 7) + x.density + x.lamps[1, 0] + 1 - x.lamps[0, 1]


def small(x):
    return np.abs(x.order - [2, 0, 1]).sum() + (x.metal != "brass") + (x.radius - 1) ** 2


def test_a_kernel_reads_what_a_plain_function_does():
    plain, compiled = (
        solve(FunctionProblem(f, encoding=EVERYTHING), seed=1, max_evaluations=6000)
        for f in (separable, nuptial.kernel(separable))
    )
    assert plain.cost == pytest.approx(compiled.cost) == pytest.approx(2.5, abs=0.05)
    x = compiled.solution
    assert (x.shell, x.density, x.plan.shape, x.order.tolist()) == (7, 2.5, (2, 3), [0, 1, 2, 3])
    assert (type(x.shell), type(x.radius), x.order.dtype) == (int, float, np.int64)
    assert separable(x) == pytest.approx(compiled.cost)


GENERAL = [
    each.name for each in registry.entries("algorithm") if each.built_in and not each.problem
]


@pytest.mark.parametrize("name", GENERAL)
def test_every_general_algorithm_runs_on_them(name):
    problem = FunctionProblem(small, encoding=SMALL)
    result = solve(problem, name, seed=1, max_evaluations=1500)
    assert (result.solution.order.tolist(), result.solution.metal) == ([2, 0, 1], "brass")
    assert result.cost == small(result.solution) == problem.cost(result.solution) < 0.1


def test_the_default_keeps_its_contract_on_them():
    check_algorithm("mbo-auto", FunctionProblem(small, encoding=SMALL))


def test_moves_reach_every_solution_and_no_other():
    seen = set()

    def wander(search):
        for _ in range(3000):
            search.apply(search.random_move())
            seen.add(tuple(search.x.tolist()))

    space = Variables(a=Lists(2, 2), b=Integers(2, 0, 1), c=Integers((), 3, 4), d=Permutation(2))
    solve(
        FunctionProblem(lambda x: 0, encoding=space), LocalSearch(wander), max_iterations=1, seed=1
    )
    parts = itertools.permutations([-1, 0, 1]), np.ndindex(2, 2), [(3,), (4,)], [(0, 1), (1, 0)]
    assert seen == {sum(each, ()) for each in itertools.product(*parts)}


def test_a_descent_tries_the_whole_numbers_beside_reals():
    problem = FunctionProblem(separable, encoding=EVERYTHING)
    assert solve(problem, LocalSearch("descent"), seed=1, max_iterations=1).solution.shell == 7


@pytest.mark.parametrize(
    ("space", "cost", "best"),
    [
        (Choice([min, max, sum]), lambda f: f([3, 4]), min),
        (Choice(["a", "bb"], 2), lambda x: len(x[0]) - len(x[1]), ["a", "bb"]),
        (Choice([(64,), (1,), (8, 8)]), sum, (1,)),
        (Choice([5, 1, 3]), lambda x: x, 1),
        (Integers((), 2, 6), lambda x: -x, 6),
        (
            Integers((2, 2), 0, [[1], [2]]),
            lambda x: x[0, 0] - x[1].sum() - x[0, 1],
            [[0, 1], [2, 2]],
        ),
    ],
)
def test_one_variable_needs_no_name(space, cost, best, tmp_path):
    problem, file = FunctionProblem(cost, encoding=space), tmp_path / "run.json"
    solve(problem, seed=1, max_iterations=1, checkpoint=file)
    result = solve(problem, seed=1, max_evaluations=600, checkpoint=file)
    assert np.array_equal(result.solution, best) and problem.cost(best) == result.cost
    assert solve(problem, warm_start=result.solution, max_evaluations=1).cost == result.cost


def test_every_function_of_a_model_gets_the_names():
    def repair(x):
        return x._replace(radius=min(x.radius, 0.5))

    def batch(xs):
        return np.abs(xs.order - [2, 0, 1]).sum(axis=1) + (xs.metal != "brass") - xs.radius

    rule = {"violation": lambda x: max(0, x.radius - 0.5), "repair": repair}
    result = solve(FunctionProblem(batch, encoding=SMALL, batch=True, **rule), "ga", seed=1)
    assert (result.cost, result.solution.metal) == (-0.5, "brass")


def test_warm_starts_pins_and_callbacks_go_by_name():
    start, seen = {"order": [1, 0, 2], "metal": "steel", "radius": 0.25}, []
    problem = FunctionProblem(small, encoding=SMALL)
    assert solve(problem, warm_start=start, max_evaluations=1).cost == problem.cost(start)
    assert solve(problem, warm_start={"radius": 2}, max_evaluations=1).solution.radius == 2
    pinned = FunctionProblem(small, encoding=SMALL, pinned={"order": [1, 0, 2], "metal": "steel"})
    result = solve(pinned, "ga", seed=1, callback=seen.append)
    assert (result.solution.order.tolist(), seen[-1].solution.metal) == ([1, 0, 2], "steel")
    assert result.cost == pytest.approx(3, abs=0.01) and result.population[0].x.metal == "steel"
    grid = FunctionProblem(np.sum, encoding=Integers((2, 2), 0, 5), pinned={(1, 0): 4})
    assert solve(grid, seed=1, max_evaluations=500).solution.tolist() == [[0, 0], [4, 0]]


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"order": [0, 1, 2], "metal": "steel"}, "it has no 'radius'"),
        ({"order": [0, 1, 2], "metal": "tin", "radius": 1}, "metal is 'tin', which is none of"),
        ({"order": [0, 1], "metal": "steel", "radius": 1}, r"order has the shape \(2,\), not \(3,"),
        ({"order": [0, 1, 1], "metal": "steel", "radius": 1}, "in order, 1 is repeated"),
        (
            {"order": [0, 1, 2], "metal": "steel", "radius": 3},
            "in radius, 3 is not between 0 and 2",
        ),
        ({"order": [0, 1, 2], "metal": "steel", "radios": 1}, "did you mean 'radius'"),
    ],
)
def test_a_wrong_solution_names_its_variable(given, fault):
    with pytest.raises(InputError, match=fault):
        FunctionProblem(small, encoding=SMALL).cost(given)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: Variables(), "at least one variable"),
        (lambda: Variables(a=(0, 1)), "the variable a is .* give an encoding"),
        (lambda: Variables(**{"a b": Binary(1)}), "give a Python name"),
        (lambda: FunctionProblem(sum, encoding=Choice([1, 0], 3)), "needs a name"),
        (lambda: Choice({"a", "b"}), "give a list"),
        (lambda: Reals((2, 3), 0, [1, 2]), r"high must be a number, or fit .* \(2, 3\)"),
        (lambda: solve(FunctionProblem(nuptial.kernel(small), encoding=SMALL)), "must be numbers"),
        (lambda: TermProblem(SMALL, terms.Path(DISTANCE)), r'as in \.on\("name"\)'),
        (lambda: TermProblem(SMALL, terms.Path(DISTANCE).on("odrer")), "did you mean 'order'"),
        (lambda: TermProblem(Binary(2), terms.Linear([1, 2]).on("a")), "no named variables"),
    ],
)
def test_a_wrong_declaration_is_refused(make, fault):
    with pytest.raises(InputError, match=fault):
        make()


def test_terms_read_the_variables_that_they_name():
    routes = terms.Path(DISTANCE).on("order") + 2 * terms.Path(DISTANCE, depot=3).on("vans")
    cost = routes + terms.Linear(range(7)).on("radius", "plan") + terms.Whole(lambda x: x.density)
    lit = terms.Rows(np.ones(5), low=12).on("lamps", "shell")
    problem = TermProblem(EVERYTHING, cost, subject_to={"lit": lit})
    check_problem(problem)
    x = EVERYTHING.random(np.random.default_rng(1))
    x = solve(problem, warm_start=x, max_evaluations=1).solution
    tours = [x.order, *([3, *each] for each in Lists(3, 2).split(x.vans) for _ in "ab" if each)]
    length = sum(DISTANCE[np.roll(tour, 1), tour].sum() for tour in tours)
    told = problem.explain(x)
    assert told["cost"] == pytest.approx(length + np.arange(1, 7) @ x.plan.ravel() + x.density)
    assert told["lit"] == 12 - x.shell - x.lamps.sum() > 0
    assert told.broken["lit"][0].startswith("in lamps and shell, row 0 is")


class Mixed(ElementwiseProblem):
    def __init__(self):
        self.seen = set()
        declared = {"on": variable.Binary(), "kind of": variable.Choice(options=["a", "b", "c"])}
        declared |= {"n": variable.Integer(bounds=(0, 5)), "z": variable.Real(bounds=(0, 5))}
        super().__init__(vars=declared, n_obj=1)

    def _evaluate(self, x, out, *_, **__):
        out["F"] = x["on"] + (x["kind of"] != "b") + abs(x["n"] - 3) + (x["z"] - 2) ** 2


@pytest.mark.parametrize("algorithm", [None, MixedVariableGA(pop_size=10)])
def test_pymoos_mixed_variables_run_under_solve(algorithm):
    result = solve(Mixed(), algorithm, seed=1, max_evaluations=600)
    assert result.solution[:3] == (False, "b", 3) and result.solution.kind_of == "b"
    assert result.cost == (result.solution.z - 2) ** 2 < 0.01


def test_pymoos_mixed_variables_run_under_minimize():
    found = minimize(Mixed(), GA(), ("n_gen", 20), seed=1)
    assert (found.X["kind of"], found.X["n"]) == ("b", 3)


def test_a_result_unpickles_in_a_new_process():
    result = solve(FunctionProblem(small, encoding=SMALL), seed=1, max_evaluations=300)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).solution.metal)"
    assert (
        subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(result)).strip()
        == b"brass"
    )
    assert "brass" in result._repr_html_()


def test_a_checkpoint_keeps_the_names(tmp_path):
    options = {"seed": 1, "max_evaluations": 3000, "checkpoint": tmp_path / "run.json"}
    problem = FunctionProblem(small, encoding=SMALL)
    solve(problem, callback=lambda seen: seen.iterations == 3, **options)
    assert "radius" in json.dumps(json.loads(options["checkpoint"].read_text())["setup"])
    renamed = Variables(
        order=Permutation(3), metal=Choice(["steel", "brass"]), width=Reals((), 0, 2)
    )
    with pytest.raises(InputError, match="variables is 'radius', not 'width'"):
        solve(FunctionProblem(small, encoding=renamed), **options)
    resumed, whole = solve(problem, **options), solve(problem, seed=1, max_evaluations=3000)
    assert str(resumed.solution) == str(whole.solution)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_an_answer_shows_saves_and_reads_by_name(suffix, tmp_path):
    space = Variables(**SMALL.parts, plan=Integers((2, 2), 0, 9))
    values = {"order": [2, 0, 1], "metal": "brass", "radius": 0.1, "plan": [[1, 2], [3, 4]]}
    answer = FunctionProblem(small, encoding=space).present(values)
    lines = [line.split() for line in str(answer).splitlines()]
    assert ["metal", "brass"] in lines and ["plan[1,", "0]", "3"] in lines
    assert answer.record()["values"] == values and answer.solution.metal == "brass"
    answer.save(file := tmp_path / f"answer.{suffix}")
    assert answer.read(str(file)).record() == answer.record()
    assert answer.plot().get_xticklabels()[3].get_text() == "metal"
