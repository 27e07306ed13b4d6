"""Slips in a user's functions and data that could pass for an answer."""

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, kernel
from nuptial.encodings import Integers
from nuptial.framework.engine.spot_checks import TRUSTED_AFTER

SIZES = np.array([4, 8, 1, 4, 2, 7, 6])


def heaviest(x, data):
    for item in range(len(x)):
        data.load[x[item]] += SIZES[item]
    return data.load.max()


def heaviest_afresh(x, data):
    data.load[:] = 0
    return heaviest(x, data)


def packed(cost):
    problem = FunctionProblem(cost, encoding=Integers(7, 0, 2), data={"load": np.zeros(3)})
    return nuptial.solve(problem, "sa", seed=1, max_evaluations=2000)


@pytest.mark.parametrize("cost", [heaviest, kernel(heaviest)])
def test_scratch_space_that_is_never_reset_is_told(cost):
    with pytest.warns(UserWarning, match="'heaviest' is not repeatable.* data.load"):
        packed(cost)


@pytest.mark.filterwarnings("error")
def test_scratch_space_that_is_reset_is_fine():
    assert packed(heaviest_afresh).cost == 11


def test_no_cost_is_asked_for_after_ctrl_c():
    calls = []

    def interrupted(x, data):
        calls.append(x)
        if len(calls) == 9:
            raise KeyboardInterrupt
        return heaviest_afresh(x, data)

    assert (packed(interrupted).stopped_by, len(calls)) == ("interrupt", 9)


def test_a_gap_in_the_data_of_a_constraint_is_told():
    with pytest.warns(UserWarning, match=r"data\['weights'\] holds NaN"):
        FunctionProblem(sum, 2, violation=lambda x, data: 0, data={"weights": [1, np.nan]})


@pytest.mark.filterwarnings("error")
def test_a_cost_beyond_the_ranks_of_constraints_is_reported_truly():
    problem = FunctionProblem(lambda x: 1e200 * (1 + x[0]), 4, violation=lambda x: 0)
    result = nuptial.solve(problem, "sa", seed=1, max_evaluations=50)
    assert (result.cost, result.solution[0], result.feasible) == (1e200, 0, True)


@kernel
def looked_up(x, data):
    return data.fee[x[0]]


def test_a_bad_index_that_comes_late_is_an_error_with_no_false_best(monkeypatch):
    """Reads are then checked only now and then, and the others see whatever lies beyond."""
    # So that reads are surely unchecked when the bad index first comes.
    monkeypatch.setattr("nuptial.framework.engine.spot_checks.CHECKED_ONE_IN", 10**9)
    fees, seen = np.array([5.0, 6.0, 1.0]), []

    class Fees(nuptial.Problem):
        def model(self, encoding):
            return nuptial.Model(cost=looked_up, data={"fee": fees[:2]})

    class Late(nuptial.Algorithm):
        def start(self, search, warm):
            search.evaluate(np.array([0, 1, 2]))
            search.spend(TRUSTED_AFTER)
            for _ in range(20_000):
                search.evaluate(np.array([0, 1, 2]))
            seen.append(search.evaluate(np.array([2, 1, 0])))
            monkeypatch.undo()
            for _ in range(10**6):
                search.evaluate(np.array([2, 1, 0]))
            seen.append("never checked")

    with pytest.raises(IndexError, match="index 2 of data.fee, whose size is 2") as caught:
        nuptial.solve(Fees(3), Late(), seed=1)
    assert seen == [1]  # what lies beyond, which the search took for its best
    assert not hasattr(caught.value, "result")


@kernel
def sometimes(x):
    if x[0]:
        return x[0]


def test_numbas_own_error_names_the_kernel():
    with pytest.raises(TypeError) as caught:
        nuptial.solve(FunctionProblem(sometimes, 3), "sa", seed=1)
    assert "kernel 'sometimes'. Does a path lack a `return`?" in caught.value.__notes__[0]


@pytest.mark.parametrize("kind", [int, float])
def test_a_product_that_numba_lacks_has_advice(kind):
    problem = FunctionProblem(kernel(lambda x, data: data.v @ x), 3, data={"v": np.ones(3, kind)})
    with pytest.raises(ComponentError, match=r"write \(a \* b\).sum\(\)"):
        nuptial.solve(problem, "sa")
