"""Budgets, seeds, callbacks and the faults that users meet in other frameworks."""

import math
import os
import random
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import nuptial
from nuptial import ComponentError, FunctionProblem, InputError
from nuptial.algorithms import GA, MBO, LocalSearch
from nuptial.framework.engine import timer

GENERAL = [
    "mbo",
    "mbo-auto",
    "ga",
    "sa",
    "dpso",
    "ts",
    "htg",
    "hgt",
    "vns-ts",
    "bees",
    "de",
    "es",
    "ta",
]
JOBS = "bf-n30-k1-h0.4"


def displacement(x):
    return float(np.abs(x - np.arange(len(x))).sum())


@pytest.mark.parametrize("algorithm", GENERAL)
@pytest.mark.parametrize("limit", [1, 7, 333])
def test_the_cost_function_is_never_called_beyond_the_limit(algorithm, limit):
    calls = []
    problem = FunctionProblem(lambda x: calls.append(x) or displacement(x), 12)
    result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=limit)
    assert len(calls) <= result.evaluations == limit
    assert result.stopped_by == "evaluations"
    assert result.cost == displacement(result.solution)


@pytest.mark.parametrize("algorithm", [*GENERAL, "mbo-v"])
def test_a_time_limit_is_kept_on_a_clock_that_ticks_when_read(algorithm, monkeypatch):
    looks = iter(range(10**9))
    monkeypatch.setattr(timer, "now", lambda: next(looks) / 1000)
    monkeypatch.setattr("nuptial.framework.running.run.now", lambda: 0.0)
    result = nuptial.solve(nuptial.load(JOBS), algorithm, seed=1, time_limit=2)
    assert result.stopped_by == "time"
    assert 2 <= result.seconds < 2.05


@pytest.mark.parametrize("algorithm", GENERAL)
@pytest.mark.parametrize("encoding", ["permutation", "binary"])
@pytest.mark.parametrize("cost", [lambda x: 0, lambda x: -5.0, lambda x: -x[0], lambda x: math.inf])
def test_zero_negative_equal_and_infinite_costs_at_sizes_1_and_2(algorithm, encoding, cost):
    for size in (1, 2):
        problem = FunctionProblem(cost, size, encoding)
        result = nuptial.solve(problem, algorithm, seed=1, max_evaluations=300)
        top = 1 if encoding == "binary" else size - 1
        assert result.cost == cost([top]) == cost(result.solution)


@pytest.mark.parametrize("algorithm", GENERAL)
def test_target_0_ends_the_run(algorithm):
    problem = FunctionProblem(displacement, 5)
    result = nuptial.solve(problem, algorithm, seed=1, target=0, max_evaluations=10**5)
    assert (result.cost, result.stopped_by, result.optimal) == (0, "target", False)


def test_maximising():
    problem = FunctionProblem(lambda x: x.sum(), 30, "binary", maximize=True)
    result = nuptial.solve(problem, seed=1, target=30)
    assert (result.cost, result.stopped_by) == (30, "target")
    assert np.all(np.diff(result.trace[:, 2]) > 0)


def test_reaching_a_lower_bound_is_a_proof():
    result = nuptial.solve(FunctionProblem(displacement, 6, lower_bound=0), seed=1)
    assert (result.optimal, result.lower_bound, result.stopped_by) == (True, 0, "optimal")


@pytest.mark.parametrize("algorithm", [*GENERAL, "mbo-v", "sea"])
def test_a_warm_start_never_ends_worse_and_may_be_repeated(algorithm):
    problem = nuptial.load(JOBS)
    best = nuptial.solve(problem, "exact", seed=1)
    for warm, limit in ((best.solution, 1), ([best.solution.tolist()] * 50, 500)):
        result = nuptial.solve(problem, algorithm, seed=1, warm_start=warm, max_evaluations=limit)
        assert result.cost == best.cost


def test_one_object_serves_two_runs_and_global_random_state_is_left_alone():
    algorithm, problem = MBO(flights=2), nuptial.load(JOBS)
    before = repr(algorithm), random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    first = nuptial.solve(problem, algorithm)
    nuptial.solve(FunctionProblem(displacement, 4), algorithm, max_evaluations=50)
    again = nuptial.solve(problem, algorithm, seed=first.seed)
    assert (again.solution.tolist(), again.workers) == (first.solution.tolist(), first.workers)
    assert before == (repr(algorithm), random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


def test_one_seed_gives_one_result_in_another_process():
    call = f"nuptial.solve(nuptial.load({JOBS!r}), 'mbo', seed=5, max_iterations=1)"
    script = f"import nuptial; r = {call}; print(r.solution.tolist(), r.evaluations)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    here = eval(call)
    assert printed.strip() == f"{here.solution.tolist()} {here.evaluations}"


def test_a_problem_that_cannot_be_copied():
    problem = FunctionProblem(displacement, 5)
    problem.lock = threading.Lock()
    assert nuptial.solve(problem, seed=1, target=0).cost == 0


def test_the_trace_stays_small_over_a_million_improving_iterations():
    class Countdown(nuptial.Algorithm):
        def start(self, search, warm):
            self.x = search.individual(search.x).x

        def step(self, search):
            search.evaluate(self.x)

    costs = iter(range(0, -(10**7), -1))
    problem = FunctionProblem(lambda x: next(costs), 1)
    result = nuptial.solve(problem, Countdown(), max_iterations=10**6)
    assert len(result.trace) < 300
    assert result.trace[[0, -1]][:, [0, 2]].tolist() == [[1, 0], [10**6 + 1, -(10**6)]]


def test_a_callback_sees_each_iteration_and_can_stop():
    seen = []
    result = nuptial.solve(
        nuptial.load(JOBS), "ga", seed=1, callback=lambda p: seen.append(p) or p.iterations == 3
    )
    assert sorted({progress.iterations for progress in seen}) == [0, 1, 2, 3]
    assert (result.stopped_by, result.cost) == ("callback", seen[-1].cost)


@nuptial.kernel
def endless(search):
    while True:
        move = search.random_move()
        if search.price(move) < search.cost:
            search.apply(move)


@pytest.mark.parametrize("worker", [endless, endless.py_func])
def test_a_worker_that_never_returns_is_stopped(worker):
    problem, algorithm = nuptial.load(JOBS), LocalSearch(worker, encoding="permutation")
    limited = nuptial.solve(problem, algorithm, seed=1, max_evaluations=5000)
    assert limited.evaluations == 5000
    assert limited.cost == problem.cost(limited.solution) < limited.trace[0, 2]
    stopped = nuptial.solve(problem, algorithm, callback=lambda p: p.evaluations > 100)
    assert stopped.stopped_by == "callback"


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_inside_a_kernel_returns_the_best_so_far():
    problem = nuptial.load(JOBS)
    nuptial.solve(problem, LocalSearch(endless), max_evaluations=10)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.3)
    try:
        result = nuptial.solve(problem, LocalSearch(endless, encoding="permutation"), seed=1)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert result.stopped_by == "interrupt"
    assert result.cost == problem.cost(result.solution) < result.trace[0, 2]


