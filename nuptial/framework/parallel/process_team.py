"""Tasks in other processes, for problems in plain Python, which hold the interpreter's lock."""

import functools
import pickle
import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from typing import Any

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.clock import COMPILER_LOCK, now
from nuptial.framework.compiled.fingerprint import fingerprint, is_own
from nuptial.framework.engine.search import Search, Worker, state_of
from nuptial.framework.engine.state import Memory
from nuptial.framework.errors import ComponentError
from nuptial.framework.memo import Wrapper, memoised
from nuptial.framework.model import checked_model
from nuptial.framework.parallel.tasks import Listener, Origin, Report, Task, perform
from nuptial.framework.parallel.teams import Batch, Team
from nuptial.processes import process
from nuptial.processes.errors import SentError
from nuptial.processes.obstacles import Unusable
from nuptial.processes.pickling import dumps

REPORT_SECONDS = 0.02  # between two reports of an unfinished task; each takes about 0.2 ms
GRACE_SECONDS = 0.3  # for a halted task to end in good order, before its process is killed
START_SECONDS = 2.0  # a new interpreter takes about so long to start, so shorter runs do without
IDLE_SECONDS, IDLE_EVALUATIONS = 2.0, 20  # a fork may be idle for the sum of these


class ProcessTeam(Team):
    """Processes that each have a copy of a subsearch and of `workers`, which are kept by `id`."""

    def __init__(self, search: Search, cores: int, workers: dict[int, Worker]) -> None:
        super().__init__(search)
        self.cores, self.workers, self.budget = cores, workers, state_of(search).budget
        self.processes: list[process.Process] = []
        self.fingerprints: dict[int, str] = {}  # of the workers as the processes have them

    def start(self, batch: Batch) -> None:
        if not self._can_do_without():
            self._hand_out(batch)

    def run(self, batch: Batch) -> Iterable[Report]:
        if not batch.futures:
            if len(batch.tasks) == 1:
                return super().run(batch)
            alone = iter(super().run(batch))
            while self._can_do_without():
                if not next(alone, None):
                    return [*batch.reports.values()]
            self._hand_out(batch)
        reports = self.wait_for(batch)
        self.budget.timer.started += max(batch.compiling.values(), default=0)  # our clock ran on
        return reports

    def _hand_out(self, batch: Batch) -> None:
        """Give a batch to the processes, which are started afresh if their workers are stale."""
        needed = {id(task.worker): task.worker for task in batch.tasks}
        stale = any(self.fingerprints.get(key) != fingerprint(w) for key, w in needed.items())
        if stale or not all(each.is_alive() for each in self.processes):
            wait(self.futures)  # an earlier batch may be under way
            self._start(batch.tasks[0].start.x)
        if not any(getattr(each, "merge_memory", None) for each in needed.values()):
            batch.origin = batch.origin._replace(memory=Memory({}, {}))  # so it need not pickle
        performers = [functools.partial(self._perform, batch, k) for k in range(self.cores)]
        self.start_work(batch, [batch.work(each, notes=True) for each in performers])

    def _can_do_without(self) -> bool:
        """Return whether the run is too brief for the interpreters that it would have to start."""
        if process.CAN_FORK or self.processes:
            return False
        left = self.budget.remaining()[1]  # under a time limit, one task may take all of it
        return (self.budget.timer.elapsed() if left is None else left / 2) < START_SECONDS

    def _start(self, x: Any) -> None:
        self.close()
        self.fingerprints = {key: fingerprint(each) for key, each in self.workers.items()}
        server = _Server(self.subsearches[0], self.workers, x)
        if process.CAN_FORK:
            pace = self.budget.timer.seconds / max(self.budget.evaluations, 1)
            arguments = server, COMPILER_LOCK, IDLE_SECONDS + IDLE_EVALUATIONS * pace
            with process.forking(COMPILER_LOCK):
                self.processes += (process.Fork(*arguments) for _ in range(self.cores))
            return
        try:
            pickled = dumps(server, is_own)
        except Exception as error:
            raise Unusable(f"the problem cannot be sent to another process ({error})") from None
        self.processes += (process.Interpreter(pickled) for _ in range(self.cores))

    def _perform(
        self, batch: Batch, k: int, origin: Origin, task: Task, listener: Listener
    ) -> Report:
        """Have process `k` do a task."""
        began = time.time() - self.budget.timer.elapsed() + batch.compiling[k]
        request = origin, task._replace(worker=id(task.worker)), began  # type: ignore[arg-type]
        try:
            report, compiling = self.processes[k].ask(
                request, lambda so_far: listener(lambda: so_far)
            )
        except (AttributeError, TypeError, pickle.PickleError) as error:
            batch.end_after(-1)
            raise _unsendable(error) from None
        except process.Died as death:
            batch.end_after(-1)
            crash = ComponentError(f"a process died while it ran a worker ({death}); try cores=1")
            raise Unusable(death.obstacle()) if death.obstacle() else crash from None
        if isinstance(report.error, Exception) and not process.CAN_FORK:
            batch.end_after(-1)  # pickling may be at fault; if not, one core gives the error again
            raise Unusable(f"the problem failed in another process ({report.error!r})")
        batch.compiling[k] += compiling
        return report

    def await_halt(self, batch: Batch) -> None:
        """Kill the processes that do not halt soon. Their tasks keep their last reports."""
        if wait(batch.futures, GRACE_SECONDS).not_done:
            self._kill()
        wait(batch.futures)
        batch.futures = []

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


class _Server:
    """What answers in each process. A fork has the subsearch, and an interpreter makes its own."""

    def __init__(self, search: Search, workers: dict[int, Worker], x: Any) -> None:
        self.search, self.workers, self.x = search, workers, x

    def sample(self) -> str:
        """Return the cost of `x`, which shows whether pickling has lost any state."""
        return str(self.search.model.cost(self.x.copy(), *state_of(self.search).arguments))

    def __getstate__(self) -> tuple[Any, ...]:
        search, cost = self.search, self.search.model.cost
        remembered = getattr(cost, "capacity", 0), isinstance(cost, Wrapper) and cost.journal
        settings = search.encoding, Budget(patience=state_of(search).budget.patience), remembered
        return search.problem, *settings, self.workers, self.x, self.sample()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        problem, encoding, budget, remembered, self.workers, self.x, cost = state
        model = memoised(checked_model(problem, encoding), *remembered)
        self.search = Search(problem, encoding, 0, budget, 0.0, model)
        if (other := self.sample()) != cost:
            raise ComponentError(f"a solution of cost {cost} costs {other} there")

    def __call__(self, request: Any, ask: Callable[[Report], bool]) -> tuple[Report, float]:
        """Do a task, and return its report with the seconds that went on compiling."""
        (origin, task, began), paused = request, time.perf_counter() - now()
        due = now() + REPORT_SECONDS

        def listener(report_so_far: Callable[[], Report]) -> bool:
            nonlocal due
            if now() < due:
                return True
            due = now() + REPORT_SECONDS
            return ask(report_so_far())

        task = task._replace(worker=self.workers[task.worker])
        origin = origin._replace(started=now() - (time.time() - began))
        report = perform(self.search, origin, task, listener)
        try:
            pickle.dumps(report.memory)
        except Exception as error:
            report = report._replace(memory=None, error=_unsendable(error))
        sent: Any = report.error and SentError(report.error)
        return report._replace(error=sent), time.perf_counter() - now() - paused
