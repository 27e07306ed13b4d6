"""An executor makes all calls of the cost, and the answer stays the same."""

import _thread
import functools
import itertools
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA as PymooGA
from pymoo.core.problem import ElementwiseProblem

from nuptial import FunctionProblem, InputError, TermProblem, solve, terms
from nuptial.encodings import Integers

WEIGHTS = np.array([3, 1, 4, 1, 5, 9, 2, 6])
PATIENCE = 120  # seconds, after which a test that would hang fails instead


def outcome(result):
    return result.cost, result.solution.tolist(), result.evaluations, result.trace[:, ::2].tolist()


def in_pool():
    assert threading.current_thread().name.startswith("pool")


def weighted(x):
    return WEIGHTS @ x


class Bowl(ElementwiseProblem):
    def __init__(self, check=lambda: None):
        super().__init__(n_var=3, n_ieq_constr=1, xl=-5, xu=5)
        self.check = check

    def _evaluate(self, x, out):
        self.check()
        out["F"], out["G"] = x @ x, 1 - x[0]


def constrained(check=lambda: None):
    return FunctionProblem(
        lambda x: check() or weighted(x), 8, violation=lambda x: check() or max(0, 3 - x[5])
    )


def priced(check=lambda: None):
    def price(x, move):
        return WEIGHTS[move[1]] * (1 - 2 * x[move[1]])

    return FunctionProblem(
        lambda x: check() or weighted(x), 8, "binary", price=price, priced=["flip"]
    )


@pytest.fixture
def pool():
    with ThreadPoolExecutor(8, "pool") as executor:
        yield executor
        assert executor.submit(abs, -1).result() == 1


@pytest.mark.parametrize("make", [constrained, Bowl, priced])
@pytest.mark.parametrize(
    ("algorithm", "cores"), [("ga", 1), ("sa", 1), ("mbo", 3), (None, 1), (None, 6)]
)
def test_every_call_is_the_executors_and_the_answer_is_the_same(
    pool, tmp_path, make, algorithm, cores
):
    options = {"seed": 1, "max_evaluations": 400, "cores": cores}
    here, file = solve(make(), algorithm, **options), tmp_path / "run.json"
    for _ in "started", "resumed":
        there = solve(make(in_pool), algorithm, **options, executor=pool, checkpoint=file)
        assert outcome(there) == outcome(here)


def test_pymoos_algorithm_sends_its_calls_too(pool):
    here, there = (
        solve(Bowl(check), PymooGA(20), seed=1, max_evaluations=100, executor=executor)
        for check, executor in [(lambda: None, None), (in_pool, pool)]
    )
    assert outcome(here) == outcome(there)


@pytest.mark.parametrize("options", [{"remember": True}, {"executor": ThreadPoolExecutor(2)}])
def test_each_rule_keeps_its_part_of_the_violation(options):
    def violation(x, data):
        data.violations[:] = max(0, 3 - x[:4].sum()), 100 * max(0, 2 - x[4:].sum())
        return data.violations.sum()

    rules = {"violation": violation, "rules": ["a", "b"], "data": {"violations": np.zeros(2)}}
    problem = FunctionProblem(lambda x, data: weighted(x), 8, "binary", **rules)
    seen = [[], []]
    for costs, extra in zip(seen, [{}, options], strict=True):

        def walk(search, costs=costs):
            for _ in range(50):
                search.apply(search.random_move())
                costs.append(search.cost)

        solve(problem, {"name": "local-search", "worker": walk}, seed=1, max_iterations=9, **extra)
    assert seen[0] == seen[1]


def test_a_compiled_problem_runs_there_too(pool):
    rule = terms.Load(np.ones(8), limit=3)
    table = terms.Table(np.outer(WEIGHTS, [1, 2, 3]))
    problem = TermProblem(Integers(8, 0, 2), minimize=table, subject_to={"load": rule})
    here, there = (
        solve(problem, "ga", seed=1, max_iterations=3, executor=each) for each in (None, pool)
    )
    assert outcome(here) == outcome(there)


