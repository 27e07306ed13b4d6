"""Files in every version of each format still open."""

import shutil
from pathlib import Path

import nuptial
from nuptial.experiments import Plan, read_runs
from nuptial.framework.specs import describe

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_plan_and_a_configuration():
    plan = Plan.read(SAMPLES / "plan-v1.toml")
    assert list(plan.instances) == ["bf-n10-k1-h0.4", "bf-n10-k2-h0.4", "twenty"]
    assert (list(plan.seeds), plan.budgets["brief"]) == ([1, 2], nuptial.Budget(max_iterations=2))
    tuned = describe("algorithm", plan.algorithms["tuned"])
    assert (tuned["queens"], tuned["crossover"]["share"]) == (3, 0.3715)
    assert [(each["name"], each["cooling"]) for each in tuned["workers"]] == [("annealing", 0.7233)]


def test_a_store(tmp_path):
    *records, failed = read_runs(shutil.copytree(SAMPLES / "store-v1", tmp_path / "store"))
    problems = Plan.read(SAMPLES / "plan-v1.toml").instances
    assert len(records) == 11
    for record in records:
        assert problems[record.instance].cost(record.solution) == record.cost == record.trace[-1, 2]
    assert (records[0].configuration["queens"], records[0].budget) == (3, {"max_evaluations": 300})
    assert records[0].versions["nuptial"] == "0.1.0"
    assert (failed.instance, failed.algorithm, failed.seed) == ("twenty", "brief", 2)
    assert failed.error == "its process died (SIGKILL)"


def test_a_store_of_version_2(tmp_path):
    small, large, real = read_runs(shutil.copytree(SAMPLES / "store-v2", tmp_path / "store"))
    assert (small.solution.tolist(), small.feasible, small.violation) == ([-3, 4], False, 1.5)
    assert (large.solution.tolist(), large.violation) == ([2**40, -(2**52)], 0)
    assert real.solution.tolist() == [0.1 + 0.2, -1e-300]


def test_a_store_of_version_3(tmp_path):
    traded, ranked, flat = read_runs(shutil.copytree(SAMPLES / "store-v3", tmp_path / "store"))
    assert (traded.front.names, traded.front.maximize) == (("mass", "strength"), (False, True))
    assert traded.front.costs.tolist() == [[1, 10.5], [2, 20.5], [3, 30.5]]
    assert [point.solution.metal for point in traded.front] == ["tin", "steel", "max"]
    assert (traded.solution.plan.tolist(), traded.solution.radius) == ([[1, 1], [1, 1]], 0.5)
    assert (traded.ranked, ranked.ranked, ranked.front.costs.tolist()) == (False, True, [[1, 10.5]])
    assert (flat.solution.tolist(), flat.front.costs.tolist()) == ([0, 0], [[0]])
