"""pymoo's algorithms under `solve` and in plans."""

import itertools

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import BGA, GA
from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.duplicate import ElementwiseDuplicateElimination
from pymoo.core.evaluator import VoidEvaluator
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import nuptial
from nuptial import InputError
from nuptial.algorithms import Chain
from nuptial.encodings import Integers, Lists, Multiset, Reals, Subset
from nuptial.experiments import Plan, run, runs_frame, tune
from nuptial.framework.model import space_of

JOBS = nuptial.load("bf-n20-k1-h0.4")
WEIGHTS, VALUES = np.array([5, 4, 6, 3, 7, 2, 8]), np.array([10, 40, 30, 50, 35, 5, 45])
BOWL = nuptial.FunctionProblem(
    lambda x: x @ x, encoding=Reals(3, low=-2, high=3), violation=lambda x: max(0, 2 - x.sum())
)


SEEDED = itertools.product(
    [GA, DE, PSO, CMAES], [get_problem("rastrigin"), get_problem("g4"), BOWL]
)


# Under constraints, pymoo's pattern search breaks ties without its seed.
@pytest.mark.parametrize("algorithm, problem", [*SEEDED, (PatternSearch, get_problem("ackley"))])
def test_it_searches_as_under_minimize(algorithm, problem):
    theirs = minimize(problem, algorithm(), ("n_gen", 4), seed=3)
    ours = nuptial.solve(problem, algorithm(), seed=3, max_iterations=3)
    assert ours.evaluations == theirs.algorithm.evaluator.n_eval
    assert ours.cost <= theirs.F[0]  # some forget their best
    if algorithm is not CMAES:  # which has asked for its next points already
        assert sorted(x.tolist() for x, _ in ours.population) == sorted(
            theirs.pop.get("X").tolist()
        )


def test_limits_are_kept_inside_a_generation_and_its_own_are_dropped():
    calls = []
    problem = nuptial.FunctionProblem(lambda x: calls.append(1) or 0.0, encoding=Reals(2, 0, 1))
    guest = GA(pop_size=10)
    assert nuptial.solve(problem, guest, max_evaluations=1234).evaluations == len(calls) == 1234
    assert nuptial.solve(problem, guest, target=0).evaluations == 1
    assert nuptial.solve(problem, guest, patience=15).evaluations == 16
    assert guest.problem is None


@pytest.mark.parametrize(
    "space",
    ["permutation", "binary", Integers(4, 0, 3), Subset(4, 6), Multiset([2, 2]), Lists(3, 2)],
)
def test_a_default_ga_gets_the_operators_of_the_encoding(space):
    size = 4 if isinstance(space, str) else None
    problem = nuptial.FunctionProblem(lambda x: x @ [3, -2, 5, -7], size, space)
    valid = (x for x in itertools.product(range(-1, 6), repeat=4) if not space_of(problem).fault(x))
    result = nuptial.solve(problem, GA(pop_size=10), seed=1, max_evaluations=600)
    assert result.cost == min(map(problem.cost, valid))


def test_constraints_a_repair_and_maximising():
    def lighten(x):
        while WEIGHTS @ x > 15:
            x[x.argmax()] = 0

    best = max(VALUES @ x for x in itertools.product([0, 1], repeat=7) if WEIGHTS @ x <= 15)
    for repair in (None, lighten):
        model = {"violation": lambda x: max(0, WEIGHTS @ x - 15), "repair": repair}
        problem = nuptial.FunctionProblem(lambda x: VALUES @ x, 7, "binary", maximize=True, **model)
        result = nuptial.solve(problem, BGA(pop_size=20), seed=1, max_iterations=10)
        assert result.cost == result.population[0].cost == best
        assert not repair or all(cost == VALUES @ x for x, cost in result.population)


def test_its_sampling_or_a_dict_chooses_among_the_problems_encodings():
    sequences, bits, chosen = (
        nuptial.solve(JOBS, algorithm, seed=1, max_evaluations=100).cost
        for algorithm in (GA(), BGA(), {"name": GA(), "encoding": "binary"})
    )
    assert sequences > bits > chosen


