"""The algorithm "exact", as users call it."""

import csv
import itertools
from fractions import Fraction

import numpy as np
import pytest

import nuptial
from nuptial.problems import SMWET
from nuptial.problems.smwet.exact import tree

# The first schedule is a poor one, so the proof has to find the optimum itself.
UNAIDED = {"name": "exact", "evaluations": 1}


def true_cost(sequence, p, a, b, d):
    ends = list(itertools.accumulate(p[job] for job in sequence))
    return min(
        sum(max(a[j] * (lead - t), b[j] * (t - lead)) for j, t in zip(sequence, ends, strict=True))
        for lead in (0, d, *ends)
        if lead <= d
    )


@pytest.fixture(scope="module")
def hard():
    """Equal ratios need many nodes."""
    p = np.random.default_rng(1).integers(1, 1000, 40)
    problem = SMWET(p, 2 * p, 3 * p, h=0.3)
    result = nuptial.solve(problem, "exact", seed=1)
    assert result.optimal
    return problem, result.cost


def test_proves_the_benchmark_optima(shared):
    with open(shared / "data/orlib-sch/optima.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["k"] in ("1", "5", "10")]
    assert len(rows) == 84
    for row in rows:
        result = nuptial.solve(nuptial.load("bf-n{n}-k{k}-h{h}".format(**row)), "exact", seed=1)
        assert result.cost == result.lower_bound == int(row["optimum"])
        assert (result.optimal, result.stopped_by, result.message) == (True, "optimal", "")


def test_proves_the_sample_job_list(shared):
    problem = nuptial.load(shared / "samples/jobs.csv", due_date=12)
    result = nuptial.solve(problem, "exact", seed=1)
    assert (result.cost, result.lower_bound, result.optimal) == (540.4375, 540.4375, True)


@pytest.mark.parametrize("digits", [0, 2, 9, 13])
def test_decimals_equal_enumeration_in_fractions(digits):
    rng = np.random.default_rng(digits)
    for _ in range(25):
        n, scale = rng.integers(1, 6), 10**digits
        # Whole numbers, plus a last digit that floats lose in the cost.
        whole = rng.integers(0, 3, (3, n)) + [[1], [0], [0]]
        p, a, b = (
            [Fraction(int(x), scale) for x in row]
            for row in whole * scale + rng.integers(0, 3, (3, n))
        )
        d = Fraction(int(rng.integers(2 * n * scale)), scale)
        result = nuptial.solve(SMWET(p, a, b, float(d)), UNAIDED, seed=1)
        best = min(true_cost(order, p, a, b, d) for order in itertools.permutations(range(n)))
        assert result.lower_bound == pytest.approx(best, rel=1e-12)
        if result.optimal:
            assert true_cost(result.solution, p, a, b, d) == best
        else:
            assert digits > 2 and "less than floats can show" in result.message


def test_data_that_cannot_be_scaled_get_a_schedule_and_no_proof():
    problem = SMWET([10 / 3, 20 / 7, 5], [1, 2, 3], [3, 2, 1], 4)
    result = nuptial.solve(problem, "exact", seed=1)
    assert result.cost == min(problem.cost(np.array(x)) for x in itertools.permutations(range(3)))
    assert (result.optimal, result.lower_bound) == (False, None)
    assert "too many digits" in result.message


@pytest.mark.parametrize("limit", [1, 2, 3, 10, 40, 150, 600])
def test_an_evaluation_limit_is_kept_and_explained(hard, limit):
    problem, optimum = hard
    result = nuptial.solve(problem, "exact", seed=1, max_evaluations=limit)
    assert result.evaluations <= limit and not result.optimal
    assert result.message.startswith("not proved")
    if limit >= 40:
        assert 0 < result.lower_bound <= optimum <= result.cost
        assert "evaluation limit" in result.message


def test_a_time_limit_is_explained():
    p = np.random.default_rng(1).integers(1, 10**6, 500)
    result = nuptial.solve(SMWET(p, 2 * p, 3 * p, h=0.3), "exact", seed=1, time_limit=0.3)
    assert (result.stopped_by, result.optimal) == ("time", False)
    assert result.message.startswith("not proved")


def test_ctrl_c_returns_the_best_schedule_and_a_bound(hard, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(tree.Tree, "_split", interrupt)
    problem, optimum = hard
    result = nuptial.solve(problem, "exact", seed=1)
    assert (result.stopped_by, result.optimal) == ("interrupt", False)
    assert 0.99 * optimum < result.lower_bound <= optimum <= result.cost


def test_the_memory_limit_is_explained(hard):
    problem, optimum = hard
    result = nuptial.solve(problem, {"name": "exact", "megabytes": 0.001}, seed=1)
    assert 0 < result.lower_bound <= optimum <= result.cost and not result.optimal
    assert "memory limit of 0.001 MB" in result.message


def test_a_run_resumes_from_its_checkpoint(hard, tmp_path):
    problem, optimum = hard
    nuptial.solve(problem, "exact", seed=1, max_iterations=0, checkpoint=tmp_path / "run")
    for _ in range(2):
        result = nuptial.solve(problem, "exact", seed=1, checkpoint=tmp_path / "run")
        assert (result.cost, result.optimal) == (optimum, True)


@pytest.mark.parametrize("encoding", ["binary", "permutation"])
def test_any_heuristic_leads_to_the_same_optimum(hard, encoding):
    problem, optimum = hard
    algorithm = {"name": "exact", "heuristic": "sa", "encoding": encoding}
    result = nuptial.solve(problem, algorithm, seed=1)
    assert (result.cost, result.optimal) == (optimum, True)


def test_few_jobs_get_a_good_schedule_with_no_iterations():
    few = nuptial.load("bf-n10-k1-h0.2")
    assert nuptial.solve(few, "exact", seed=1, max_iterations=0).cost == 1936  # published


def test_a_named_heuristic_runs_however_few_the_jobs():
    few = nuptial.load("bf-n10-k1-h0.2")
    assert not nuptial.solve(few, "exact", seed=1).workers
    result = nuptial.solve(few, {"name": "exact", "heuristic": "mbo"}, seed=1)
    assert result.optimal and "hill-climbing" in result.workers


def test_one_seed_gives_one_run(hard):
    first, second = (nuptial.solve(hard[0], UNAIDED, seed=3) for _ in range(2))
    assert first.evaluations == second.evaluations
    assert first.solution.tolist() == second.solution.tolist()


def test_proves_five_thousand_jobs():
    problem = nuptial.load("bf-n5000-k1-h0.4")
    aided, unaided = (nuptial.solve(problem, exact, seed=1) for exact in ("exact", UNAIDED))
    assert aided.optimal and unaided.optimal and aided.cost == unaided.cost


def test_the_default_proves_its_answer():
    problem = nuptial.load("bf-n200-k1-h0.4")
    result = nuptial.solve(problem, seed=1)
    assert (result.optimal, result.cost) == (True, nuptial.solve(problem, "exact", seed=2).cost)


def test_the_default_searches_on_where_its_proof_runs_out_of_work():
    problem, hasty = nuptial.load("bf-n200-k1-h0.4"), {"evaluations": 1, "slices": 1}
    cut = nuptial.solve(problem, {"name": "proof-first", **hasty}, seed=1, max_iterations=1)
    result = nuptial.solve(problem, {"name": "proof-first", **hasty}, seed=1)
    assert (result.optimal, result.stopped_by) == (False, "iterations")
    assert "not proved" in result.message
    assert result.cost < cut.cost
