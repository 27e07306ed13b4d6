"""Who does the tasks of a batch: this thread alone, or several threads."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from nuptial.framework.compiled.calls import give_way, nanoseconds
from nuptial.framework.compiled.clock import now, shared_clock
from nuptial.framework.compiled.kernel import Kernel
from nuptial.framework.compiled.record import Integers
from nuptial.framework.engine.search import Search, state_of
from nuptial.framework.model import checked_model
from nuptial.framework.parallel.executor import Remote
from nuptial.framework.parallel.tasks import Listener, Origin, Report, Task, perform, subsearch

Performer = Callable[[Origin, Task, Listener], Report]
WAIT_SECONDS = 0.1  # between two polls of a run that waits for its tasks
# Tasks briefer than this spend their time in Python, so threads would only wait for each other.
BRIEF_SECONDS = 2e-4
# A core that falls asleep between two batches may take milliseconds to wake, on a virtual machine
# above all. So a thread waits this long awake.
SPIN_NANOSECONDS = 20_000_000
# The counters that threads wait for: batches handed out, and threads that are done with the last.
BATCHES, DONE = range(2)


class Batch:
    """The tasks of one call of `Search.improve_all`, and how far they have come.

    Attributes:
        reports: The latest report of each task that has one, by its index.
        futures: The work of other threads on it, once that has begun.
        compiling: The seconds that each process has spent on compiling for it.
        poll: What the run's own thread calls now and then, if the run has a callback.
        error: An exception that was raised in that thread while it waited, such as Ctrl-C.
    """

    def __init__(self, origin: Origin, tasks: list[Task], poll: Callable[[], None] | None) -> None:
        self.origin, self.tasks, self.poll = origin, tasks, poll
        self.reports: dict[int, Report] = {}
        self.futures: list[Future[list[Report]]] = []
        self.compiling: Counter[int] = Counter()
        self.error: BaseException | None = None
        self._indices, self._last_wanted = itertools.count(), len(tasks) - 1

    def end_after(self, index: int) -> None:
        """Halt the tasks after this one; -1 halts all."""
        self._last_wanted = min(self._last_wanted, index)

    def work(
        self, performer: Performer, polls: bool = False, notes: bool = False
    ) -> Iterator[Report]:
        """Do the tasks that no other thread has taken, and yield their reports.

        Args:
            performer: What does a task.
            polls: Whether this is the run's own thread, which has to call `poll`.
            notes: Whether to keep reports of unfinished tasks even if nobody is watching.
        """

        def listener(report_so_far: Callable[[], Report]) -> bool:
            if self.poll or notes:
                self.reports[index] = report_so_far()
            if self.poll and polls:
                self.poll()
            return index <= self._last_wanted

        while (index := next(self._indices)) <= self._last_wanted:
            self.reports[index] = report = performer(self.origin, self.tasks[index], listener)
            if report.is_last:
                self.end_after(index if isinstance(report.error, Exception | None) else -1)
            yield report


class Team:
    """The run's own thread, which does one task after another."""

    def __init__(self, search: Search) -> None:
        self.subsearches = [subsearch(search, own_data=False)]
        self.threads: list[ThreadPoolExecutor] = []
        self.futures: list[Future[list[Report]]] = []  # of all batches

    def start(self, batch: Batch) -> None:
        """Have others begin on a batch, if they can, while the run's own thread goes on."""

    def run(self, batch: Batch) -> Iterable[Report]:
        """Return the reports of a batch in order. They may be made only as they are asked for."""
        return batch.work(functools.partial(perform, self.subsearches[0]), polls=True)

    def start_work(self, batch: Batch, works: list[Iterator[Report]]) -> None:
        """Let each of `works` be done by a thread of its own, after any that it has already."""
        while len(self.threads) < len(works):
            self.threads.append(ThreadPoolExecutor(1, initializer=shared_clock()))
        batch.futures = [each.submit(list, w) for each, w in zip(self.threads, works, strict=False)]
        self.futures = [each for each in self.futures if not each.done()] + batch.futures

    def wait_for(self, batch: Batch, meanwhile: Callable[[], None] | None = None) -> list[Report]:
        """Call `meanwhile`, wait for the other threads, and return all the reports in order."""
        try:
            if meanwhile:
                meanwhile()
            while wait(batch.futures, WAIT_SECONDS).not_done:
                if batch.poll:
                    batch.poll()
        except BaseException as error:
            batch.error = error
            batch.end_after(-1)
            self.await_halt(batch)
        for future in batch.futures:
            future.result()
        return [report for _, report in sorted(batch.reports.items())]

    def await_halt(self, batch: Batch) -> None:
        """Wait for tasks that were told to halt. A second Ctrl-C gives up on them."""
        wait(batch.futures)

    def close(self) -> None:
        """End the threads. One that is still ending when Python does may print a traceback."""
        while self.threads:
            self.threads.pop().shutdown(all(each.done() for each in self.futures))


