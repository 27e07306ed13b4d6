"""Who runs the lanes: this thread alone, and what threads and processes have in common."""

import math
import mmap
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from typing import Any

import numpy as np

from nuptial.framework.engine.moves import Solution
from nuptial.framework.parallel.lane import Job, Report, View, nurse
from nuptial.framework.result import Individual
from nuptial.framework.running.search import Search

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


class Pooled(Crew):
    """A crew with threads or processes beside this one."""

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        self.cores, self.stuck = cores, False
        self.executors: list[Executor] = []

    def gather(self, futures: list[Future[Any]], watch: Any, first: Any = None) -> Any:
        """Call `first`, then wait as the callback runs. An exception ends the jobs; gives that."""
        raised = None
        while not all(future.done() for future in futures):
            try:
                if first and not raised:
                    first()
                    first = None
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
        # A pool that is still ending when Python does may print a traceback.
        while self.executors:
            self.executors.pop().shutdown(wait=not self.stuck, cancel_futures=True)


def with_error(reports: list[Report], error: BaseException | None) -> list[Report]:
    return [*reports[:-1], reports[-1]._replace(error=error)] if error else reports