def test_what_a_pymoo_problem_adds_to_an_evaluation_reaches_the_algorithm():
    class Keys(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["hash"] = np.argsort(x) @ np.arange(5), hash(str(np.argsort(x)))

    class SameOrder(ElementwiseDuplicateElimination):
        def is_equal(self, a, b):
            return a.get("hash") == b.get("hash")

    keys = BRKGA(n_elites=5, n_offsprings=10, n_mutants=5, eliminate_duplicates=SameOrder())
    theirs = minimize(Keys(n_var=5, xl=0, xu=1), keys, ("n_gen", 5), seed=1)
    ours = nuptial.solve(Keys(n_var=5, xl=0, xu=1), keys, seed=1, max_iterations=4)
    assert [cost for _, cost in ours.population] == sorted(theirs.pop.get("f"))


def test_a_warm_start_joins_its_population_also_in_a_chain():
    best = nuptial.solve(JOBS, "exact")
    warm = nuptial.solve(JOBS, GA(pop_size=5), seed=1, max_iterations=1, warm_start=best.solution)
    assert warm.population[0].cost == best.cost
    chained = nuptial.solve(JOBS, Chain(["sa", GA(pop_size=5)]), seed=1, max_evaluations=600)
    assert (chained.evaluations, len(chained.population)) == (600, 5)


def test_refusals_name_their_cause(tmp_path):
    for algorithm, options, cause in [
        (DE(), {}, "pymoo's DE does not keep to the permutation encoding"),
        (GA(), {"checkpoint": tmp_path / "run.json"}, "checkpoint cannot hold .* pymoo's GA"),
        (GA().setup(JOBS), {}, "already set up"),
        (GA(evaluator=VoidEvaluator()), {}, "own kind of evaluator"),
    ]:
        with pytest.raises(InputError, match=cause):
            nuptial.solve(JOBS, algorithm, **options)


def test_a_plan_stores_its_runs_by_its_settings(tmp_path):
    def plan(size):
        algorithms = {"theirs": GA(pop_size=size), "ours": "ga"}
        return Plan(instances=[JOBS], algorithms=algorithms, seeds=[1], max_evaluations=250)

    assert [run(plan(size), tmp_path, jobs=1).done for size in (20, 20, 30)] == [2, 0, 1]
    frame = runs_frame(tmp_path).set_index("algorithm")
    alone = nuptial.solve(JOBS, GA(pop_size=30), seed=1, max_evaluations=250)
    assert frame.cost["theirs"] == alone.cost == JOBS.cost(frame.solution["theirs"])
    assert frame.evaluations.tolist() == [250, 250] and frame.feasible.all()


def test_a_setting_of_the_guest_is_sent_to_its_constructor():
    with pytest.raises(InputError, match=r"pymoo's GA takes only .* GA\(pop_size=\.\.\.\)"):
        nuptial.solve(JOBS, {"name": GA(), "pop_size": 10})


def test_bits_are_not_taken_for_lists():
    with pytest.raises(InputError, match="did you mean 'binary'"):
        nuptial.solve(JOBS, {"name": GA(), "encoding": "bits"})


def test_tuning_leaves_the_guest_alone(tmp_path, own_registry):
    pytest.importorskip("optuna")
    from nuptial.experiments.tuning.space import Space

    nuptial.register("algorithm", "theirs")(lambda: GA(pop_size=5))
    with pytest.raises(InputError, match="'theirs' declares nothing to tune"):
        tune("theirs", "bf-n10-k1-h0.4", "bf-n10-k2-h0.4", tmp_path, max_evaluations=10)
    with pytest.raises(InputError, match="register it"):
        Space(GA(), [JOBS])
    assert Space(Chain(["theirs", "sa"]), [JOBS]).default["stages"][0] == {"name": "theirs"}