@pytest.mark.parametrize(("algorithm", "cores", "after"), [("ga", 1, 0), ("mbo", 4, 4)])
def test_calls_are_in_flight_together(pool, algorithm, cores, after):
    calls, together = itertools.count(), threading.Barrier(4, timeout=PATIENCE)

    def cost(x):
        if after <= next(calls) < after + 4:
            together.wait()
        return weighted(x)

    problem = FunctionProblem(cost, 8)
    result = solve(problem, algorithm, seed=1, max_evaluations=200, cores=cores, executor=pool)
    assert next(calls) <= result.evaluations == 200


class Stuck(Executor):
    """Makes so many calls at once, and then never another."""

    def __init__(self, calls, then=lambda: None):
        self.left, self.then, self.stuck = itertools.count(calls, -1), then, []

    def submit(self, function, *arguments):
        future, left = Future(), next(self.left)
        if left > 0:
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)
        else:
            self.stuck.append(future)
        if left == 0:
            self.then()
        return future


@pytest.mark.parametrize(("algorithm", "cores"), [("ga", 1), ("mbo", 1), ("mbo", 3)])
@pytest.mark.parametrize("reason", ["time", "callback", "interrupt"])
def test_a_run_that_waits_can_end_and_cancels_the_rest(algorithm, cores, reason):
    ctrl_c = threading.Timer(0.1, _thread.interrupt_main)
    executor = Stuck(20, ctrl_c.start if reason == "interrupt" else lambda: None)
    limit = {"time": {"time_limit": 0.3}, "callback": {"callback": lambda _: executor.stuck}}
    options = {"cores": cores, "executor": executor, **limit.get(reason, {})}
    result = solve(FunctionProblem(weighted, 8), algorithm, seed=1, **options)
    assert result.stopped_by == reason and result.cost == weighted(result.solution)
    assert executor.stuck and all(each.cancelled() for each in executor.stuck)


def test_an_error_comes_through_with_the_best_so_far():
    costs = []

    def cost(x):
        costs.append(weighted(x) if len(costs) < 9 else {}["licence"])
        return costs[-1]

    with pytest.raises(KeyError, match="licence") as caught:
        solve(FunctionProblem(cost, 8), "ga", seed=1, executor=(executor := Stuck(10)))
    assert caught.value.result.cost == min(costs)
    assert executor.stuck and all(each.cancelled() for each in executor.stuck)


def test_what_is_no_executor_is_refused():
    with pytest.raises(InputError, match="give a concurrent.futures.Executor"):
        solve(constrained(), executor=ThreadPoolExecutor)


def test_large_data_is_sent_once():
    sizes = []

    class Pickling(Stuck):
        def submit(self, *call):
            sizes.append(len(sent := pickle.dumps(call)))
            return super().submit(*pickle.loads(sent))

    data = {"table": np.arange(100_000)}
    problem = FunctionProblem(lambda x, data: data.table[:8] @ x, 8, data=data)
    solve(problem, "ga", seed=1, max_iterations=2, executor=Pickling(1000))
    assert len(sizes) > 50 and sum(size > 1000 for size in sizes) == 1


def elsewhere():
    """Return a problem with large data, whose cost fails in the thread that made it."""
    home = os.getpid(), threading.get_ident()

    def cost(x, data, away=True):
        assert away == ((os.getpid(), threading.get_ident()) != home)
        return data.table[:8] @ x[::-1] ** 2

    data = {"table": np.arange(10_000)}
    local = FunctionProblem(functools.partial(cost, away=False), 8, data=data)
    return FunctionProblem(cost, 8, data=data), local


def check_executor(executor):
    remote, local = elsewhere()
    options = {"seed": 1, "max_evaluations": 60}
    for algorithm, cores in ("ga", 1), ("mbo", 3):
        there = solve(remote, algorithm, **options, cores=cores, executor=executor)
        assert outcome(there) == outcome(solve(local, algorithm, **options))
    with pytest.raises(ZeroDivisionError):
        solve(FunctionProblem(lambda x: 1 / 0, 8), "sa", executor=executor)
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be pickled for the executor.*lock"):
        solve(FunctionProblem(lambda x: lock.locked(), 8), executor=executor)


def test_a_pool_of_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        check_executor(executor)


def test_a_dask_client():
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    place = {"protocol": "tcp://", "host": "127.0.0.1", "processes": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **place, **quiet) as cluster:
        with distributed.Client(cluster) as client:
            check_executor(client)
            assert client.submit(abs, -1).result() == 1
