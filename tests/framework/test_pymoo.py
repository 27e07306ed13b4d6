"""pymoo both ways."""

import itertools
import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA as PymooGA
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.algorithm import Algorithm
from pymoo.core.callback import Callback
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Real
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.util.archive import SingleObjectiveArchive

import nuptial
from nuptial import InputError
from nuptial.algorithms import DPSO, GA, MBO, SA
from nuptial.encodings import Integers, Lists, Multiset, Reals, Subset

JOBS = nuptial.load("bf-n10-k1-h0.2")
WEIGHTS, VALUES = np.array([5, 4, 6, 3, 7, 2, 8]), np.array([10, 40, 30, 50, 35, 5, 45])


class Knapsack(ElementwiseProblem):
    def __init__(self, capacity):
        super().__init__(n_var=7, n_ieq_constr=1, xl=0, xu=1, vtype=bool)
        self.capacity = capacity

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = -VALUES[x].sum(), WEIGHTS[x].sum() - self.capacity


class Sorting(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=6, xl=0, xu=5, vtype=int)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.abs(x - np.arange(6)).sum()


@pytest.mark.parametrize("algorithm", [MBO(flights=2), GA(generations=5), SA(rounds=5)])
def test_minimize_equals_solve(algorithm):
    assert isinstance(algorithm, Algorithm) and isinstance(JOBS, Problem)
    theirs, ours = minimize(JOBS, algorithm, seed=1), nuptial.solve(JOBS, algorithm, seed=1)
    assert (theirs.X.tolist(), theirs.F[0]) == (ours.solution.tolist(), ours.cost)
    assert theirs.algorithm.evaluator.n_eval == ours.evaluations
    assert JOBS.evaluate(theirs.X) == theirs.F


def test_terminations():
    assert minimize(JOBS, MBO(), ("n_eval", 100), seed=1).algorithm.evaluator.n_eval == 100
    assert len(minimize(JOBS, GA(), ("n_gen", 4), seed=1, save_history=True).history) == 4
    assert minimize(Sorting(), MBO(encoding="permutation"), ("fmin", 0), seed=1).F[0] == 0
    both = TerminationCollection(get_termination("n_gen", 50), get_termination("n_eval", 77))
    assert minimize(JOBS, GA(), both, seed=1).algorithm.evaluator.n_eval == 77
    assert minimize(JOBS, GA(), ("time", 0.05), seed=1).F[0] >= 1936
    assert minimize(JOBS, GA(), get_termination("soo"), seed=1).F[0] == 1936


def test_callback_and_verbose_output(capsys):
    class Costs(Callback):
        def notify(self, algorithm):
            self.data[algorithm.n_gen] = len(algorithm.pop), algorithm.opt[0].f

    callback = Costs()
    result = minimize(JOBS, MBO(), ("n_gen", 3), seed=1, callback=callback, verbose=True)
    assert list(callback.data) == [1, 2, 3]
    assert callback.data[3] == (4, result.F[0])
    assert "f_min" in capsys.readouterr().out


def test_a_misspelt_option_is_refused():
    with pytest.raises(InputError, match="did you mean 'seed'"):
        minimize(JOBS, MBO(), sead=1)


def test_a_pickled_algorithm_goes_on_where_it_was():
    algorithm = DPSO().setup(JOBS, termination=("n_gen", 6), seed=1)
    algorithm.next()
    algorithm.next()
    twin = pickle.loads(pickle.dumps(algorithm))
    assert twin.run().pop.get("X").tolist() == algorithm.run().pop.get("X").tolist()


def test_the_algorithm_of_a_result_can_be_used_again():
    used = minimize(JOBS, GA(generations=3), seed=1).algorithm
    assert nuptial.solve(JOBS, used, seed=2).iterations == 3


@pytest.mark.parametrize("algorithm", [MBO(workers=["tabu"]), GA(), SA(), DPSO()])
def test_constraints_are_honoured(algorithm):
    subsets = map(np.array, itertools.product([False, True], repeat=7))
    best = max(VALUES[x].sum() for x in subsets if WEIGHTS[x].sum() <= 15)
    result = minimize(Knapsack(15), algorithm, ("n_eval", 1200), seed=1, verbose=True)
    assert (result.F[0], result.G[0]) == (-best, WEIGHTS[result.X].sum() - 15)
    assert result.feas


