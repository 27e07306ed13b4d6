"""Names, parameters, encodings and the registry."""

import pytest

import nuptial
from nuptial import FunctionProblem, InputError
from nuptial.algorithms import GA, MBO, Chain
from nuptial.framework.running.assembly import assemble

JOBS = nuptial.load("bf-n10-k1-h0.4")
BITS = FunctionProblem(sum, 4, "binary")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MBO(queen=3), "unknown parameter 'queen' of MBO; did you mean 'queens'"),
        (lambda: MBO(queens=0), "MBO's queens is 0; it must be at least 1"),
        (lambda: MBO(queens=2.5), "whole number"),
        (lambda: MBO(queens="4"), "must be a number"),
        (lambda: MBO(encoding="real"), "unknown encoding 'real'; did you mean 'reals'"),
        (lambda: MBO(workers=None), "workers is missing"),
        (lambda: Chain(["ga", "sa"], shares=[1]), "one for each stage"),
        (lambda: FunctionProblem(sum, 3, maximise=True), "did you mean 'maximize'"),
        (lambda: nuptial.register("wroker", "x"), "did you mean 'worker'"),
        (lambda: nuptial.register("worker", "annealing")(print), "is taken by nuptial"),
    ],
)
def test_mistakes_are_named_at_once(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("problem", "algorithm", "message"),
    [
        (JOBS, MBO(workers=["anealing"]), "unknown worker 'anealing'; did you mean 'annealing'"),
        (JOBS, MBO(workers=[{"name": "annealing", "colling": 1}]), "did you mean 'cooling'"),
        (JOBS, {"name": "mbo-v", "quens": 1}, "did you mean 'queens'"),
        (JOBS, "", "unknown algorithm ''"),
        (JOBS, GA(crossover="order", mutation="flip"), "mutation 'flip' needs the binary"),
        (JOBS, MBO(encoding="binary", crossover="order"), "'order' needs the permutation"),
        (BITS, GA(crossover="order"), "'order' needs the permutation"),
        (BITS, MBO(workers=[{"name": "tabu", "move": "insert"}]), "unknown move 'insert'"),
        (BITS, "mbo-v", "'mbo-v' is for SMWET alone"),
        (FunctionProblem(sum, 3, maximize=True, lower_bound=0), "mbo", "give solve a target"),
        (sum, "mbo", "FunctionProblem"),
    ],
)
def test_mismatches_are_refused_at_set_up(problem, algorithm, message):
    with pytest.raises(InputError, match=message):
        nuptial.solve(problem, algorithm)


@pytest.mark.parametrize(
    ("algorithm", "encoding"),
    [
        ("mbo", "permutation"),
        ("ga", "binary"),
        (GA(crossover="order"), "permutation"),
        (MBO(workers=["core-search"]), "binary"),
        (Chain(["sa", GA(encoding="permutation")]), "permutation"),
    ],
)
def test_the_encoding_follows_the_parts(algorithm, encoding):
    assert assemble(JOBS, algorithm)[1] == encoding


def test_a_registered_function_takes_parameters_and_has_a_tally_for_each_use():
    seen = []

    @nuptial.register("worker", "test-recorder")
    def recorder(search, mark="default"):
        seen.append(mark)

    workers = ["test-recorder", {"name": "test-recorder", "mark": "given"}]
    result = nuptial.solve(JOBS, MBO(workers=workers, queens=2, flights=0), seed=1)
    assert seen == ["default", "given"]
    assert list(result.workers) == ["test-recorder", "test-recorder-2"]
    assert "test-recorder" in nuptial.names("worker")


def test_a_subclass_changes_defaults_and_keeps_their_checks():
    class Small(MBO):
        queens = 2
        workers = ["tabu"]

    assert list(nuptial.solve(JOBS, Small(flights=1), seed=1).workers) == ["tabu"]
    with pytest.raises(InputError, match="Small's queens is 0"):
        Small(queens=0)
