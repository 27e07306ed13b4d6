"""Overlapping flights keep the cores busy, and keep the budget, the seed and checkpoints."""

import itertools
import json
import threading

import numpy as np
import pytest

import nuptial
from nuptial import FunctionProblem, solve
from nuptial.algorithms import GA, MBO, Chain

TABLE = np.random.default_rng(1).integers(1, 999, (30, 30))
WIDE = {"name": "mbo-auto", "flight_width": 8}


def fees(x):
    total = 0
    for k in range(len(x)):
        total += TABLE[x[k - 1], x[k]]
    return total


PLAIN, COMPILED = FunctionProblem(fees, 30), FunctionProblem(nuptial.kernel(fees), 30)


def facts(result):
    moves = {name: tally.moves for name, tally in result.workers.items()}
    return result.solution.tolist(), result.evaluations, result.iterations, result.workers, moves


@pytest.mark.parametrize(
    ("problem", "limits"),
    [
        (PLAIN, {"max_evaluations": 3000}),
        (COMPILED, {"max_evaluations": 400_000}),
        (COMPILED, {"max_iterations": 4}),
        (COMPILED, {}),
    ],
)
def test_the_width_alone_decides_the_answer(problem, limits):
    one, two = (solve(problem, WIDE, seed=1, cores=n, **limits) for n in (1, 2))
    by_default = solve(problem, seed=1, cores=8, **limits)
    assert facts(one) == facts(two) == facts(by_default)
    assert by_default.learned["flight width"] == 8


def test_up_to_seven_cores_the_default_is_narrow_unless_it_has_a_time_limit():
    one, seven = (solve(COMPILED, seed=1, cores=n, max_evaluations=100_000) for n in (1, 7))
    assert facts(one) == facts(seven) and "flight width" not in seven.learned
    assert solve(COMPILED, cores=3, time_limit=0.05).learned["flight width"] == 3


def test_all_cores_give_one_answer_on_any_machine(monkeypatch):
    monkeypatch.setenv("PYTHON_CPU_COUNT", "9")
    one, all_ = (solve(COMPILED, seed=1, cores=n, max_evaluations=100_000) for n in (1, "all"))
    assert facts(one) == facts(all_)
    assert solve(COMPILED, cores="all", time_limit=0.05).learned["flight width"] == 9


@pytest.mark.parametrize("limit", [1, 3, 7, 60, 333, 1000, 2501])
def test_every_call_is_counted_and_within_the_limit(limit):
    costs = []
    problem = FunctionProblem(lambda x: costs.append(fees(x)) or costs[-1], 30)
    result = solve(problem, WIDE, seed=1, max_evaluations=limit)
    assert len(costs) <= result.evaluations == limit and result.stopped_by == "evaluations"


def test_the_last_flight_is_taken_in_when_iterations_end_the_run():
    [tally] = solve(
        PLAIN, MBO(workers=["hill-climbing"], broods=1, flight_width=6), max_iterations=2
    ).workers.values()
    assert tally.calls == 3 * 6


def test_a_slow_brood_does_not_hold_up_the_next_flight():
    calls, next_flight = itertools.count(), threading.Event()

    def worker(search):
        call = next(calls)
        if call == 2:  # the first brood after the two founders
            waited.append(next_flight.wait(20))
        elif call == 4:
            next_flight.set()
        for _ in range(300):
            search.price(search.random_move())

    worker.side_by_side, waited = True, []
    solve(
        COMPILED,
        MBO(queens=2, broods=1, workers=[worker], flight_width=2),
        cores=2,
        max_iterations=2,
    )
    assert waited == [True]


@pytest.mark.parametrize("cores", [1, 2])
@pytest.mark.parametrize("steps", [1, 4])
def test_a_checkpoint_holds_the_flight_that_is_under_way(steps, cores, tmp_path):
    options = {"seed": 1, "max_evaluations": 400_000, "checkpoint": tmp_path / "run.json"}
    solve(COMPILED, cores=8, callback=lambda seen: seen.iterations == steps, **options)
    assert "ahead" in json.loads(options["checkpoint"].read_text())["run"]
    resumed = solve(COMPILED, cores=cores, **options)
    assert facts(resumed) == facts(solve(COMPILED, WIDE, seed=1, max_evaluations=400_000))


def test_a_flight_under_way_keeps_to_a_lower_limit_on_resuming(tmp_path):
    options = {"seed": 1, "checkpoint": tmp_path / "run.json"}
    spent = solve(COMPILED, WIDE, callback=lambda seen: seen.iterations == 2, **options).evaluations
    assert solve(COMPILED, WIDE, max_evaluations=spent + 50, **options).evaluations == spent + 50


@pytest.mark.parametrize("problem", [PLAIN, COMPILED])
def test_an_error_in_a_flight_ends_the_one_after_it(problem):
    def worker(search):
        if search.evaluations > 200:
            raise KeyError("late")
        search.spend(50)

    worker.side_by_side, threads = True, threading.active_count()
    with pytest.raises(KeyError, match="late"):
        solve(problem, MBO(workers=[worker], flight_width=4), cores=2, seed=1)
    assert threading.active_count() == threads


def test_a_stage_of_a_chain_is_narrow():
    with pytest.warns(UserWarning, match="flight_width has no effect"):
        result = solve(COMPILED, Chain([WIDE, "sa"]), seed=1, max_evaluations=20_000)
    assert "flight width" not in result.learned and result.evaluations == 20_000


@pytest.mark.filterwarnings("error")
def test_a_memetic_ga_uses_the_cores():
    one, two = (
        solve(COMPILED, GA(worker="annealing"), seed=1, max_iterations=2, cores=n) for n in (1, 2)
    )
    assert facts(one) == facts(two)
