"""Lanes in forked processes, for problems in plain Python."""

import contextlib
import gc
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
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from nuptial.framework.compiled.clock import now
from nuptial.framework.errors import ComponentError
from nuptial.framework.parallel.crew import Pooled, run_job, with_error
from nuptial.framework.parallel.lane import Job, Report, View
from nuptial.framework.running.search import Search

# A fork needs no pickled problem, so it serves notebooks, and it starts with the kernels loaded.
CAN_FORK = sys.platform == "linux"


class Processes(Pooled):
    """Each process is a fork, with a copy of the lane."""

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        self.workers: dict[int, Any] = {}  # those that the forks have, by address

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        if len(jobs) == 1:
            return super().run(view, jobs, watch)
        if any(id(job.worker) not in self.workers for job in jobs):
            self.fork(jobs)
        [pool] = self.executors
        # Each process has a clock of its own, which stood still while that process compiled.
        started = time.perf_counter() - self.lanes[0]._meter.seconds()
        with _forking():
            futures = [
                pool.submit(_serve, view, k, job._replace(worker=id(job.worker)), started)
                for k, job in enumerate(jobs)
            ]
        error = self.gather(futures, watch)
        try:
            return iter(with_error([future.result() for future in futures], error))
        except BrokenProcessPool:
            raise ComponentError("a process died while it nursed a brood; try cores=1") from None

    def fork(self, jobs: Sequence[Job]) -> None:
        if self.executors:
            self.executors.pop().shutdown()
        self.workers |= {id(job.worker): job.worker for job in jobs}
        context = multiprocessing.get_context("fork")
        rows = context.Value("i", 0)
        self.executors.append(ProcessPoolExecutor(self.cores, context, _settle, (self, rows)))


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
