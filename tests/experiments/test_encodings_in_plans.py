"""A plan stores the solutions of every encoding, and violations, as `solve` gives them."""

import csv
import shutil
import sys
from pathlib import Path

import pytest

import nuptial
from nuptial.experiments import Plan, read_runs, report, run

EXAMPLE = Path(__file__).parents[2] / "examples" / "problems" / "own_encoding.py"
CODE = """
from nuptial.encodings import Integers, Lists, Multiset, Reals, Subset

KINDS = [Subset(3, 9), Multiset([2, 3]), Lists(4, 3), Reals(3, -1, 1), Shares(4, 12)]
KINDS += [Integers(3, -(2**50), 2**50), Integers(3, -2, 2)]


@nuptial.register("problem", "kind")
def kind(number=0):
    more = {"violation": lambda x: 0.25 + x @ x} if number == 6 else {}
    return nuptial.FunctionProblem(lambda x: x @ np.arange(len(x)), encoding=KINDS[number], **more)
"""


def test_every_encoding_a_users_own_and_a_constraint(tmp_path, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with open(shutil.copy(EXAMPLE, "own_kinds.py"), "a") as file:
        file.write(CODE)
    Path("plan.toml").write_text("""
        imports = ["own_kinds.py"]
        instances = [{source = "kind", number = [0, 1, 2, 3, 4, 5, 6]}]
        algorithms = ["sa"]
        seeds = [1]
        max_evaluations = 100
    """)
    plan = Plan.read("plan.toml")
    with pytest.warns(UserWarning, match="1 of the plan's runs ended infeasible"):
        run(plan, "out", jobs=1)
    records = list(read_runs("out"))
    assert [record.error for record in records] == [None] * 7
    for record in records:
        result = nuptial.solve(plan.instances[record.instance], "sa", seed=1, max_evaluations=100)
        assert record.solution.tolist() == result.solution.tolist()
        assert (record.solution.dtype, record.violation) == (
            result.solution.dtype,
            result.violation,
        )
    with open("out/runs.csv", newline="") as file:
        violations = [float(row["violation"]) for row in csv.DictReader(file)]
    assert violations == [0] * 6 + [0.25 + records[6].solution @ records[6].solution]
    assert "1 infeasible" in str(report("out"))
