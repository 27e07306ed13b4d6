"""Who runs the lanes: this thread, other threads, or other processes."""

import contextlib
import gc
import itertools
import math
import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from nuptial.framework.compiled.clock import now
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import ComponentError
from nuptial.framework.parallel.lane import Job, Report, View, nurse
from nuptial.framework.result import Individual
from nuptial.framework.running.search import Search

# A fork needs no pickled problem, so it serves notebooks, and it starts with the kernels loaded.
CAN_FORK = sys.platform == "linux"
WAIT_SECONDS = 0.1


def all_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Board:
    """What lanes and the run tell each other meanwhile, in memory that a fork shares."""

    def __init__(self, lanes: int, x: Solution) -> None:
        cells = np.frombuffer(mmap.mmap(-1, 8 * (2 + lanes * (3 + len(x)))), np.float64)
        self.last_wanted, self.watched = cells[:1], cells[1:2]
        self.spent, self.best, self.compiling = cells[2 : 2 + 3 * lanes].reshape(3, lanes)
        self.solutions = cells[2 + 3 * lanes :].view(x.dtype).reshape(lanes, -1)

    def clear(self, watched: bool) -> None:
        self.last_wanted[0] = self.best[:] = math.inf
        self.spent[:] = self.compiling[:] = 0
        self.watched[0] = watched

    def show(self, row: int, best: Individual) -> None:
        self.best[row] = math.inf  # tells a reader that the row is being written
        self.solutions[row], self.best[row] = best

    def better_than(self, known: Individual | None) -> Individual | None:
        """The best solution on show, unless `known` is as good."""
        row = self.best.argmin()
        if (cost := float(self.best[row])) >= (known.cost if known else math.inf):
            return known
        x = self.solutions[row].copy()
        return Individual(x, cost) if self.best[row] == cost else known

    def end_after(self, index: float) -> None:
        self.last_wanted[0] = min(self.last_wanted[0], index)


def run_job(
    lane: Search, row: int, board: Board, view: View, index: int, job: Job, also: Any = None
) -> Report:
    """Nurse a brood, posting its progress, until it is done or no longer wanted."""
    earlier, next_show = board.spent[row], 0.0

    def post(lane: Search) -> None:
        nonlocal next_show
        board.spent[row] = earlier + lane.evaluations - view.evaluations
        if board.watched[0] and lane._points and lane._seconds >= next_show:
            if lane._best_cost < board.best[row]:
                board.show(row, lane.best)
                next_show = lane._seconds + WAIT_SECONDS
        if also:
            also()
        if index > board.last_wanted[0]:
            lane._meter.halted = "unwanted"

    report = nurse(lane, view, job, post)
    board.spent[row] = earlier + report.spent
    if report.is_last:
        board.end_after(index)
    return report


class Crew:
    """Runs jobs on this thread, one after another."""

    def __init__(self, search: Search, lanes: int = 1) -> None:
        self.board = Board(lanes, search.x)
        self.lanes = [search._twin(own_data=False)]

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        """The reports in order, for as long as they are wanted."""
        for index, job in enumerate(jobs):
            if index <= self.board.last_wanted[0]:
                yield run_job(self.lanes[0], 0, self.board, view, index, job, watch)

    def close(self) -> None:
        pass


class _Pooled(Crew):
    executor: Executor | None = None
    stuck = False

    def gather(self, futures: list[Future[Any]], watch: Callable[[], None]) -> Any:
        """Wait, while the callback runs. An exception ends the jobs, and is given back."""
        raised = None
        while not all(future.done() for future in futures):
            try:
                wait(futures, WAIT_SECONDS)
                if not raised:
                    watch()
            except BaseException as error:
                if raised:  # Ctrl-C again: a cost function does not return
                    self.stuck = True
                    raise
                raised = error
                self.board.end_after(-1)
        return raised

    def close(self) -> None:
        self.board.end_after(-1)
        if self.executor:  # a pool that is still ending when Python does may print a traceback
            self.executor.shutdown(wait=not self.stuck, cancel_futures=True)


def _with_error(reports: list[Report], error: BaseException | None) -> list[Report]:
    return [*reports[:-1], reports[-1]._replace(error=error)] if error else reports


