"""The default for terms: optima by HiGHS or enumeration, plug-ins, and repeatability."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError, TermProblem, terms
from nuptial.encodings import Binary, Integers, Lists, Permutation, Subset
from nuptial.moves import GUIDED, SET, SWAP, apply_move
from nuptial.operators.lagrangian.multipliers import find_multipliers
from nuptial.terms.evaluation.linear import linear_part
from nuptial.testing import check_algorithm, check_operator, check_worker


def routes(n=30, pinned=None):
    rng = np.random.default_rng(n)
    rules = {"room": terms.Load(rng.integers(1, 9, n), 40)}
    length = terms.Path(rng.random((n + 1, 2)), n)
    return TermProblem(Lists(n, count=n // 6 + 1), length, subject_to=rules, pinned=pinned)


def assignment(n=30, extra=0, **options):
    rng = np.random.default_rng(n)
    hours = rng.integers(1, 50, (n, 4))
    prices, limits = 60 - hours + rng.integers(-5, 6, (n, 4)), hours.sum(0) // 5 + 9
    rules = {"hours": terms.Load(hours, limits)}
    problem = TermProblem(
        Integers(n, 0, 3), terms.Table(prices) + extra, subject_to=rules, **options
    )
    loads = np.hstack([np.diag(row) for row in hours])
    return problem, prices.ravel(), loads, limits, np.kron(np.eye(n), np.ones(4))


def colours():
    edges = np.argwhere(np.triu(np.random.default_rng(0).random((40, 40)) < 0.5, 1))
    return TermProblem(Integers(40, 0, 5), terms.Clashes(edges))


def layout(n=9):
    flow, far = np.random.default_rng(n).integers(0, 9, (2, n, n)) * (1 - np.eye(n))
    return TermProblem(Permutation(n), terms.Flows(flow, far + far.T))


GENERAL = {"self-tuning", "self-tuning-2"}
MODELS = {
    "routes": (routes, {"reinsertion"}),
    "linear": (lambda: assignment()[0], {"lagrangian"}),
    "mixed": (
        lambda: assignment(extra=9 * terms.Used())[0],
        {"lagrangian", "reinsertion", *GENERAL},
    ),
    "colours": (colours, GENERAL),
    "layout": (lambda: layout(30), GENERAL),
    "own moves": (lambda: assignment(moves=["swap"])[0], GENERAL),
}


@pytest.mark.parametrize("name", MODELS)
def test_one_seed_gives_one_answer_on_any_cores_and_after_resuming(name, tmp_path):
    make, workers = MODELS[name]
    options = {"seed": 1, "max_evaluations": 400_000}
    whole = nuptial.solve(make(), **options)
    assert workers <= set(whole.workers) and next(iter(whole.workers)) in workers
    nuptial.solve(make(), **options, checkpoint=tmp_path / "run", max_iterations=2)
    resumed = nuptial.solve(make(), **options, checkpoint=tmp_path / "run")
    for other in resumed, nuptial.solve(make(), **options, cores=2):
        assert (other.cost, list(other.solution)) == (whole.cost, list(whole.solution))


@pytest.mark.parametrize("n", [1, 2, 3, 14])
def test_the_parts_keep_their_contracts(n):
    for problem in routes(n), routes(n, pinned={0: n // 6}), assignment(n)[0]:
        check_algorithm("mbo-terms", problem)
        check_worker("reinsertion", problem)
        check_operator("sampling", "greedy", problem)
    check_operator("crossover", "exchange", routes(n, pinned={0: n // 6}))
    check_worker("lagrangian", assignment(n, terms.Used())[0])
    check_operator("sampling", "relaxed", assignment(n)[0])


def test_the_multipliers_give_the_bound_of_the_linear_programme():
    problem, prices, loads, limits, once = assignment(60)
    multipliers = find_multipliers(linear_part(problem), lambda: True)
    bound = (prices + multipliers @ loads).reshape(-1, 4).min(1).sum() - multipliers @ limits
    optimum = linprog(prices, loads, limits, once, np.ones(60)).fun
    assert optimum * 0.999 < bound <= optimum + 1e-6


@pytest.mark.parametrize("pinned", [{}, {0: 3, 1: 3}])
def test_a_tight_assignment_ends_within_a_thousandth_of_the_optimum_of_highs(pinned):
    problem, prices, loads, limits, once = assignment(pinned=pinned)
    low = np.zeros(len(prices))
    low[[4 * item + value for item, value in pinned.items()]] = 1
    rows = [LinearConstraint(loads, ub=limits), LinearConstraint(once, 1, 1)]
    optimum = milp(prices, integrality=np.ones(len(low)), bounds=(low, 1), constraints=rows).fun
    result = nuptial.solve(problem, seed=1, max_evaluations=1_000_000)
    assert result.feasible and round(optimum) <= result.cost <= 1.001 * optimum


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("space", [Binary(12), Integers(6, 0, 3)], ids=["bits", "integers"])
def test_every_linear_form_and_another_term_reach_the_enumerated_optimum(space, seed):
    rng, n = np.random.default_rng(seed), space.size
    gain, (hard, soft) = rng.integers(1, 30, n), rng.integers(0, 9, (2, 2, n))
    pairs = rng.integers(-3, 4, (n, n)) * (seed % 2)
    worth = terms.Linear(gain) - 2 * terms.Rows(sparse.csr_array(soft), low=9, high=15)
    rules = {"room": terms.Rows(hard, high=35), "five": terms.Linear(np.ones(n)) - 5}
    worth = worth + terms.Quadratic(pairs) if pairs.any() else worth
    problem = TermProblem(space, maximize=worth, subject_to=rules)
    assert linear_part(problem).covered == [not pairs.any(), True, True]
    x = np.array(list(itertools.product(range(space.high[0] + 1), repeat=n)))
    x = x[(x.sum(1) == 5) & (x @ hard.T <= 35).all(1)]
    outside = np.maximum(0, np.maximum(9 - x @ soft.T, x @ soft.T - 15)).sum(1)
    optimum = (x @ gain - 2 * outside + (x @ pairs * x).sum(1)).max()
    algorithm = {"name": "mbo-terms", "workers": "lagrangian"}
    assert nuptial.solve(problem, algorithm, seed=1, max_evaluations=100_000).cost == optimum


def test_a_relaxation_needs_linear_terms():
    with pytest.raises(InputError, match="needs a linear term in the cost"):
        nuptial.solve(colours(), {"name": "local-search", "worker": "lagrangian"})


def share_of_best_proposals(problem, rivals):
    """How many guided moves, along a walk, are as cheap as all the `rivals` that they could be."""
    search = nuptial.Search(problem, problem.encodings[0], 1, nuptial.Budget(), 0.0)
    search.load(search.space.random(np.random.default_rng(0)))

    def cost(move):
        apply_move(x := search.x.copy(), move)
        return problem.cost(x)

    best = 0
    for _ in range(100):
        move = search.random_move(GUIDED)
        best += any(cost(move) <= min(map(cost, each)) + 1e-9 for each in rivals(search.x, move))
        search.apply(search.random_move())
    return best / 100


def test_terms_propose_the_best_of_a_kind_of_move():
    def swaps(x, move):
        return [[(SWAP, i, j) for j in range(9) if j != i] for i in move[1:]]

    def values(x, move):
        return [[(SET, move[1], value) for value in range(6) if value != x[move[1]]]]

    def drops(x, move):
        return [[(SET, place, move[2]) for place in range(5)]]

    medians = TermProblem(Subset(5, of=90), terms.Nearest(np.random.default_rng(0).random((90, 2))))
    for problem, rivals in (layout(), swaps), (colours(), values), (medians, drops):
        assert share_of_best_proposals(problem, rivals) > 0.85  # the others are drawn at random


def test_moves_are_drawn_in_a_scope_that_breaks_a_rule():
    rules = {"zero": terms.PerScope(lambda values, k: values.sum(), np.arange(100).reshape(-1, 2))}
    problem = TermProblem(Integers(100, 0, 3), subject_to=rules, moves=["set"])
    search = nuptial.Search(problem, "integers", 1, nuptial.Budget(), 0.0)
    search.load(np.eye(100, dtype=int)[41])
    assert sum(search.random_move(GUIDED)[1] in (40, 41) for _ in range(100)) > 85


def first_few(search, partial, count):
    for _ in range(count):
        partial.remove(search.integer(partial.items))


def at_best_place(search, partial):
    while partial.missing:
        item, best, least = partial.removed[0], partial.items, np.inf
        for place in range(partial.items + partial.lists):
            price = partial.price(item, place) if partial.list_of[place] >= 0 else np.inf
            best, least = (place, price) if price < least else (best, least)
        partial.insert(item, best)


def reinserting(removal, insertion):
    worker = {"name": "reinsertion", "removals": removal, "insertions": insertion, "count": 3}
    return {"name": "local-search", "worker": worker}


def test_own_rules_give_one_result_plain_or_compiled():
    check_operator("removal", first_few, routes(8))
    check_operator("insertion", at_best_place, routes(8))
    plain, compiled = (
        nuptial.solve(routes(8), reinserting(*rules), seed=1, max_evaluations=4000)
        for rules in ([first_few, at_best_place], map(nuptial.kernel, [first_few, at_best_place]))
    )
    assert list(plain.solution) == list(compiled.solution)
    assert plain.cost == pytest.approx(nuptial.solve(routes(8), seed=1).cost)


def test_a_compiled_rule_may_be_misled_once_the_budget_is_spent():
    @nuptial.kernel
    def trusting(search, partial):
        while partial.missing:
            affordable = partial.price(partial.removed[0], partial.items) < np.inf
            partial.insert(partial.removed[0], partial.items if affordable else -1)

    for limit in range(100, 106):
        result = nuptial.solve(routes(8), reinserting("strings", trusting), max_evaluations=limit)
        assert result.stopped_by == "evaluations"


@pytest.mark.parametrize("algorithm", ["mbo-terms", "mbo-auto"])
def test_a_distant_time_limit_leaves_the_evaluations_to_the_flights(algorithm):
    result = nuptial.solve(routes(), algorithm, seed=1, max_evaluations=200_000, time_limit=1000)
    assert result.iterations > 5


def test_wide_amounts_are_not_searched_value_by_value():
    rules = {"sum": terms.Rows(np.ones(12), low=5_000_017, high=5_000_017)}
    problem = TermProblem(Integers(12, 0, 10**6), terms.Linear(np.arange(12)), subject_to=rules)
    assert set(nuptial.solve(problem, seed=1, max_evaluations=2000).workers) <= GENERAL


def test_a_long_chain_ends_in_one_list():
    rules = {"order": terms.Before([(k, k + 1) for k in range(19)])}
    length = terms.Path(np.random.default_rng(0).random((41, 2)), 40)
    problem = TermProblem(Lists(40, count=4), length, subject_to=rules)
    assert nuptial.solve(problem, seed=1, max_evaluations=20_000).feasible


def test_rules_that_do_not_do_their_job_are_named():
    def idle(search, partial, count=0):
        pass

    with pytest.raises(ComponentError, match="insertion 'idle', items were left out"):
        nuptial.solve(routes(), reinserting("strings", idle), seed=1)
    assert (
        nuptial.solve(routes(), reinserting(idle, "greedy"), max_evaluations=99).evaluations == 99
    )
    for kind, fault in ("removal", "removed no item"), ("insertion", "left out the items"):
        with pytest.raises(AssertionError, match=fault):
            check_operator(kind, idle)


def own_worker(search):
    partial = search.partial_solution()
    for item in range(partial.items):
        before = partial.cost()
        partial.remove(item)
        partial.insert_cheapest(item)
        partial.keep() if partial.cost() < before else partial.undo()


@pytest.mark.parametrize("leave", [False, True])
@pytest.mark.parametrize("worker", [own_worker, nuptial.kernel(own_worker), "reinsertion"])
def test_a_function_problem_is_searched_within_its_budget(worker, leave):
    calls = []

    def inversions(x):
        calls.append(len(x))
        return np.triu(x[:, None] > x).sum()

    problem = FunctionProblem(inversions, size=12, partial=leave)
    result = nuptial.solve(
        problem, {"name": "local-search", "worker": worker}, seed=1, max_evaluations=3000
    )
    assert result.cost == 0
    assert len(calls) <= result.evaluations + 2  # the result is checked at the end
    assert (min(calls) < 12) == (leave and worker == "reinsertion")


class Hinted(terms.Term):
    def __init__(self, **hints):
        self.hints = hints

    def model(self, space):
        return terms.TermModel(parts="groups", value=lambda items, k: k * len(items), **self.hints)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"distance": np.ones((4, 4))}, "distance has 4 rows, but there are 5 items"),
        ({"difficulty": [1, 2]}, "difficulty has 2 values"),
        ({"ties": [(0, 5)]}, "ties has 5"),
    ],
)
def test_hints_that_do_not_fit_are_refused(hints, message):
    with pytest.raises(InputError, match=f"Hinted in the cost: {message}"):
        TermProblem(Lists(5, count=2), Hinted(**hints))


def test_plain_hints_are_used_and_a_wrong_one_cannot_falsify_the_cost():
    asked = set()

    def backwards(insertion):
        asked.add("price")
        insertion.changes[: insertion.count] = -insertion.list_of[
            insertion.places[: insertion.count]
        ]

    hints = {"price_insertion": backwards, "prepare_insertion": lambda *_: asked.add("prepare")}
    problem = TermProblem(Lists(5, count=3), Hinted(**hints, distance=[[k, 0] for k in range(5)]))
    result = nuptial.solve(problem, seed=1, max_evaluations=500)
    assert asked == {"price", "prepare"}
    assert result.cost == problem.cost(result.solution)
