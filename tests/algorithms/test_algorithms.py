import itertools

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem
from nuptial.algorithms import GA, MBO, AsWorker, Chain, LocalSearch

GENERAL = ["mbo", "ga", "sa", "dpso", "ts", "htg", "hgt", "vns-ts", "bees", "de", "es", "ta"]
GENERAL += ["mbo-literal", "es-d", "ta-s"]
PAIRS = np.random.default_rng(1).integers(-9, 10, (18, 18))
JOBS = nuptial.load("bf-n40-k1-h0.4")


def ordering(x):
    return float(np.triu(PAIRS[np.ix_(x, x)]).sum())


def quadratic(x):
    return float(x @ PAIRS @ x)


@pytest.mark.parametrize("algorithm", GENERAL)
def test_plain_python_problems_are_solved_to_the_enumerated_optimum(algorithm):
    """Blind sampling would find either optimum within the budget less than one time in ten."""
    orders = np.array(list(itertools.permutations(range(9))))
    bits = np.arange(2**18)[:, None] >> np.arange(18) & 1
    pairs = itertools.combinations_with_replacement(range(9), 2)
    for problem, costs in [
        (FunctionProblem(ordering, 9), sum(PAIRS[orders[:, i], orders[:, j]] for i, j in pairs)),
        (FunctionProblem(quadratic, 18, "binary"), (bits @ PAIRS * bits).sum(1)),
    ]:
        optimum = costs.min()
        assert 15_000 * np.mean(costs == optimum) < 0.1
        result = nuptial.solve(problem, algorithm, seed=1, target=optimum, max_evaluations=15_000)
        assert result.cost == optimum


def test_mbo_has_the_defaults_of_table_1():
    mbo = MBO()
    assert (mbo.queens, mbo.drones, mbo.flights) == (4, 10, 20)
    result = nuptial.solve(JOBS, "mbo", seed=1)
    assert (result.iterations, result.stopped_by) == (20, "iterations")
    assert list(result.workers) == ["hill-climbing", "annealing", "iterated-search"]
    assert all(tally.calls for tally in result.workers.values())


def test_the_first_queens_are_spt_lpt_and_random():
    seen = []
    nuptial.solve(JOBS, MBO(workers=[lambda s: seen.append(s.x.copy())], flights=0), seed=1)
    trends = [set(np.sign(np.diff(JOBS.processing[x]))) - {0} for x in seen]
    assert trends == [{1}, {-1}, {1, -1}, {1, -1}]


def test_a_chain_shares_out_the_budget_and_hands_over_its_best():
    starts = []

    def second(search):
        starts.append((search.evaluations, search.cost, search.best.cost))
        search.price(search.random_move())

    chain = Chain([LocalSearch("tabu"), LocalSearch(second)], shares=[3, 1])
    result = nuptial.solve(JOBS, chain, seed=1, max_evaluations=1000)
    assert result.evaluations == 1000
    assert starts[0][0] == 750 and starts[0][1] == starts[0][2]


def test_without_a_limit_each_stage_has_its_own_budget():
    chain = Chain([LocalSearch("tabu", rounds=2), LocalSearch("annealing", rounds=3)])
    result = nuptial.solve(JOBS, chain, seed=1)
    assert [tally.calls for tally in result.workers.values()] == [2, 3]
    assert result.stopped_by == "finished"


@pytest.mark.parametrize("inner", ["dpso", "mbo", "htg", GA(worker="hill-climbing")])
def test_an_algorithm_as_a_worker_keeps_its_limit_and_returns_its_best(inner):
    costs = []
    problem = FunctionProblem(lambda x: costs.append(ordering(x)) or costs[-1], 9)
    outer = LocalSearch(AsWorker(inner, evaluations=150), rounds=1)
    result = nuptial.solve(problem, outer, seed=1)
    tally = result.workers["algorithm"]
    assert tally.evaluations == 150
    assert costs[0] - tally.improvement == result.cost < costs[0]


def test_the_literal_mbo_makes_one_move_an_iteration_and_finds_no_mate():
    def crossover(search, queen, drone):
        raise AssertionError("a queen mated")

    problem = nuptial.load("bf-n200-k1-h0.4")
    literal = {"name": "mbo-literal", "crossover": crossover, "flights": 1}
    tallies = nuptial.solve(problem, literal, seed=1).workers
    for name, iterations in {"hill-climbing": 50, "annealing": 200}.items():  # Section 4.2
        assert tallies[name].evaluations == iterations * tallies[name].calls > 0


def test_a_stalled_evolution_strategy_is_destabilised_whatever_that_costs():
    parents = []

    def selection(search, population):
        parents.append(population[0].cost)
        return population[0]

    # No child ever differs from its parent, and destabilising sets one more bit.
    es = {"name": "es-d", "parents": 1, "children": 1, "stall": 3, "selection": selection}
    es |= {"mutation": lambda _, x: x, "destabilisation": lambda _, x: np.append(1, x[:-1])}
    nuptial.solve(FunctionProblem(sum, 9, "binary"), es, warm_start=[0] * 9, max_iterations=8)
    assert parents == [0, 0, 0, 1, 1, 1, 2, 2]


def test_stabilised_threshold_accepting_takes_back_a_stage_that_loses_ground():
    def furthest(name):
        """From the optimum, with a threshold that every move passes."""
        costs = []
        problem = FunctionProblem(lambda x: costs.append(x.sum()) or costs[-1], 200, "binary")
        ta = {"name": name, "temperature": 9, "cooling": 1, "move": "flip"}
        nuptial.solve(problem, ta, seed=1, warm_start=[0] * 200, max_iterations=1)
        return max(costs)

    assert furthest("ta-s") == 4 < 40 < furthest("ta")  # the first round's stages have four moves