class Threads(_Pooled):
    """For compiled problems, whose kernels let go of the interpreter's lock."""

    # Jobs briefer than this spend their time in Python, waiting for each other.
    WORTHWHILE_SECONDS = 2e-4

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        self.cores, self.job_seconds = cores, math.inf
        self.executor = ThreadPoolExecutor(cores - 1)

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        began, count = now(), min(self.cores, len(jobs))
        if count == 1 or self.job_seconds < self.WORTHWHILE_SECONDS:
            yield from super().run(view, jobs, watch)
        else:
            yield from self.side_by_side(view, jobs, watch, count)
        self.job_seconds = (now() - began) / len(jobs)

    def side_by_side(self, view: View, jobs: Sequence[Job], watch: Any, count: int) -> list[Report]:
        assert self.executor
        while len(self.lanes) < count:
            self.lanes.append(self.lanes[0]._twin(own_data=True))
        reports: dict[int, Report] = {}
        turns = itertools.count()

        def work(row: int, also: Any = None) -> None:
            while (index := next(turns)) < len(jobs):
                lane, job = self.lanes[row], jobs[index]
                reports[index] = run_job(lane, row, self.board, view, index, job, also)
                if not isinstance(reports[index].error, Exception | None):  # Ctrl-C
                    self.board.end_after(-1)

        # This thread takes a lane too: waking a sleeping one can take as long as a brood.
        futures = [self.executor.submit(work, row) for row in range(1, count)]
        work(0, watch)
        error = self.gather(futures, watch)
        for future in futures:
            future.result()
        return _with_error([reports[index] for index in range(len(jobs))], error)


class Processes(_Pooled):
    """For problems in plain Python. Each process is a fork, with a copy of the lane."""

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        self.cores = cores
        self.workers: dict[int, Any] = {}  # those that the forks have, by address

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        if len(jobs) == 1:
            return super().run(view, jobs, watch)
        if any(id(job.worker) not in self.workers for job in jobs):
            self.fork(jobs)
        assert self.executor
        # Each process has a clock of its own, which stood still while that process compiled.
        started = time.perf_counter() - self.lanes[0]._meter.seconds()
        with _forking():
            futures = [
                self.executor.submit(_serve, view, k, job._replace(worker=id(job.worker)), started)
                for k, job in enumerate(jobs)
            ]
        error = self.gather(futures, watch)
        try:
            return iter(_with_error([future.result() for future in futures], error))
        except BrokenProcessPool:
            raise ComponentError("a process died while it nursed a brood; try cores=1") from None

    def fork(self, jobs: Sequence[Job]) -> None:
        if self.executor:
            self.executor.shutdown()
        self.workers |= {id(job.worker): job.worker for job in jobs}
        context = multiprocessing.get_context("fork")
        rows = context.Value("i", 0)
        self.executor = ProcessPoolExecutor(self.cores, context, _settle, (self, rows))


@contextlib.contextmanager
def _forking() -> Iterator[None]:
    """The first task forks the processes. They use no thread of the parent's."""
    collects = gc.isenabled()
    gc.disable()  # until `_settle`
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            yield
    finally:
        if collects:
            gc.enable()


_mine: tuple[Processes, int]


def _settle(crew: Processes, rows: Any) -> None:
    global _mine
    # The parent's garbage is not ours to free. An earlier pool's may hold a lock for ever.
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    with rows.get_lock():
        _mine, rows.value = (crew, rows.value), rows.value + 1
    threading.Thread(target=_die_with, args=[os.getppid()], daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _serve(view: View, index: int, job: Job, started: float) -> Report:
    crew, row = _mine
    [lane] = crew.lanes
    paused = time.perf_counter() - now()
    lane._meter.started = started - paused + crew.board.compiling[row]
    report = run_job(
        lane, row, crew.board, view, index, job._replace(worker=crew.workers[job.worker])
    )
    crew.board.compiling[row] += time.perf_counter() - now() - paused
    sys.stdout.flush()
    return report._replace(error=_portable(report.error)) if report.error else report


def _portable(error: BaseException) -> BaseException:
    """The error as the parent can raise it, with where it happened."""
    place = "".join(traceback.format_tb(error.__traceback__, -3))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In another process:\n{place}")
    return error
