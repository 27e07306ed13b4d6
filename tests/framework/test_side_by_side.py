"""A user's own workers, errors and threads, when broods are nursed side by side."""

import collections
import dataclasses
import os
import signal
import sys
import threading
import types

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

import nuptial
from nuptial import ComponentError, FunctionProblem
from nuptial.algorithms import MBO
from nuptial.framework.compiled.clock import now

needs_forks = pytest.mark.skipif(sys.platform != "linux", reason="needs forks")
PLAIN = FunctionProblem(lambda x: float(x @ np.arange(12)), 12)


class Team(nuptial.Algorithm):
    """Two searches from the best solution, and then a change of setting."""

    worker: object
    change: object = None

    def start(self, search, warm):
        self.population = [search.individual(np.arange(12))]

    def step(self, search):
        self.population = search.improve_all([self.worker] * 2, [search.best] * 2)
        if self.change:
            self.change()


def try_moves(search, count):
    for _ in range(count):
        search.price(search.random_move())


class Slotted:
    __slots__ = ["_moves"]


def in_attribute(holder):
    holder._moves = 1
    return lambda s: try_moves(s, holder._moves), lambda: setattr(holder, "_moves", 5)


def in_item(holder):
    holder[0] = 1
    return lambda s: try_moves(s, holder[0]), lambda: holder.__setitem__(0, 5)


@pytest.mark.parametrize(
    "setting",
    [
        lambda: in_attribute(Slotted()),
        lambda: in_attribute(types.SimpleNamespace()),
        lambda: in_attribute(lambda: None),
        lambda: in_item([0]),
        lambda: in_item({"log": print}),
        lambda: in_item(np.zeros(1, int)),
    ],
)
def test_a_worker_sees_what_changed_between_two_steps(setting):
    worker, change = setting()
    result = nuptial.solve(PLAIN, Team(worker=worker, change=change), max_iterations=3, cores=2)
    assert result.evaluations == 1 + 2 * (1 + 5 + 5)


@dataclasses.dataclass
class Reporter:
    """A dataclass has no hash."""

    def __call__(self, search):
        search.learned.setdefault("facts", []).append(search.size)

    def merge_memory(self, search, copies):
        search.learned["copies"] = len(copies)


@pytest.mark.parametrize("cores", [1, 2])
def test_what_a_brood_learns_reaches_the_result(cores):
    result = nuptial.solve(PLAIN, Team(worker=Reporter()), max_iterations=2, cores=cores)
    assert result.learned == {"facts": [12, 12], "copies": 2}


def keep_a_lambda(search):
    search.memory["counts"] = collections.defaultdict(lambda: 0)


class Keeper(Team):
    def step(self, search):
        keep_a_lambda(search)
        super().step(search)


class Counter(Reporter):
    __call__ = staticmethod(keep_a_lambda)


@needs_forks
@pytest.mark.parametrize("algorithm", [Team(worker=Counter()), Keeper(worker=Reporter())])
def test_a_memory_that_does_not_pickle_is_told(algorithm):
    with pytest.raises(ComponentError, match="search.memory .* cannot go to another process"):
        nuptial.solve(PLAIN, algorithm, max_iterations=1, cores=2)


def test_it_need_not_pickle_if_no_worker_reads_it():
    algorithm = Keeper(worker=lambda search: try_moves(search, 3))
    assert nuptial.solve(PLAIN, algorithm, max_iterations=1, cores=2).evaluations == 7


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (lambda best: (["annealing"], [best]), "calls its workers"),
        (lambda best: ([print], [best.x]), "starts from individuals"),
        (lambda best: ([print], [best] * 2), "1 workers for 2 starts"),
    ],
)
def test_wrong_arguments_are_told(arguments, told):
    class Wrong(Team):
        def step(self, search):
            search.improve_all(*arguments(search.best))

    with pytest.raises(ComponentError, match=told):
        nuptial.solve(PLAIN, Wrong(worker=None), max_iterations=1)


class Formatted(Exception):
    def __init__(self, code):
        super().__init__(f"failed with code {code}")
        self.code = code


def local_error():
    class Local(ValueError):
        def __init__(self, code, log):
            super().__init__(f"code {code}")
            self.code, self.log = code, log

    return Local(3, threading.Lock())


@needs_forks
@pytest.mark.parametrize("error", [Formatted(3), local_error(), FileNotFoundError(2, "no", "f")])
def test_an_error_in_another_process_keeps_its_type_and_words(error):
    def worker(search):
        raise error

    with pytest.raises(type(error)) as caught:
        nuptial.solve(PLAIN, Team(worker=worker), max_iterations=1, cores=2)
    assert str(caught.value) == str(error) and getattr(caught.value, "code", 3) == 3
    assert hasattr(caught.value, "code") == hasattr(error, "code")
    assert "in worker" in caught.value.__notes__[0]


@needs_forks
def test_ctrl_c_between_two_forks_leaves_no_process(monkeypatch):
    def fork(fork=os.fork):
        if child := fork():
            children.append(child)
            signal.raise_signal(signal.SIGINT)
        return child

    children = []
    monkeypatch.setattr(os, "fork", fork)
    assert nuptial.solve(PLAIN, MBO(), cores=3).stopped_by == "interrupt"
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(child, signal.SIGKILL)
    assert len(children) == 3


@pytest.fixture
def other_thread_compiles():
    began = threading.Event()

    def compiling():
        with global_compiler_lock:
            began.set()
            threading.Event().wait(0.5)

    nuptial.solve(PLAIN, MBO(), max_evaluations=100)
    thread = threading.Thread(target=compiling)
    yield lambda: (thread.start(), began.wait())
    thread.join()


def test_another_threads_compiling_does_not_stop_our_clock(other_thread_compiles):
    other_thread_compiles()
    assert len({now() for _ in range(1000)}) > 1


@needs_forks
def test_nor_that_of_our_forks(other_thread_compiles):
    def worker(search):
        assert len({now() for _ in range(1000)}) > 1
        assert global_compiler_lock._lock.acquire(timeout=5)

    class Late(Team):
        def step(self, search):
            other_thread_compiles()
            super().step(search)

    assert nuptial.solve(PLAIN, Late(worker=worker), max_iterations=1, cores=2).iterations == 1
