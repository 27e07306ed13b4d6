"""Remembered costs and batches change what is called, and nothing else."""

import numpy as np
import pytest
from pymoo.core.problem import Problem

import nuptial
from nuptial import FunctionProblem

WEIGHTS = np.array([3, 1, 4, 1, 5, 9])


def outcome(result):
    return result.solution.tolist(), result.evaluations, result.trace[:, ::2].tolist()


@pytest.mark.parametrize("algorithm", [None, "ga"])
def test_six_items_are_priced_720_times_at_most(algorithm):
    calls = []
    problem = FunctionProblem(lambda x: calls.append(tuple(x)) or WEIGHTS @ x, 6)
    remembering = nuptial.solve(problem, algorithm, seed=1, remember=True)
    assert len(calls) == len(set(calls)) <= 720 < remembering.evaluations
    assert outcome(remembering) == outcome(nuptial.solve(problem, algorithm, seed=1))


def test_the_memory_is_bounded_and_forgets_what_was_used_longest_ago():
    calls, order = [], [[0, 1, 2], [1, 0, 2], [0, 1, 2], [2, 1, 0], [0, 1, 2], [1, 0, 2]]
    problem = FunctionProblem(lambda x: calls.append(x.tolist()) or 0, 3)
    nuptial.solve(problem, "sa", warm_start=order, max_iterations=0, remember=2)
    assert calls == [[0, 1, 2], [1, 0, 2], [2, 1, 0], [1, 0, 2]]


@pytest.mark.parametrize("algorithm", ["ga", "es", "de", "dpso", "bees", "mbo", "sa"])
def test_a_batch_cost_gets_many_rows_and_no_more_than_the_limit(algorithm):
    sizes = []
    problem = FunctionProblem(lambda rows: sizes.append(len(rows)) or rows @ WEIGHTS, 6, batch=True)
    result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=333)
    assert sum(sizes) <= 333 and (max(sizes) > 3) == (algorithm != "sa")
    assert result.cost == WEIGHTS @ result.solution
    if algorithm != "dpso":  # whose particles would each have seen the last one's gain
        single = FunctionProblem(lambda x: WEIGHTS @ x, 6)
        assert outcome(result) == outcome(
            nuptial.solve(single, algorithm, seed=1, max_evaluations=333)
        )


def test_a_batch_of_the_wrong_length_is_an_error():
    with pytest.raises(nuptial.ComponentError, match="gave 1 numbers for"):
        nuptial.solve(FunctionProblem(lambda rows: rows.sum(), 6, batch=True), "ga", seed=1)


def test_a_vectorised_pymoo_problem_gets_whole_generations():
    sizes = []

    class Bowl(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            sizes.append(len(x))
            out["F"], out["G"] = (x**2).sum(axis=1), 1 - x[:, 0]

    problem = Bowl(n_var=4, n_ieq_constr=1, xl=-5, xu=5)
    result = nuptial.solve(problem, "de", seed=1, max_evaluations=3010)
    assert (
        np.median(sizes) == 30 and sum(sizes) <= 3010 and result.cost == pytest.approx(1, abs=0.01)
    )


def test_a_batch_cost_is_named_for_its_nan():
    def gaps(rows):
        return np.full(len(rows), np.nan)

    with pytest.raises(nuptial.ComponentError, match="the function 'gaps'"):
        nuptial.solve(nuptial.FunctionProblem(gaps, 5, batch=True), "ga")
