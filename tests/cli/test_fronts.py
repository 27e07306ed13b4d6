"""`nuptial solve` on a problem with several objectives."""

import csv
import json
from pathlib import Path

import pytest

import nuptial
from nuptial.encodings import Choice, Integers, Variables

OBJECTIVES = {"objectives": ["mass", "gain"], "maximize": [False, True]}


@pytest.fixture(autouse=True)
def problems(own_registry):
    @nuptial.register("problem", "orders")
    def orders(ranked=False, broken=0):
        def costs(x):
            return x[0], 10 * x[0] + x[1]

        return nuptial.FunctionProblem(
            costs, 3, **OBJECTIVES, ranked=ranked, violation=lambda x: broken
        )

    @nuptial.register("problem", "design")
    def design():
        space = Variables(metal=Choice(["tin", "steel"]), bolts=Integers(2, 0, 1))
        return nuptial.FunctionProblem(
            lambda x: (len(x.metal) + x.bolts.sum(), len(x.metal)), encoding=space, **OBJECTIVES
        )


SEARCH = "--seed 1 --max-evaluations 300 --cores 1"


def test_the_front_is_printed_saved_and_drawn(run):
    lines = run(f"solve orders {SEARCH} --output front.csv --plot front.svg").splitlines()
    assert lines[2].split() == ["0", "2", "1,", "3,", "2"] and "Points    3" in lines
    _, *rows = csv.reader(Path("front.csv").read_text().splitlines())
    assert rows == [["0", "2", "1, 3, 2"], ["1", "12", "2, 3, 1"], ["2", "21", "3, 2, 1"]]
    given = json.loads(run(f"evaluate orders --json --sequence {rows[1][2].replace(' ', '')}"))
    assert given["objectives"] == {"mass": 1, "gain": 12}
    assert "gain (more is better)" in Path("front.svg").read_text()


def test_json_has_each_point_by_name(run):
    found = json.loads(run(f"solve design {SEARCH} --json"))
    assert (found["maximize"], found["seed"]) == ([False, True], 1)
    assert [(point["objectives"], point["values"]) for point in found["front"]] == [
        ({"mass": 3, "gain": 3}, {"metal": "tin", "bolts": [0, 0]}),
        ({"mass": 5, "gain": 5}, {"metal": "steel", "bolts": [0, 0]}),
    ]


def test_ranked_objectives_give_one_answer(run):
    found = json.loads(run(f"solve orders --option ranked=true {SEARCH} --json"))
    assert found["sequence"] == [1, 3, 2] and "front" not in found


def test_with_nothing_feasible_the_front_is_empty(run):
    run(f"solve orders --option broken=2 {SEARCH} --json", status=3)
    assert [json.loads(run.out)[key] for key in ("front", "violation")] == [[], 2]