def test_an_infeasible_end_is_reported():
    assert minimize(Knapsack(-1), GA(), ("n_eval", 500), seed=1).X is None
    least = minimize(Knapsack(-1), GA(), ("n_eval", 500), seed=1, return_least_infeasible=True)
    assert (least.CV[0], least.X.sum()) == (1, 0)
    result = nuptial.solve(Knapsack(-1), "ga", seed=1, max_evaluations=500)
    assert (result.feasible, result.cost) == (False, 0)
    assert "violation is 1" in result.message


def test_a_mixed_variable_without_bounds_is_refused():
    with pytest.raises(InputError, match="the variable 'a' of ElementwiseProblem cannot be"):
        minimize(ElementwiseProblem(vars={"a": Real(), "b": Binary()}), MBO())


OPERATORS = [
    (PermutationRandomSampling(), OrderCrossover(), InversionMutation(), "permutation"),
    (BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation(), "binary"),
]


@pytest.mark.parametrize(("sampling", "crossover", "mutation", "encoding"), OPERATORS)
def test_pymoos_operators_both_in_its_ga_and_in_our_mbo(sampling, crossover, mutation, encoding):
    parts = {"sampling": sampling, "crossover": crossover, "mutation": mutation}
    theirs = minimize(JOBS, PymooGA(pop_size=20, **parts), ("n_gen", 10), seed=1)
    assert theirs.F[0] == JOBS.schedule(theirs.X).cost
    algorithm = MBO(encoding=encoding, flights=2, **parts)
    first, second = (nuptial.solve(JOBS, algorithm, seed=1) for _ in range(2))
    assert (first.cost, first.workers) == (1936, second.workers)


class Neighbours(ElementwiseProblem):
    def __init__(self, xl=0, xu=1):
        super().__init__(n_var=5, xl=xl, xu=xu, vtype=int)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = -(x[:-1] + x[1:]).sum()


def test_bits_that_are_declared_as_integers_add_up_as_integers():
    assert minimize(Neighbours(), GA(generations=3), seed=1).F[0] == -8


def test_bounds_that_leave_doubt_are_not_passed_over():
    with pytest.warns(UserWarning, match="taken for a permutation"):
        minimize(Neighbours(xu=5), GA(generations=1))
    with pytest.raises(InputError, match="count from 0"):
        minimize(Neighbours(xl=1, xu=5), GA(encoding="permutation"))


def test_pymoos_own_flow_shop():
    problem = create_random_flowshop_problem(3, 5, seed=1)
    optimum = problem.evaluate(np.array(list(itertools.permutations(range(5))))).min()
    assert minimize(problem, GA(generations=5), seed=1).F[0] == optimum


def test_the_default_terminations_evaluation_limit_is_kept():
    termination = get_termination("soo", n_max_evals=1000)
    assert minimize(JOBS, MBO(), termination, seed=1).algorithm.evaluator.n_eval == 1000


@pytest.mark.parametrize("first", [100, 20_000])
def test_a_new_termination_extends_a_run(first):
    before = minimize(JOBS, MBO(), ("n_eval", first), seed=1)
    before.algorithm.termination = get_termination("n_eval", 30_000)
    after = minimize(JOBS, before.algorithm)
    assert after.algorithm.evaluator.n_eval == 30_000 and after.F <= before.F


def test_a_population_shows_its_infeasible_members():
    population = minimize(Knapsack(10), GA(), ("n_gen", 1), seed=1).pop
    violations = np.maximum(0, population.get("X") @ WEIGHTS - 10)
    assert population.get("cv") == pytest.approx(violations) and len(population.get("G")) == 40
    assert 0 < population.get("feas").sum() < 40


class Distance(ElementwiseProblem):
    def __init__(self, goal, **declared):
        super().__init__(n_var=len(goal), **declared)
        self.goal, self.seen = np.array(goal), []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(kwargs.get("algorithm"))
        out["F"], out["sum"] = ((x - self.goal) ** 2).sum(), x.sum()


