"""Lanes on threads, for compiled problems, whose kernels let go of the interpreter's lock."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from nuptial.framework.compiled.calls import give_way, nanoseconds
from nuptial.framework.compiled.clock import now, shared_clock
from nuptial.framework.compiled.kernel import Kernel
from nuptial.framework.parallel.crew import Pooled, run_job, with_error
from nuptial.framework.parallel.lane import Job, Report, View
from nuptial.framework.running.search import Search

# A core that falls asleep between two flights may take milliseconds to wake, on a virtual machine
# above all. So a thread waits this long awake.
LINGER_NANOSECONDS = 20_000_000
# The signals: how many flights were handed out, and how many threads are done with the last.
FLIGHTS, DONE = range(2)


@Kernel
def linger(signals: Any, which: int, wanted: int) -> None:
    """Wait a while for a signal, without the lock."""
    began = nanoseconds()
    while signals[which] < wanted and 0 < nanoseconds() < began + LINGER_NANOSECONDS:
        give_way()


class Threads(Pooled):
    """This thread takes the first lane, and each other lane has a thread of its own."""

    # Jobs briefer than this spend their time in Python, waiting for each other.
    WORTHWHILE_SECONDS = 2e-4

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search, cores)
        self.job_seconds, self.signals = math.inf, np.zeros(2, np.int64)

    def run(self, view: View, jobs: Sequence[Job], watch: Callable[[], None]) -> Iterator[Report]:
        began, count = now(), min(self.cores, len(jobs))
        if count == 1 or self.job_seconds < self.WORTHWHILE_SECONDS:
            yield from super().run(view, jobs, watch)
        else:
            yield from self.side_by_side(view, jobs, watch, count)
        self.job_seconds = (now() - began) / len(jobs)

    def side_by_side(self, view: View, jobs: Sequence[Job], watch: Any, count: int) -> list[Report]:
        while len(self.lanes) < count:
            self.lanes.append(self.lanes[0]._twin(own_data=True))
            self.executors.append(ThreadPoolExecutor(1, initializer=shared_clock()))
        reports: dict[int, Report] = {}
        turns, signals = itertools.count(), self.signals

        def work(row: int, also: Any = None) -> None:
            while (index := next(turns)) < len(jobs):
                lane, job = self.lanes[row], jobs[index]
                reports[index] = run_job(lane, row, self.board, view, index, job, also)
                if not isinstance(reports[index].error, Exception | None):  # Ctrl-C
                    self.board.end_after(-1)
            signals[DONE] += 1

        futures, flight, signals[DONE] = [], signals[FLIGHTS] + 1, 0
        for row, executor in enumerate(self.executors[: count - 1], start=1):
            futures.append(executor.submit(work, row))
            executor.submit(linger, signals, FLIGHTS, flight + 1)
        signals[FLIGHTS] = flight
        work(0, watch)
        error = self.gather(futures, watch, lambda: linger(signals, DONE, count))
        for future in futures:
            future.result()
        return with_error([reports[index] for index in range(len(jobs))], error)

    def close(self) -> None:
        self.signals[FLIGHTS] += 1
        super().close()
