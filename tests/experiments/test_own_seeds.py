"""An algorithm with seeds of its own."""

from nuptial.experiments import Plan, read_runs, run
from nuptial.experiments.records import planned_runs


def test_own_seeds_replace_the_plans_and_equal_algorithms_share_runs(tmp_path):
    algorithms = {"plain": "sa", "own": {"name": "sa", "own_seeds": "2..4"}}
    plan = Plan(["bf-n10-k1-h0.4"], algorithms, [1, 2], max_evaluations=50)
    assert run(plan, tmp_path, jobs=1) == (5, 0, 0)
    expected = [("plain", 1), ("plain", 2), ("own", 2), ("own", 3), ("own", 4)]
    assert [(record.algorithm, record.seed) for record in read_runs(tmp_path)] == expected
    assert [list(seeds) for seeds in planned_runs(tmp_path).values()] == [[1, 2], [2, 3, 4]]

    plan = Plan(["bf-n10-k1-h0.4"], {"own": "sa"}, [1], max_evaluations=50)
    assert run(plan, tmp_path, jobs=1) == (0, 1, 0)
    assert [record.seed for record in read_runs(tmp_path)] == [1]