@pytest.mark.parametrize(
    ("declared", "best"),
    [
        ({"xl": 0, "xu": np.array([0, 1, 1, 1]), "vtype": bool}, [0, 1, 1, 1]),
        ({"xl": 0, "xu": np.array([0, 1, 1, 1]), "vtype": int}, [0, 1, 1, 1]),
        ({"xl": np.array([1, 0, 0, 0]), "xu": 1, "vtype": bool}, [1, 1, 1, 1]),
        ({"xl": 0, "xu": 2, "vtype": int}, [2, 2, 2, 2]),
        ({"xl": -3.5, "xu": 9.5, "vtype": int}, [7, 7, 7, 7]),
        ({"xl": -3.5, "xu": 6.5}, [6.5] * 4),
        ({"xl": 0, "xu": 10, "vtype": float}, [7] * 4),
    ],
)
def test_whole_and_real_variables_stay_within_their_bounds(declared, best):
    found = minimize(Distance([7] * 4, **declared), SA(), ("n_eval", 2500), seed=1)
    assert found.X.tolist() == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("encoding", ["permutation", "binary"])
def test_an_encoding_that_leaves_the_lower_bounds_is_refused(encoding):
    with pytest.raises(InputError, match="bounds xl and xu do not allow"):
        nuptial.solve(Distance([7] * 4, xl=1, xu=4, vtype=int), GA(encoding=encoding))


def test_whole_numbers_that_look_like_a_permutation():
    problem, options = Distance([7] * 4, xl=0, xu=3, vtype=int), {"max_evaluations": 500, "seed": 1}
    with pytest.warns(UserWarning, match="taken for a permutation.*encoding='integers'"):
        assert sorted(nuptial.solve(problem, "sa", **options).solution) == [0, 1, 2, 3]
    assert nuptial.solve(problem, SA(encoding="integers"), **options).solution.tolist() == [3] * 4


def test_constraints_as_a_penalty():
    found = minimize(ConstraintsAsPenalty(Knapsack(15), penalty=100), GA(), ("n_gen", 9), seed=1)
    assert found.F[0] == -135 == -VALUES[found.X].sum()


@pytest.mark.parametrize("algorithm", [GA(), MBO(workers=[{"name": "tabu", "iterations": 2}])])
def test_all_that_pymoo_keeps_of_an_evaluation_is_kept(algorithm):
    problem, batches = Distance([1, 2, 3], xl=0, xu=9, vtype=int, requires_kwargs=True), []
    options = {"evaluator": Evaluator(callback=batches.append), "archive": SingleObjectiveArchive()}
    found = minimize(problem, algorithm, ("n_gen", 3), seed=1, **options)
    assert found.pop.get("sum").tolist() == found.pop.get("X").sum(axis=1).tolist()
    assert found.opt[0].get("sum") == found.X.sum()
    assert sum(map(len, batches)) == len(problem.seen) <= found.algorithm.evaluator.n_eval
    assert set(problem.seen) == {found.algorithm}
    assert found.archive.get("F").min() == found.F[0]


def test_a_population_has_its_constraints():
    population = minimize(Knapsack(10), SA(), ("n_gen", 2), seed=1).pop
    assert population.get("G")[:, 0].tolist() == (population.get("X") @ WEIGHTS - 10).tolist()


def test_an_evaluator_that_would_see_nothing_is_refused():
    with pytest.raises(InputError, match="evaluator"):
        minimize(JOBS, GA(), evaluator=Evaluator(callback=print))


@pytest.mark.parametrize(
    "space",
    [Integers(3, 1, 5), Reals(3, 1, 5), Subset(3, of=8), Multiset([1, 1, 2]), Lists(3, count=2)],
    ids=repr,
)
def test_pymoos_ga_on_our_encodings_with_a_violation(space):
    weights = np.arange(space.size) + 1
    problem = nuptial.FunctionProblem(
        lambda x: weights @ x, encoding=space, violation=lambda x: abs(x[0] - 2) > 0.02
    )
    algorithm = PymooGA(20, eliminate_duplicates=False, **nuptial.pymoo_operators(problem))
    found = minimize(problem, algorithm, ("n_gen", 60), seed=1)
    every = itertools.product(range(int(space.low[0]), int(space.high[0]) + 1), repeat=space.size)
    best = min(weights @ x for x in every if x[0] == 2 and not space.fault(x))
    assert (found.F[0], found.G[0]) == (pytest.approx(best, abs=0.1), 0)


def test_pymoos_own_operators_on_our_reals():
    problem = nuptial.FunctionProblem(lambda x: ((x - 1) ** 2).sum(), encoding=Reals(3, -5, 5))
    assert minimize(problem, PymooGA(30), ("n_gen", 40), seed=1).F[0] < 0.01
