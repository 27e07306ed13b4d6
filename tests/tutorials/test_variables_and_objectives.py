"""What the pages on variables and on objectives claim, beyond the tests of those features."""

import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import nuptial
from nuptial import InputError, terms
from nuptial.algorithms import LocalSearch
from nuptial.encodings import Choice, Lists, Permutation, Reals, Variables

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
RUN = """
import sys, time
exec(open(sys.argv[1]).read().split("result =")[0])
def slow(x):
    time.sleep(float(sys.argv[4]))
    return cost(x)
problem = nuptial.FunctionProblem(slow, encoding=design, violation=violation)
options = {"checkpoint": sys.argv[2] or None, "cores": int(sys.argv[3])}
result = nuptial.solve(problem, seed=1, max_evaluations=4000, **options)
print(result.solution, result.cost, result.evaluations)
"""


def test_the_pressure_vessel_reaches_its_published_cost():
    result = runpy.run_path(str(EXAMPLES / "pressure_vessel.py"))["result"]
    assert result.feasible and 6059.71 <= result.cost <= 6059.71 * 1.001
    assert (result.solution.shell, result.solution.head) == (13, 7)


@pytest.mark.parametrize("cores", [1, 2])
def test_the_pressure_vessel_survives_a_kill(cores, tmp_path):
    def command(file, pause):
        return [sys.executable, "-c", RUN, EXAMPLES / "pressure_vessel.py", file, str(cores), pause]

    file = tmp_path / "run.json"
    with subprocess.Popen(command(file, "0.002")) as run:
        while run.poll() is None and not (file.exists() and '"iterations"' in file.read_text()):
            time.sleep(0.05)
        run.kill()
    assert run.returncode != 0
    resumed, whole = (subprocess.check_output(command(each, "0")) for each in (file, ""))
    assert resumed == whole and whole.split()[-1] == b"4000"


def test_the_projects_front_has_the_most_gain_for_a_risk():
    made = runpy.run_path(str(EXAMPLES / "two_objectives.py"))
    for risk in 300, 2000:
        rows = LinearConstraint([made["price"], made["risk"]], ub=[800, risk])
        most = -milp(-made["gain"], integrality=1, bounds=(0, 1), constraints=rows).fun
        point = [each for each in made["front"] if each.costs[0] <= risk][-1]
        assert point.costs[1] == round(most) == made["gain"] @ point.solution
    assert made["front"].names == ("risk", "gain")


def test_a_worker_sees_one_flat_array():
    seen = []
    space = Variables(metal=Choice(["steel", "brass"]), order=Permutation(2), size=Reals((), 0, 1))
    start = {"metal": "brass", "order": [1, 0], "size": 0.5}
    worker = LocalSearch(lambda search: seen.append(search.x.tolist()))
    problem = nuptial.FunctionProblem(lambda x: 0, encoding=space)
    nuptial.solve(problem, worker, warm_start=start, max_iterations=1)
    assert seen == [[1, 1, 0, 0.5]]


def test_reinsertion_does_not_run_on_several_objectives():
    goals = {"vans": terms.Used(), "length": terms.Path(np.ones((4, 4)), depot=3)}
    problem = nuptial.TermProblem(Lists(3, 2), goals, ranked=True)
    assert nuptial.solve(problem, seed=1, max_evaluations=500).front[0].costs == (1, 4)
    with pytest.raises(InputError, match="the problem has several objectives"):
        nuptial.solve(problem, LocalSearch("reinsertion"))
