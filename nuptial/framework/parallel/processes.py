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
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from nuptial.framework.compiled.clock import COMPILER_LOCK, now
from nuptial.framework.errors import ComponentError
from nuptial.framework.parallel.crew import Pooled, run_job, with_error
from nuptial.framework.parallel.crossing import SentError, state_of
from nuptial.framework.parallel.lane import Job, Report, View
from nuptial.framework.running.search import Memory, Search

# A fork needs no pickled problem, so it serves notebooks, and it starts with the kernels loaded.
CAN_FORK = sys.platform == "linux"
# New forks also get so many workers of earlier flights, in case their turn comes again.
SPARE_WORKERS = 16


class Processes(Pooled):
    """Each process is a fork, with a copy of the lane."""

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        # The workers that the forks have, by address, each with its state at the time.
        self.workers: dict[int, tuple[Any, object]] = {}

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        if len(jobs) == 1:
            return super().run(view, jobs, watch)
        needed = {id(job.worker): job.worker for job in jobs}
        if any(self.workers.get(k, (0, ""))[1] != state_of(each) for k, each in needed.items()):
            self.fork(needed)
        if not any(getattr(each, "merge_memory", None) for each in needed.values()):
            view = view._replace(memory=Memory({}, {}))  # none may read it, and it need not pickle
        [pool] = self.executors
        # Each process has a clock of its own, which stood still while that process compiled.
        started = time.perf_counter() - self.lanes[0]._meter.seconds()
        futures = [
            pool.submit(_serve, view, k, job._replace(worker=id(job.worker)), started)
            for k, job in enumerate(jobs)
        ]
        error = self.gather(futures, watch)
        try:
            return iter(with_error([future.result() for future in futures], error))
        except BrokenProcessPool:
            raise ComponentError("a process died while it nursed a brood; try cores=1") from None
        except (AttributeError, TypeError, pickle.PickleError) as fault:
            raise ComponentError(
                f"search.memory and search.learned cannot go to another process ({fault}); "
                "keep only numbers, arrays, lists and dicts there, or use cores=1"
            ) from None

    def fork(self, needed: dict[int, Any]) -> None:
        if self.executors:
            self.executors.pop().shutdown()
        earlier = {k: each for k, (each, _) in list(self.workers.items())[-SPARE_WORKERS:]}
        self.workers = {k: (each, state_of(each)) for k, each in (earlier | needed).items()}
        context = multiprocessing.get_context("fork")
        rows = context.Value("i", 0)
        with _forking():
            self.executors.append(ProcessPoolExecutor(self.cores, context, _settle, (self, rows)))
            self.executors[0].submit(int)  # the first task makes the processes


@contextlib.contextmanager
def _forking() -> Iterator[None]:
    """A fork has no other thread, so none may be compiling. `_settle` ends this block there."""
    with COMPILER_LOCK, _ctrl_c_put_off(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
        collects = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collects:
                gc.enable()


@contextlib.contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """A pool that is interrupted as it starts can never end its processes."""
    pressed, usual = [], signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *call: pressed.append(call))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            usual(*pressed[0])


_mine: tuple[Processes, int]


def _settle(crew: Processes, rows: Any) -> None:
    global _mine
    # The parent's garbage is not ours to free. An earlier pool's may hold a lock for ever.
    gc.freeze()
    gc.enable()
    COMPILER_LOCK.release()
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
    job = job._replace(worker=crew.workers[job.worker][0])
    report = run_job(lane, row, crew.board, view, index, job)
    crew.board.compiling[row] += time.perf_counter() - now() - paused
    sys.stdout.flush()
    error: Any = report.error and SentError(report.error)
    return report._replace(error=error)
