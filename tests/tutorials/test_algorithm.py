"""The claims of "Write an algorithm"."""

import csv
from pathlib import Path

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, solve

PROBLEM = FunctionProblem(lambda x: np.cos(x * np.arange(12)).sum(), 12)


class Sampler(nuptial.Algorithm):
    def start(self, search, warm):
        self.population = [search.individual(search.rng.permutation(12))]

    def step(self, search):
        self.start(search, [])


def test_the_search_keeps_the_best_and_ends_a_step_at_the_limit(page):
    page.run("late_acceptance.py")
    costs, steps = [], []
    problem = FunctionProblem(
        lambda x: costs.append(np.cos(x * np.arange(12)).sum()) or costs[-1], 12
    )
    result = solve(problem, "late-acceptance", seed=1, max_evaluations=333, callback=steps.append)
    assert result.evaluations == len(costs) == 333
    assert result.cost == min(costs) == result.trace[-1, 2] <= steps[-1].cost


def test_a_checkpoint_holds_each_kind_of_state():
    resumed = []

    class Keeper(Sampler):
        def step(self, search):
            resumed.append(getattr(self, "state", None))
            self.state = {"a": [1, (2.5, "text")], "b": {3}, "c": (np.eye(2), self.population[0])}

    first = solve(PROBLEM, Keeper(), seed=1, max_iterations=1, checkpoint="run.json")
    solve(PROBLEM, Keeper(), seed=1, max_iterations=2, checkpoint="run.json")
    [_, state] = resumed
    array, member = state.pop("c")
    assert state == {"a": [1, (2.5, "text")], "b": {3}} and array.tolist() == [[1, 0], [0, 1]]
    assert (member.x.tolist(), member.cost) == (first.solution.tolist(), first.cost)


def test_the_population_is_the_algorithms_own():
    result = solve(PROBLEM, Sampler(), seed=1)
    [(x, cost)] = result.population
    assert cost == PROBLEM.cost(x) > result.cost


@pytest.mark.parametrize(
    ("methods", "steps"),
    [
        ({}, 100),
        ({"default_budget": lambda self, size: nuptial.Budget(max_iterations=size)}, 12),
        ({"step": lambda self, search: True}, 1),
    ],
)
def test_a_run_with_no_limit_has_100_steps_unless_the_algorithm_says_otherwise(methods, steps):
    assert solve(PROBLEM, type("Own", (Sampler,), methods)()).iterations == steps


def test_the_file_becomes_a_column_of_table_5_with_one_budget(page):
    Path("late_acceptance.py").write_text(page.listing("late_acceptance.py"))
    out = page.command("reproduce table5", "--sizes 10 --max-evaluations 60 --jobs 1")
    runs = csv.DictReader(Path("results/table5/runs.csv").read_text().splitlines())
    spent = {(run["algorithm"], run["evaluations"]) for run in runs}
    assert spent == {("sa", "60"), ("ga", "60"), ("late-acceptance", "60")}
    assert "early/tardy bits" in " ".join(out.split())
