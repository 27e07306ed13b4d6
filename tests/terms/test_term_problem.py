"""A `TermProblem` is an ordinary problem, explains itself, and names the term at fault."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from scipy import sparse

import nuptial
from nuptial import ComponentError, InputError, TermProblem, solve, terms
from nuptial.algorithms import MBO
from nuptial.encodings import Binary, Integers, Lists, Permutation, Reals, Subset
from nuptial.experiments import Plan, run
from nuptial.framework.engine.search import state_of
from nuptial.moves import SET
from nuptial.terms import Load, Path, PerGroup, PerScope, Rows, Table, Term, TermModel, Whole
from nuptial.testing import check_algorithm, check_term

RNG = np.random.default_rng(0)
POINTS, DEMAND, COSTS = (
    RNG.random((31, 2)) * 100,
    RNG.integers(1, 9, 30),
    RNG.integers(1, 9, (6, 3)),
)
SIX = Integers(6, 0, 2)


def longest(items, k):
    return max(0, len(items) - 8)


COMPILED = nuptial.kernel(longest)


def vans(limit=40, own=COMPILED, **more):
    rules = {"capacity": Load(DEMAND, limit), "stops": PerGroup(own)}
    return TermProblem(Lists(30, 5), Path(POINTS, 30) + 50 * terms.Used(), subject_to=rules, **more)


def outcome(result):
    return result.cost, result.solution.tolist(), result.evaluations


@pytest.mark.parametrize("algorithm", "mbo mbo-auto sa ta ts vns-ts ga es de dpso bees htg".split())
def test_every_general_algorithm_takes_it(algorithm):
    problem = vans(pinned={7: 2, 8: 2, 9: 0})
    result = solve(problem, algorithm, seed=1, max_evaluations=3000)
    explained = problem.explain(result.solution)
    assert result.cost == pytest.approx(explained["cost"]) and "pinned" not in explained.broken
    assert result.violation == explained["capacity"] + explained["stops"]
    assert result.trace[0, 2] > result.cost


def test_it_keeps_the_contract_of_algorithms():
    rules = {"room": Load(np.ones(6), 2), "own": PerGroup(lambda items, k: k in items)}
    check_algorithm("mbo-auto", TermProblem(SIX, Table(COSTS), subject_to=rules))


def test_plain_or_compiled_on_any_cores_one_seed_gives_one_result(monkeypatch):
    monkeypatch.setattr("nuptial.framework.parallel.teams.BRIEF_SECONDS", 0)
    one, *others = (
        outcome(solve(vans(own=own), seed=1, max_evaluations=20_000, cores=cores))
        for own in (COMPILED, longest)
        for cores in (1, 2)
    )
    assert others == [one] * 3


def test_a_checkpoint_resumes_equal_and_knows_its_terms(tmp_path):
    options = {"seed": 1, "checkpoint": tmp_path / "run.json"}
    solve(vans(), max_iterations=2, **options)
    for other, told in (vans(41), "limit of Load in the rule"), (vans(pinned={1: 1}), "pinned"):
        with pytest.raises(InputError, match=f"another run: its problem .*{told}"):
            solve(other, max_iterations=4, **options)
    resumed = solve(pickle.loads(pickle.dumps(vans())), max_iterations=4, **options)
    assert outcome(resumed) == outcome(solve(vans(), seed=1, max_iterations=4))


def test_a_plan_runs_it_and_tells_its_data_apart(tmp_path):
    def plan(limit):
        return Plan([vans(limit)], ["sa"], seeds=[1], max_iterations=2)

    assert [run(plan(limit), tmp_path, jobs=1).reused for limit in (40, 40, 41)] == [0, 1, 0]


def test_pymoo_takes_it_both_ways():
    problem = vans(pinned={7: 2})
    for algorithm in GA(pop_size=20, **nuptial.pymoo_operators(problem)), MBO():
        found = minimize(problem, algorithm, ("n_eval", 600), seed=1)
        explained = problem.explain(found.X)
        assert found.F[0] == pytest.approx(explained["cost"]) and not explained.broken


def test_explain_gives_each_value_and_says_where():
    far = np.abs(np.subtract.outer(*[[1, 2, 3, 4, 0]] * 2))
    rules = {
        "capacity": Load([30, 40, 50, 60], 70),
        "hours": terms.Windows(far, 0, [9, 9, 9, 3, 99], depot=4),
        "order": terms.Before([(1, 0), (2, 1)]),
        "own": PerGroup(longest),
    }
    cost = Path(far, 4) + 10 * terms.Used() + 1
    explained = TermProblem(Lists(4, 4), cost, subject_to=rules, pinned={0: 1}).explain(
        [[0, 1], [], [], [2, 3]]
    )
    values = {"cost": 33, "Path": 12, "Used": 20, "capacity": 40, "hours": 1, "order": 2, "own": 0}
    assert explained == values
    assert str(explained).splitlines() == [
        "cost: 33",
        "  Path: 12",
        "  Used: 20",
        "own: holds",
        "capacity: list 3 is 40 over",
        "hours: list 3 is 1 late at item 3",
        "order: list 0 has item 1 after item 0, list 3 has item 2 without item 1",
        "pinned: item 0 is in list 0, not 1",
    ]


def test_explain_on_values():
    rules = {
        "rows": Rows(np.eye(6), high=1),
        "pairs": terms.Clashes([(0, 1), (1, 5)]),
        "total": terms.Linear(np.ones(6)) - 20,
        "weeks": PerScope(lambda x, k: x.sum(), [[k] for k in range(6)] * 2),
    }
    assert TermProblem(SIX, subject_to=rules).explain([1, 1, 0, 2, 0, 0]).faults() == [
        "rows: row 3 is 2, above 1",
        "pairs: items 0 and 1 both have 1",
        "total: it is -16, not 0",
        "weeks: scope 0 gives 1, scope 1 gives 1, scope 3 gives 2, scope 6 gives 1, "
        "scope 7 gives 1, and 1 more",
    ]


def test_an_infeasible_result_says_where():
    problem = TermProblem(Lists(2, 2), subject_to={"capacity": Load([50, 5], 10)}, pinned={0: 1})
    result = solve(problem, seed=1)
    assert not result.feasible and "capacity: list 1 is 40 over" in result.message


def test_with_rules_alone_the_first_feasible_solution_ends_the_run():
    ring = terms.Clashes([(k, (k + 1) % 6) for k in range(6)])
    assert solve(TermProblem(SIX, subject_to={"ring": ring}), seed=1).stopped_by == "optimal"


def test_each_rule_has_a_weight_that_suits_its_unit():
    rules = {"tonnes": Load(DEMAND / 1000, 0.035), "grams": Load(1000 * DEMAND[::-1], 35_000)}
    problem, weights = TermProblem(Lists(30, 5), Path(POINTS, 30), subject_to=rules), []

    def look(search):
        weights.append(state_of(search).penalty.weight.copy())

    assert solve(
        problem, MBO(workers=["annealing", look], worker_choice="in-turn"), seed=1
    ).feasible
    assert 1e4 < np.median([tonnes / grams for tonnes, grams in weights]) < 1e8


def test_a_linear_programme_on_reals_ends_within_its_rows():
    rules = {"sum": Rows([[1, 2, 3]], high=1)}
    problem = TermProblem(Reals(3, 0, 1), maximize=terms.Linear([1, 1, 1]), subject_to=rules)
    result = solve(problem, seed=1, max_evaluations=50_000)
    assert result.feasible and result.solution @ [1, 2, 3] <= 1 + 1e-9 and result.cost > 0.95


def test_a_users_function_is_asked_only_about_what_a_move_touches():
    asked = []
    group, scope = (lambda x, k, name=name: asked.append((name, k)) or 0 for name in "gs")
    cost = PerGroup(group) + PerScope(scope, [[0, 1], [1, 2], [3]])
    search = nuptial.Search(
        TermProblem(Integers(4, 0, 9), cost), "integers", 1, nuptial.Budget(), 0
    )
    search.load([5, 5, 5, 5])
    asked.clear()
    search.price((SET, 1, 7))
    assert asked == [("g", 5), ("g", 7), ("s", 0), ("s", 1)]


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (lambda: Path(np.ones((4, 5))), r"Path: distance must be a square .* \(4, 5\)"),
        (lambda: Path([[0, np.nan], [1, 0]]), r"Path: distance\[0, 1\] is NaN"),
        (lambda: Path([[0, np.inf], [1, 0]]), r"Path: distance\[0, 1\] is inf; to forbid"),
        (lambda: Path([[0, 1], [1]]), "Path: distance must be numbers"),
        (lambda: Path(sparse.eye(3)), "Path: distance is sparse"),
        (lambda: Path(np.ones((4, 4)), depot=4), "Path: depot is 4"),
        (lambda: TermProblem(Lists(3, 2), Path(np.ones((4, 4)), 0)), "Path .* give depot=3"),
        (lambda: TermProblem(Lists(3, 2), Path(np.ones((4, 4)))), "Path .* 4 rows, but .* 3 items"),
        (lambda: TermProblem(SIX, Path(np.ones((6, 6)))), "Path in the cost: .* is integers"),
        (lambda: terms.Windows(POINTS, np.zeros(30), 9, depot=30), "Windows: opens has 30 values"),
        (lambda: terms.Windows(POINTS, 5, 4, depot=30), r"Windows: opens\[0\] is 5, after"),
        (lambda: terms.Windows(POINTS, 0, 4), "Windows: give the depot's row"),
        (lambda: terms.Before([(0, -1)]), "Before: pairs has -1"),
        (lambda: terms.Before([(0, 1, 2)]), "Before: pairs must be as"),
        (lambda: terms.Clashes([(0, 1), (2, 2)]), r"Clashes: pairs\[1\] has item 2 twice"),
        (lambda: TermProblem(SIX, terms.Clashes([(0, 6)])), "Clashes .* has 6, .* 0 to 5"),
        (lambda: TermProblem(SIX, subject_to={"a": Load([1] * 5, 2)}), "Load in the rule 'a': .*5"),
        (lambda: TermProblem(SIX, Load([1] * 6, [2, 2])), "Load .* limit has 2 values"),
        (lambda: TermProblem(SIX, Load([1] * 6, 2, running=True)), "Load .* running needs"),
        (lambda: TermProblem(Integers(6, -1, 1), terms.Used()), "Used .* groups are from 0"),
        (lambda: TermProblem(SIX, Table(COSTS.T)), "Table .* 3 rows"),
        (lambda: TermProblem(Binary(3), terms.Linear([1, 2])), "Linear .* 2 values"),
        (lambda: terms.Quadratic(sparse.csr_array([[0, np.nan], [0, 0]])), r"Q\[0, 1\] is NaN"),
        (lambda: Rows(np.eye(2)), "Rows: give low, high or both"),
        (lambda: Rows(np.eye(2), [0, 3], 2), "Rows: row 1 has the empty range"),
        (lambda: terms.Flows(np.eye(4), np.eye(5)), "Flows: distance has 5 rows"),
        (lambda: TermProblem(Subset(2, of=5), terms.Nearest(np.eye(4))), "Nearest .* 4 columns"),
        (
            lambda: TermProblem(SIX, PerScope(longest, [[0], [6]])),
            r"\(longest\).*scopes\[1\] has 6",
        ),
        (lambda: PerGroup(3), "PerGroup: value is 3"),
        (lambda: Whole(sum, {"names": ["a"]}), r"Whole: data\['names'\]"),
        (lambda: terms.Used() * terms.Used(), "scales only by a number"),
        (lambda: np.nan * terms.Used(), "the factor of Used is nan"),
        (lambda: TermProblem(SIX, sum), "wrap a function in terms.Whole"),
        (lambda: TermProblem(SIX, terms.Used(), maximize=terms.Used()), "not both"),
        (lambda: TermProblem(SIX, subject_to=[terms.Used()]), "must name each rule"),
        (lambda: TermProblem(SIX, terms.Used(), moves=["flip"]), "unknown move 'flip'"),
    ],
)
def test_bad_input_names_the_term_when_the_model_is_made(make, told):
    with pytest.raises(InputError, match=told):
        make()


@nuptial.kernel
def beyond(items, k):
    return items[len(items)]


@nuptial.kernel
def scribbles(items, k):
    items[:] = 0
    return 0


@pytest.mark.parametrize(
    ("function", "told"),
    [
        (beyond, r"line \d+: 'beyond' uses index \d of items"),
        (scribbles, "'scribbles' does not compile: it writes to a read-only array"),
        (
            lambda items, k: np.nan,
            r"'<lambda>' of PerGroup\(<lambda>\) in the rule 'r' returned NaN",
        ),
        (lambda items, k: len(items) - 3, "in the rule 'r' returned NaN or a value below 0"),
        (lambda items, k: None, "in the rule 'r' returned None; it must return one number"),
    ],
)
def test_a_users_function_gets_the_checks_of_kernels(function, told):
    with pytest.raises(ComponentError, match=told):
        solve(TermProblem(SIX, Table(COSTS), subject_to={"r": PerGroup(function)}), seed=1)


class Squares(Term):
    """The square of the sum, whose state may be left stale."""

    def __init__(self, fault=None):
        self.fault = fault

    def model(self, space):
        def step(x, change):
            return sum(change.after[i] - x[i] for i in change.positions[: change.count])

        def price(x, change, data):
            return (data.total + step(x, change)) ** 2 - data.total**2 * (self.fault != "total")

        def prepare(x, data):
            data.total = int(x.sum())

        def update(x, change, data):
            data.total += int(step(x, change)) * (self.fault != "stale")

        functions = {"price": price, "prepare": prepare, "update": update}
        return TermModel(value=lambda x, data: x.sum() ** 2, **functions, data={"total": 0})


def test_a_term_of_ones_own_passes_its_check_and_solves():
    check_term(Squares() - Table(COSTS), SIX)
    assert solve(TermProblem(SIX, maximize=Squares()), seed=1).cost == 144


@pytest.mark.parametrize("fault", ["total", "stale"])
def test_a_wrong_price_is_caught_by_the_check_and_early_in_a_run(fault):
    with pytest.raises(AssertionError, match=r"term \('Squares'"):
        check_term(Squares(fault), SIX)
    with pytest.raises(ComponentError, match="'price' of Squares in the cost is wrong") as caught:
        solve(TermProblem(SIX, Table(COSTS) + Squares(fault)), seed=1)
    assert caught.value.result.evaluations < 200


def test_memory_follows_the_data():
    stops, points = 20_000, RNG.random((20_001, 2))
    rows = sparse.random_array((stops, stops), density=1e-4, rng=1)
    problems = [
        lambda n: TermProblem(Lists(n, 200), Path(points[-n - 1 :], n)),
        lambda n: TermProblem(Binary(n), terms.Quadratic(q := rows.tocsr()[:n, :n]) + Rows(q, 0)),
        lambda n: TermProblem(Permutation(n), terms.Flows(rows.tocsr()[:n, :n], points[:n])),
    ]
    for make in problems:
        solve(make(300), "sa", seed=1, max_evaluations=100)  # compiles
        tracemalloc.start()
        solve(make(stops), "sa", seed=1, max_evaluations=100)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 30e6


SECOND_MODEL = """
import numpy as np, nuptial
from numba.core import event
from nuptial import TermProblem, terms
from nuptial.encodings import Lists

def solve(n, cost, **rules):
    nuptial.solve(TermProblem(Lists(n, 4), cost, subject_to=rules), seed=1, max_evaluations=30_000)

table = np.arange(121).reshape(11, 11) % 7
solve(10, terms.Path(table, 10) + terms.Used(), a=terms.Load(np.ones(10, int), 3))
points = np.float32(np.arange(42).reshape(21, 2) % 9)
with event.install_recorder("numba:compile") as compiled:
    rules = {"a": terms.Load(np.ones((20, 4)) / 2, [3, 3, 4, 5.5]), "b": terms.Used() - 3}
    solve(20, 2 * terms.Path(points, 20) + terms.Path(points[1:]) / 3, **rules)
print(len(compiled.buffer))
"""


def test_a_second_model_of_built_in_terms_compiles_nothing():
    assert subprocess.check_output([sys.executable, "-c", SECOND_MODEL], text=True).strip() == "0"
