"""Components that exist only in `__main__`, as in a notebook, reach the worker processes."""

import subprocess
import sys

SCRIPT = """
import multiprocessing
import nuptial
from nuptial.algorithms import MBO
from nuptial.experiments import Plan, read_runs, run

multiprocessing.set_start_method("spawn")
print("started")

class Weighted(nuptial.Problem):
    def __init__(self, weights):
        self.weights = weights
        super().__init__(len(weights))

    def model(self, encoding):
        return nuptial.Model(cost=lambda x: sum(w * v for w, v in zip(self.weights, x)))

@nuptial.register("worker", "mine", problem=Weighted)
class Mine(nuptial.Component):
    tries: int = nuptial.parameter(3, low=1)

    def __call__(self, search):
        for _ in range(self.tries):
            search.price(search.random_move())

@nuptial.register("algorithm", "my-mbo")
def my_mbo():
    return MBO(workers=[{"name": "mine", "tries": 5}])

problems = [Weighted(list(range(30))), Weighted(list(range(5, 35)))]
plan = Plan(problems, ["my-mbo"], [1, 2], max_evaluations=30)
print(tuple(run(plan, "out", jobs=1)))
here = [nuptial.solve(p, "my-mbo", seed=s, max_evaluations=30) for p in problems for s in (1, 2)]
assert [record.cost for record in read_runs("out")] == [result.cost for result in here]
print(tuple(run(plan, "out", jobs=1)))
"""


def test_a_script_with_no_file_and_no_main_guard(tmp_path):
    command = [sys.executable, "-c", SCRIPT]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.stdout.splitlines() == ["started", "(4, 0, 0)", "(0, 4, 0)"], ended.stderr
