"""What a run shows of itself: its population, its best so far, its progress, and patience."""

import dataclasses
import json
import pickle
import time

import numpy as np
import pytest

import nuptial
from nuptial.algorithms import GA, MBO
from nuptial.encodings import Integers

JOBS = nuptial.load("bf-n50-k1-h0.4")
WEIGHTS, VALUES = np.array([5, 4, 6, 3, 7, 2, 8]), np.array([10, 40, 30, 50, 35, 5, 45])
KNAPSACK = nuptial.FunctionProblem(
    lambda x: VALUES @ x, 7, "binary", maximize=True, violation=lambda x: max(0, WEIGHTS @ x - 9)
)


@pytest.mark.parametrize("algorithm, count", [(GA(parents=7), 7), (MBO(queens=3), 3), ("exact", 1)])
def test_the_population_is_in_the_terms_of_the_result(algorithm, count):
    result = nuptial.solve(JOBS, algorithm, seed=1, max_iterations=2 if count > 1 else None)
    costs = [cost for _, cost in result.population]
    assert len(costs) == count and costs == sorted(costs) and costs[0] >= result.cost
    assert [JOBS.cost(x) for x, _ in result.population] == costs


def test_a_population_that_maximises_has_values_and_its_infeasible_members_last():
    population = nuptial.solve(KNAPSACK, "ga", seed=1, max_iterations=0).population
    values = [VALUES @ x if WEIGHTS @ x <= 9 else -np.inf for x, _ in population]
    assert [cost for _, cost in population] == values == sorted(values, reverse=True)
    assert values[0] > 0 > values[-1]


def test_a_population_is_a_warm_start():
    population = nuptial.solve(JOBS, "mbo", seed=1, max_iterations=0).population
    again = nuptial.solve(JOBS, MBO(workers=[]), seed=2, max_iterations=0, warm_start=population)
    assert [cost for _, cost in again.population] == [cost for _, cost in population]
    one = nuptial.solve(JOBS, "mbo", seed=2, max_evaluations=1, warm_start=population[-1])
    assert one.cost == population[-1].cost


def test_a_run_that_ends_before_its_first_population_offers_its_best():
    result = nuptial.solve(JOBS, "ga", seed=1, max_evaluations=3)
    [(x, cost)] = result.population
    assert (x.tolist(), cost) == (result.solution.tolist(), result.cost)


@pytest.mark.parametrize("algorithm", ["mbo", "ga"])
def test_a_callback_sees_the_best_solution_of_its_moment(algorithm):
    seen = []
    result = nuptial.solve(JOBS, algorithm, seed=1, max_iterations=4, callback=seen.append)
    assert [JOBS.cost(each.solution) for each in seen] == [each.cost for each in seen]
    assert seen[0].cost > seen[-1].cost == result.cost
    assert pickle.loads(pickle.dumps(seen[0])).solution.tolist() == seen[0].solution.tolist()
    assert len(json.loads(json.dumps(dataclasses.asdict(seen[0])))) == 4


@pytest.mark.parametrize("cores", [1, 2])
def test_a_callback_sees_the_best_of_broods_that_are_being_nursed(cores):
    def slow(x):
        time.sleep(0.001)
        return float(x @ x)

    problem, seen = nuptial.FunctionProblem(slow, encoding=Integers(40, low=0, high=99)), []
    colony = MBO(queens=2, workers=[{"name": "hill-climbing", "iterations": 10**6}])
    nuptial.solve(
        problem, colony, seed=1, cores=cores, callback=lambda p: seen.append(p) or len(seen) > 2
    )
    assert seen[2].iterations == 0 and seen[2].cost < seen[0].cost
    assert [each.solution @ each.solution for each in seen] == [each.cost for each in seen]


def test_progress_leaves_a_line_and_changes_nothing(capsys):
    seen = []
    options = {"seed": 1, "max_evaluations": 5000}
    shown = nuptial.solve(JOBS, "ga", progress=True, callback=seen.append, **options)
    line = f"best {shown.cost:,.0f} after 5,000 evaluations; stopped by evaluations\n"
    assert capsys.readouterr().err.endswith(line) and seen
    assert nuptial.solve(JOBS, "ga", **options).cost == shown.cost
    assert nuptial.solve(JOBS, progress=True, callback=lambda _: True).stopped_by == "callback"


def calls_since_gain(algorithm, patience):
    costs = []

    def cost(x):
        costs.append(float(np.arange(12) @ x))
        return costs[-1]

    result = nuptial.solve(nuptial.FunctionProblem(cost, 12), algorithm, seed=1, patience=patience)
    assert result.stopped_by == "stalled" and result.cost == min(costs)
    return len(costs) - 1 - costs.index(min(costs))


@pytest.mark.parametrize("algorithm", ["sa", "ga", "ts", "mbo", "mbo-auto"])
def test_patience_is_kept_inside_an_iteration(algorithm):
    most = {"mbo": 600, "mbo-auto": 600, "ts": 320}.get(algorithm, 300)  # "ts" samples, then moves
    assert 150 < calls_since_gain(algorithm, 300) <= most


def test_patience_does_not_depend_on_cores_or_a_checkpoint(tmp_path):
    def run(**options):
        result = nuptial.solve(JOBS, "mbo", seed=1, patience=300_000, **options)
        return result.cost, result.evaluations, result.stopped_by

    assert run(max_iterations=1, checkpoint=tmp_path / "run.json")[2] == "iterations"
    assert run() == run(cores=2) == run(checkpoint=tmp_path / "run.json")


def test_a_plot_has_the_trace_and_each_workers_share():
    from matplotlib import pyplot

    worker = lambda search: search.price(search.random_move()) and None  # noqa: E731
    worker.__name__ = r"$\bad{$"
    result = nuptial.solve(JOBS, MBO(workers=["tabu", worker]), seed=1, max_iterations=1)
    figure = result.plot()
    figure.canvas.draw()
    curve, shares, _ = figure.axes
    assert curve.lines[0].get_xydata()[:-1].tolist() == result.trace[:, ::2].tolist()
    spent = [tally.evaluations for tally in result.workers.values()]
    assert [bar.get_width() for bar in shares.containers[1]] == [s / sum(spent) for s in spent]
    assert [label.get_text() for label in shares.get_yticklabels()] == list(result.workers)
    pyplot.close(figure)


def test_an_infeasible_result_says_so_in_its_summary_and_plot():
    from matplotlib import pyplot

    problem = nuptial.FunctionProblem(sum, 40, violation=lambda x: 1)
    result = nuptial.solve(problem, "ga", seed=1, max_evaluations=50)
    page = dataclasses.replace(result, message="<b>")._repr_html_()
    assert "780, NOT FEASIBLE" in page and "(40 in all)" in page and "&lt;b&gt;" in page
    [ax] = (figure := result.plot()).axes
    assert ax.texts[0].get_text() == "Nothing feasible was found"
    pyplot.close(figure)
