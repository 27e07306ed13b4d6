"""Tasks in other processes, for problems in plain Python, which hold the interpreter's lock."""

import functools
import pickle
import signal
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from typing import Any

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import COMPILER_LOCK, now
from nuptial.framework.compiled.fingerprint import fingerprint
from nuptial.framework.engine.search import Search, Worker, state_of
from nuptial.framework.engine.state import Memory
from nuptial.framework.errors import ComponentError
from nuptial.framework.memo import memoised
from nuptial.framework.model import checked_model
from nuptial.framework.parallel.tasks import Listener, Origin, Report, Task, perform
from nuptial.framework.parallel.teams import Batch, Team
from nuptial.framework.problem import Problem
from nuptial.processes import process
from nuptial.processes.errors import SentError

REPORT_SECONDS = 0.02  # between two reports of an unfinished task; each takes about 0.2 ms
GRACE_SECONDS = 0.3  # for a halted task to end in good order, before its process is killed
# A new interpreter takes about so long to start. Shorter runs do without them.
START_SECONDS = 2.0


class Unusable(Exception):
    """Other processes cannot do a run's tasks. The message says why."""


class ProcessTeam(Team):
    """Processes that each have a copy of a subsearch and of `workers`, which are kept by `id`."""

    def __init__(self, search: Search, cores: int, workers: dict[int, Worker]) -> None:
        super().__init__(search)
        self.cores, self.workers, self.budget = cores, workers, state_of(search).budget
        self.processes: list[process.Process] = []
        self.fingerprints: dict[int, str] = {}  # of the workers as the processes have them
        self.compiling: list[float] = []  # the seconds of each process in this batch

    def run(self, batch: Batch) -> Iterable[Report]:
        too_short = (
            min(self.budget.timer.seconds, self.budget.remaining()[1] or 1e9) < START_SECONDS
        )
        if len(batch.tasks) == 1 or too_short and not (process.CAN_FORK or self.processes):
            return super().run(batch)
        needed = {id(task.worker): task.worker for task in batch.tasks}
        stale = any(self.fingerprints.get(key) != fingerprint(w) for key, w in needed.items())
        if stale or not all(each.is_alive() for each in self.processes):
            self._start()
        if not any(getattr(each, "merge_memory", None) for each in needed.values()):
            batch.origin = batch.origin._replace(memory=Memory({}, {}))  # so it need not pickle
        self.compiling = [0.0] * self.cores
        performers = [functools.partial(self._perform, batch, k) for k in range(self.cores)]
        self.start_work([batch.work(each, notes=True) for each in performers])
        reports = self.wait_for(batch)
        self.budget.timer.started += max(self.compiling)  # our clock did not stop for that
        return reports

    def _start(self) -> None:
        self._kill()
        self.fingerprints = {key: fingerprint(each) for key, each in self.workers.items()}
        search = self.subsearches[0]
        if process.CAN_FORK:
            with process.forking(COMPILER_LOCK):
                for _ in range(self.cores):
                    self.processes.append(
                        process.Fork(_Server(search, self.workers), COMPILER_LOCK)
                    )
            return
        try:
            server = process.dumps(_Server(search, self.workers))
        except Exception as error:
            raise Unusable(f"the problem cannot be sent to another process ({error})") from None
        self.processes += (process.Interpreter(server) for _ in range(self.cores))

    def _perform(
        self, batch: Batch, k: int, origin: Origin, task: Task, listener: Listener
    ) -> Report:
        """Have process `k` do a task."""
        seconds = self.budget.timer.elapsed() - self.compiling[k]
        request = origin, task._replace(worker=id(task.worker)), seconds  # type: ignore[arg-type]
        try:
            report, compiling = self.processes[k].ask(
                request, lambda so_far: listener(lambda: so_far)
            )
        except (AttributeError, TypeError, pickle.PickleError) as error:
            batch.end_after(-1)
            raise _unsendable(error) from None
        except process.Died as death:
            batch.end_after(-1)
            raise _diagnosis(death) from None
        self.compiling[k] += compiling
        return report

    def await_halt(self) -> None:
        """Kill the processes that do not halt soon. Their tasks keep their last reports."""
        if wait(self.futures, GRACE_SECONDS).not_done:
            self._kill()
        wait(self.futures)
        self.futures = []

    def _kill(self) -> None:
        while self.processes:
            self.processes.pop().kill()

    def close(self) -> None:
        self._kill()
        super().close()


def _unsendable(error: Exception) -> ComponentError:
    return ComponentError(
        f"search.memory and search.learned cannot go to another process ({error}); "
        "keep only numbers, arrays, lists and dicts there, or use cores=1"
    )


def _diagnosis(death: process.Died) -> Exception:
    """Return the error for a process that died: `Unusable` if one core may well succeed."""
    if death.status == process.DEADLOCKED:
        return Unusable("the problem waits for threads or a pool, which a fork does not have")
    if death.status == -signal.SIGTERM:  # as Numba ends a fork under GNU OpenMP
        return Unusable("a fork was terminated, as happens when a cost uses OpenMP")
    if not death.begun:
        return Unusable(f"a process did not start ({death})")
    return ComponentError(f"a process died while it ran a worker ({death}); try cores=1")


class _Server:
    """What answers in each process. A fork has the subsearch, and an interpreter makes its own."""

    def __init__(self, search: Search, workers: dict[int, Worker]) -> None:
        self.search, self.workers = search, workers

    def __reduce__(self) -> tuple[Any, ...]:
        search, remembered = self.search, getattr(self.search.model.cost, "capacity", 0)
        patience = state_of(search).budget.patience
        return _new_server, (search.problem, search.encoding, patience, remembered, self.workers)

    def __call__(self, request: Any, ask: Callable[[Report], bool]) -> tuple[Report, float]:
        """Do a task, and return its report with the seconds that went on compiling."""
        (origin, task, seconds), paused = request, time.perf_counter() - now()
        due = now() + REPORT_SECONDS

        def listener(report_so_far: Callable[[], Report]) -> bool:
            nonlocal due
            if now() < due:
                return True
            due = now() + REPORT_SECONDS
            return ask(report_so_far())

        task = task._replace(worker=self.workers[task.worker])
        report = perform(self.search, origin._replace(started=now() - seconds), task, listener)
        try:
            pickle.dumps(report.memory)
        except Exception as error:
            report = report._replace(memory=None, error=_unsendable(error))
        sent: Any = report.error and SentError(report.error)
        return report._replace(error=sent), time.perf_counter() - now() - paused


def _new_server(
    problem: Problem, encoding: str, patience: int, remembered: int, workers: dict[int, Worker]
) -> _Server:
    model = memoised(checked_model(problem, encoding), remembered)
    return _Server(Search(problem, encoding, 0, Budget(patience=patience), 0.0, model), workers)
