"""The claims of "Compose a variant"."""

import numpy as np
import pytest
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError, solve
from nuptial.algorithms import GA, MBO, AsWorker, Chain

PROBLEM = FunctionProblem(lambda x: np.cos(x * np.arange(12)).sum(), 12)
JOBS = nuptial.load("bf-n20-k1-h0.4")


def members(algorithm, problem=PROBLEM):
    result = solve(problem, algorithm, seed=1, max_iterations=2)
    return [(x.tolist(), cost) for x, cost in result.population]


@pytest.mark.parametrize("form", ["name", "dict", "function"])
def test_a_part_is_a_name_a_dict_or_a_function_at_any_depth(form):
    seen = set()

    @nuptial.register("mutation", "roll")
    def roll(search, x, by=1):
        seen.add(by)
        return np.roll(x, by)

    part = {"name": "roll", "dict": {"name": "roll", "by": 2}, "function": roll}[form]
    members(MBO(queens=2, broods=1, workers=[AsWorker(GA(mutation=part), iterations=1)]))
    assert seen == {2 if form == "dict" else 1}


@pytest.mark.parametrize("mating", ["fligth", {"name": "flight", "spermatheca": 0}])
def test_a_bad_part_is_refused_before_the_search_starts(mating):
    calls = []
    with pytest.raises(InputError, match="did you mean 'flight'|spermatheca is 0"):
        solve(FunctionProblem(calls.append, 4), MBO(mating=mating))
    assert not calls


def test_a_dict_changes_some_arguments_of_a_preset_and_keeps_the_rest():
    usual, changed = (
        solve(JOBS, algorithm, seed=1, max_iterations=0)
        for algorithm in ("mbo-v", {"name": "mbo-v", "queens": 8})
    )
    assert len(usual.population) != len(changed.population) == 8
    assert list(changed.workers) == list(usual.workers)


def test_a_stage_starts_from_the_population_of_the_one_before_after_its_share():
    seen = []

    class Second(nuptial.Algorithm):
        def start(self, search, warm):
            seen.extend([search.evaluations, len(warm), min(each.cost for each in warm)])

        def step(self, search):
            return True

    result = solve(PROBLEM, Chain(["ga", Second()], shares=[1, 3]), seed=1, max_evaluations=2000)
    assert seen[0] == 500 and seen[1] - len(members("ga")) in (0, 1) and seen[2] == result.cost


def test_a_sampling_of_drones_is_given_the_current_queens():
    given = []

    def drones(search, count, population):
        given.append(sorted(each.cost for each in population))
        return [search.rng.permutation(12) for _ in range(count)]

    colony = MBO(drone_sampling=drones, workers=[lambda search: None])
    queens = sorted(cost for _, cost in members(colony))
    solve(PROBLEM, colony, seed=1, max_iterations=3)
    assert given[0] != given[-1] == queens


def test_a_kernel_with_a_parameter_that_is_no_number_gives_the_same_result():
    def exchange(search, x, places=(0, 1)):
        x[places[0]], x[places[1]] = x[places[1]], x[places[0]]
        return x

    plain, compiled = ({"name": f, "places": (2, 5)} for f in (exchange, nuptial.kernel(exchange)))
    assert members(GA(mutation=plain)) == members(GA(mutation=compiled))


def test_pymoos_operators_on_bits_need_the_encoding_to_be_named():
    parts = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
    parts["sampling"] = BinaryRandomSampling()
    assert all(cost == JOBS.cost(x) for x, cost in members(MBO(encoding="binary", **parts), JOBS))
    with pytest.raises(ComponentError, match="invalid permutation"):
        members(MBO(**parts), JOBS)
