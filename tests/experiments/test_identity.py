"""What makes a stored run reusable, and what does not."""

import sys
import threading

import numpy as np
import pytest
from pymoo.problems.single.knapsack import create_random_knapsack_problem

import nuptial
from nuptial import Budget, FunctionProblem, InputError
from nuptial.algorithms import MBO
from nuptial.experiments import Plan, run
from nuptial.experiments.running.identity import configuration_digest, instance_digest
from nuptial.problems import SMWET

NOTEBOOK = """
import nuptial
SETTINGS = {"tries": 3}
x = 1
def helper():
    return 10
class Worker(nuptial.Component):
    depth: int = nuptial.parameter(2)
    def __post_init__(self):
        self._scale = 100
    @property
    def width(self):
        return 1000
    def __call__(self, search):
        import lazy_helper
        return search.x, SETTINGS["tries"], helper(), self.width
"""


def digest_of(code):
    cell = {"__name__": "__main__"}
    exec(compile(code, "<cell>", "exec"), cell)
    return configuration_digest(MBO(workers=[cell["Worker"]()]), Budget())


@pytest.mark.parametrize(
    ("old", "new"),
    [(": 3", ": 4"), ("10\n", "11\n"), ("(2)", "(5)"), ("100\n", "7\n"), ("1000", "9")],
)
def test_any_edit_that_a_worker_can_feel_counts(old, new):
    assert digest_of(NOTEBOOK) != digest_of(NOTEBOOK.replace(old, new))


def test_comments_and_unrelated_variables_do_not_count():
    assert digest_of(NOTEBOOK) == digest_of("# a note\n" + NOTEBOOK.replace("x = 1", "x = 2"))


def test_a_file_imported_inside_a_function_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for value in (1, 2):
        (tmp_path / "lazy_helper.py").write_text(f"VALUE = {value}")
        digests.add(digest_of(NOTEBOOK))
    assert len(digests) == 2 and "lazy_helper" not in sys.modules


def test_settings_and_budgets_count_but_not_how_they_are_written():
    same = ["mbo", MBO(), {"name": "mbo", "queens": 4}]
    assert len({configuration_digest(each, Budget()) for each in same}) == 1
    different = [
        ("mbo", Budget()),
        ("mbo", Budget(max_evaluations=5)),
        ("mbo", Budget(max_iterations=5)),
        (MBO(queens=5), Budget()),
        (MBO(workers=["annealing", "tabu"]), Budget()),
        (MBO(workers=["tabu", "annealing"]), Budget()),
        (MBO(workers=["tabu", {"name": "annealing", "cooling": 0.5}]), Budget()),
    ]
    assert len({configuration_digest(*each) for each in different}) == len(different)


def test_every_kind_of_problem_counts_by_its_data():
    def weighted(weights):
        return FunctionProblem(lambda x: sum(w * v for w, v in zip(weights, x, strict=True)), 2)

    def problems():
        for value in (1, 2):
            yield SMWET([3, value], [1, 1], [1, 1], 2)
            yield SMWET([3, 4], [1, 1], [1, 1], value)
            yield weighted([5, value])
            yield FunctionProblem(max, 2, data={"w": np.array([5, value])})
            yield FunctionProblem(sum, 2, maximize=value == 1)
            yield create_random_knapsack_problem(5, seed=value)

    digests = [instance_digest(problem) for problem in problems()]
    assert len(set(digests)) == 12
    assert digests == [instance_digest(problem) for problem in problems()]


def test_a_problems_name_and_past_use_do_not_count():
    used = SMWET([3, 4], [1, 1], [1, 1], 2, name="other")
    nuptial.solve(used, "mbo", max_evaluations=10)
    assert instance_digest(used) == instance_digest(SMWET([3, 4], [1, 1], [1, 1], 2))


def test_what_cannot_be_sent_is_refused_before_anything_runs(tmp_path):
    lock = threading.Lock()
    plan = Plan(["bf-n10-k1-h0.4"], {"locked": MBO(workers=[lambda search: lock.locked()])})
    with pytest.raises(InputError, match="algorithms.locked: it cannot be sent"):
        run(plan, tmp_path / "out")
    assert not (tmp_path / "out").exists()