def test_ctrl_c_that_numba_wraps_is_still_an_interrupt():
    def failing(cause):
        def worker(search):
            raise SystemError("returned a result with an exception set") from cause

        return nuptial.solve(nuptial.load(JOBS), LocalSearch(worker), seed=1)

    assert failing(KeyboardInterrupt()).stopped_by == "interrupt"
    with pytest.raises(SystemError):
        failing(MemoryError())


def test_plain_and_compiled_workers_agree_and_mix():
    problem = nuptial.load(JOBS)
    plain, compiled = (
        nuptial.solve(
            problem, LocalSearch(worker, encoding="permutation"), seed=1, max_evaluations=900
        )
        for worker in (endless.py_func, endless)
    )
    assert plain.solution.tolist() == compiled.solution.tolist()

    def backwards(search):
        return search.x[::-1]

    colony = nuptial.solve(problem, MBO(workers=[backwards, "annealing"], flights=1), seed=1)
    assert sum(tally.calls for tally in colony.workers.values()) == 4 + 40
    assert colony.workers["backwards"].calls >= 1
    assert colony.workers["annealing"].improvement > 0


def repeats(search):
    return np.zeros(search.size, int)


def overreaches(search):
    search.price((0, 0, search.size))


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (MBO(workers=[repeats]), "worker 'repeats' gave an invalid .*0 is repeated"),
        (MBO(workers=[lambda search: [0.5] * 5]), "0.5 is not a whole number"),
        (MBO(workers=[lambda search: 17]), "not a flat list"),
        (MBO(workers=[overreaches]), r"worker 'overreaches' used the move \(0, 0, 5\)"),
        (GA(crossover=lambda search, a, b: a[1:]), "crossover '<lambda>' .* 4 values, not 5"),
        (GA(sampling=lambda search, count, population: []), "gave 0 solutions"),
        (MBO(worker_choice=lambda search, tallies: 3), "chose 3"),
    ],
)
def test_a_component_that_breaks_its_contract_is_named(algorithm, message):
    with pytest.raises(ComponentError, match=message):
        nuptial.solve(FunctionProblem(displacement, 5), algorithm, seed=1)


@pytest.mark.parametrize(("value", "message"), [(math.nan, "'odd'.*NaN"), (None, "returned None")])
def test_a_cost_that_is_no_number_is_named(value, message):
    def odd(x):
        return value if x[0] == 2 else 1.0

    with pytest.raises(ComponentError, match=message):
        nuptial.solve(FunctionProblem(odd, 5), seed=1)


def test_an_error_in_a_cost_function_passes_through_kernels():
    calls = iter(range(100, -1, -1))
    with pytest.raises(ZeroDivisionError):
        nuptial.solve(FunctionProblem(lambda x: 1 / next(calls), 5), seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": 0}, "time_limit is 0"),
        ({"max_evaluations": 0}, "max_evaluations is 0"),
        ({"target": math.nan}, "target is nan"),
        ({"seed": -1}, "seed is -1"),
        ({"warm_start": [0, 1, 2, 3, 4, 5]}, "warm start .* 6 values, not 5"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        nuptial.solve(FunctionProblem(displacement, 5), **options)


def test_a_lower_bound_that_is_beaten_is_an_error_and_no_proof():
    with pytest.raises(ComponentError, match="lower bound 10, but"):
        nuptial.solve(FunctionProblem(lambda x: x[0], 5, lower_bound=10))


def test_a_problem_that_changes_between_runs_is_read_again():
    class Constant(nuptial.Problem):
        def model(self, encoding):
            data = {"value": self.values[0]}
            return nuptial.Model(cost=lambda x, d: d.value, price=lambda x, m, d: 0, data=data)

    problem = Constant(3)
    problem.values = [1]
    assert nuptial.solve(problem, max_evaluations=9).cost == 1
    problem.values[0] = 10
    assert nuptial.solve(problem, max_evaluations=9).cost == 10