class WaitingTeam(Team):
    """Threads that spend their time waiting for an executor, and so need no cores."""

    def __init__(self, search: Search, count: int, remote: Remote) -> None:
        super().__init__(search)
        self.count, self.remote = count, remote

    def start(self, batch: Batch) -> None:
        first = self.subsearches[0]  # which shares its scratch space with the run
        while len(self.subsearches) <= min(self.count, len(batch.tasks)):
            model = self.remote.model(checked_model(first.problem, first.encoding))
            self.subsearches.append(subsearch(first, True, model))
            self.remote.watch(state_of(self.subsearches[-1]).budget)
        others = self.subsearches[1:]
        self.start_work(batch, [batch.work(functools.partial(perform, s)) for s in others])

    def run(self, batch: Batch) -> list[Report]:
        return self.wait_for(batch, None if batch.futures else lambda: self.start(batch))


@Kernel
def spin_until(counters: Integers, which: int, wanted: int) -> None:
    """Wait a while for a counter to reach a value, without the interpreter's lock."""
    began = nanoseconds()
    while counters[which] < wanted and 0 < nanoseconds() < began + SPIN_NANOSECONDS:
        give_way()


class ThreadTeam(Team):
    """Threads, for a compiled problem, whose kernels let go of the interpreter's lock."""

    def __init__(self, search: Search, cores: int) -> None:
        super().__init__(search)
        self.cores, self.task_seconds, self.counters = cores, math.inf, np.zeros(2, np.int64)

    def start(self, batch: Batch) -> None:
        if self.task_seconds >= BRIEF_SECONDS:
            # The first subsearch shares its scratch space with the run.
            others = self._subsearches(self.cores + 1)[1:]
            self.start_work(batch, [batch.work(functools.partial(perform, s)) for s in others])

    def _subsearches(self, count: int) -> list[Search]:
        while len(self.subsearches) < count:
            self.subsearches.append(subsearch(self.subsearches[0], own_data=True))
        return self.subsearches

    def run(self, batch: Batch) -> Iterator[Report]:
        if batch.futures:
            yield from self.wait_for(batch)
            return
        began, count = now(), min(self.cores, len(batch.tasks))
        alone = count == 1 or self.task_seconds < BRIEF_SECONDS
        yield from super().run(batch) if alone else self._side_by_side(batch, count)
        self.task_seconds = (now() - began) / len(batch.tasks)

    def _side_by_side(self, batch: Batch, count: int) -> list[Report]:
        searches = self._subsearches(count)
        counters, number = self.counters, self.counters[BATCHES] + 1

        def work(k: int) -> Iterator[Report]:
            yield from batch.work(functools.partial(perform, searches[k]), polls=k == 0)
            counters[DONE] += 1

        def own_part() -> None:
            list(work(0))
            spin_until(counters, DONE, count)

        counters[DONE] = 0
        self.start_work(batch, [work(k) for k in range(1, count)])
        for thread in self.threads[: count - 1]:
            thread.submit(spin_until, counters, BATCHES, number + 1)
        counters[BATCHES] = number
        return self.wait_for(batch, own_part)

    def close(self) -> None:
        self.counters[BATCHES] += 1
        super().close()
