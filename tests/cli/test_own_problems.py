"""A registered function that returns a problem: in `load`, in plans and on the command line."""

import itertools
import json
import sys
import warnings
from pathlib import Path

import pytest
from pymoo.core.problem import ElementwiseProblem

import nuptial
from nuptial import InputError
from nuptial.algorithms import GA
from nuptial.cli import main
from nuptial.experiments import read_runs
from nuptial.experiments.plans.user_code import import_file
from nuptial.framework import registry

CODE = '''
import numpy as np
from pymoo.problems.single.traveling_salesman import TravelingSalesman

import nuptial

print("noise")


def split(weights):
    return nuptial.FunctionProblem(lambda x: abs(weights @ (2 * x - 1)), len(weights), "binary")


@nuptial.register("problem", "powers")
def powers(size=5, to_the: int = 2):
    """Share out powers evenly."""
    return split(np.arange(1, size + 1) ** to_the)


@nuptial.register("problem", "listed")
def listed(path, scale=1):
    return split(scale * np.loadtxt(path))


nuptial.register("problem", "square")(lambda: TravelingSalesman(np.array([*np.ndindex(2, 2)])))
nuptial.register("problem", "forgetful")(lambda: None)
'''


def least_difference(weights):
    signs = itertools.product((1, -1), repeat=len(weights))
    return min(abs(sum(map(int.__mul__, weights, each))) for each in signs)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    nuptial.names("problem")
    monkeypatch.setitem(registry._entries, "problem", dict(registry._entries["problem"]))
    Path("my_problems.py").write_text(CODE)
    Path("weights.txt").write_text("4 9 20")
    Path("powers").mkdir()

    def command(line):
        monkeypatch.setattr(sys, "argv", ["nuptial", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return out

    return command


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("solve powers --seed 1", least_difference([1, 4, 9, 16, 25])),
        ("solve powers --to-the 3 --size 4 --seed 1", least_difference([1, 8, 27, 64])),
        ("solve weights.txt --problem listed --scale 2 --seed 1", 14),
        ("solve square --seed 1 --max-evaluations 200", 4),
        ("evaluate powers --size 3 --sequence 1,0,1", 6),
    ],
)
def test_solve_and_evaluate(command, line, cost):
    assert json.loads(command(f"{line} --json --import my_problems.py"))["cost"] == cost


def test_list(command):
    assert "powers" not in command("list problem")
    assert "Share out powers evenly." in command("list problem --import=my_problems")


def test_a_plan(command):
    Path("plan.toml").write_text("""
        imports = ["my_problems.py"]
        instances = [
            "powers",
            {source = "powers", size = [3, 6]},
            {source = "weights.txt", problem = "listed"},
            "bf-n10-k1-h0.4",
        ]
        algorithms = ["mbo"]
        max_evaluations = 5000
    """)
    command("run plan.toml --out out --jobs 1")
    costs = {record.instance: record.cost for record in read_runs("out")}
    squares = [least_difference([k * k for k in range(1, size + 1)]) for size in (5, 3, 6)]
    assert list(costs)[:4] == ["powers", "powers size=3", "powers size=6", "weights"]
    assert list(costs.values())[:4] == [*squares, 7]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["powers"], {"sise": 3}, "did you mean 'size'"),
        (["weights.txt", "powers"], {}, "'powers' reads no file"),
        (["listed"], {}, "'listed' needs --path"),
        (["forgetful"], {}, "returned NoneType"),
    ],
)
def test_mistakes(command, arguments, options, message):
    import_file("my_problems.py")
    with pytest.raises(InputError, match=message):
        nuptial.load(*arguments, **options)


def test_errors_and_warnings_cannot_steer_the_terminal(run, own_registry):
    @nuptial.register("problem", "noisy")
    def noisy():
        warnings.warn("one\x1b[2J\ntwo", stacklevel=1)
        raise InputError("three\r\x9b\nfour")

    assert run("solve noisy", 2) == "warning: one\\x1b[2J\ntwo\nerror: three\\r\\x9b\nfour\n"


@pytest.mark.filterwarnings("error")
def test_the_algorithms_encoding_says_how_a_pymoo_problem_is_read(run, own_registry):
    class Amounts(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = -x.sum()

    nuptial.register("problem", "amounts")(lambda: Amounts(n_var=4, xl=0, xu=3, vtype=int))
    nuptial.register("algorithm", "whole")(lambda: GA(encoding="integers"))
    answer = json.loads(run("solve amounts --algorithm whole --seed 1 --json"))
    assert answer["cost"] == -12  # a permutation would give -6
