"""What is behind `Search.improve_all`: it makes the tasks, picks a team, and merges the reports."""

import contextlib
import multiprocessing
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from nuptial.framework.budget import UNLIMITED
from nuptial.framework.compiled.fingerprint import Fingerprint
from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.draws import random_seed
from nuptial.framework.engine.functions import NO_MOVE, PREPARE
from nuptial.framework.engine.search import Search, Worker, state_of
from nuptial.framework.engine.state import State, call
from nuptial.framework.parallel.executor import Remote
from nuptial.framework.parallel.process_team import ProcessTeam
from nuptial.framework.parallel.tasks import (
    Handout,
    Report,
    Task,
    copied,
    merge,
    merge_memories,
    origin_of,
)
from nuptial.framework.parallel.teams import Batch, Team, ThreadTeam, WaitingTeam
from nuptial.framework.result import Individual
from nuptial.processes import process
from nuptial.processes.obstacles import Unusable, check_shareable, threads_are_safe

COPIED_BYTES = 2**31  # each thread has a copy of the data, and together they stay within this
KNOWN_WORKERS = 16  # so many workers of earlier batches are kept, in case their turn comes again
# An exchange may spend half of the evaluations that are left, and at least this share of the run's
# and so many for each task. Otherwise a run would end with many exchanges of tiny tasks.
LEAST_SHARE, LEAST_EVALUATIONS = 1 / 12, 32


class Dispatcher:
    """The tasks of one run, which it does not keep alive.

    Attributes:
        width: How many tasks an algorithm that fits itself to the cores should hand out at once.
        algorithm: The run's own. Only it may `exchange`: any other might end with tasks left over.
        remote: The executor that calls the cost, if there is one.
        ahead: The tasks of the last exchange, which are not merged yet.
        used: Whether any batch had more than one task.
        cut_short: Whether a task has run out of its share of the evaluations. From then on the run
            is not what it would be under a higher limit.
        obstacle: Why the run keeps to one core, or "".
    """

    def __init__(
        self, cores: int, width: int, algorithm: object, remote: Remote | None = None
    ) -> None:
        self.cores, self.used, self.cut_short, self.obstacle = cores, False, False, ""
        self.width, self.algorithm, self.remote = width, algorithm, remote
        self.team: Team | None = None
        self.ahead: Handout | None = None
        self._batches: dict[int, Batch] = {}  # those that the team has, by the `id` of the handout
        self._awaited: tuple[Batch, int] | None = None  # with the run's evaluations before it
        self._workers: dict[int, Worker] = {}

    def __call__(
        self, search: Search, workers: Sequence[Worker], starts: Sequence[Individual]
    ) -> list[Individual]:
        """Return each of `starts` as its worker has improved it."""
        if search.done() and state_of(search).incumbent.found:
            raise Stop
        handout = Handout(origin_of(search), self._tasks(search, workers, starts, UNLIMITED))
        return self._outcomes(search, handout)

    def exchange(
        self, search: Search, workers: Sequence[Worker], starts: Sequence[Individual]
    ) -> list[Individual]:
        """Hand out new tasks, if any, and then return the outcomes of those of the last exchange.

        So a core that has finished an old task finds a new one, and waits for no other core.
        """
        budget, earlier, self.ahead = state_of(search).budget, self.ahead, None
        if starts:
            least = max(LEAST_SHARE * budget.max_evaluations, LEAST_EVALUATIONS * len(starts))
            most = max(budget.left() // 2, int(least))  # the next tasks are made before these end
            origin = origin_of(search)
            origin = origin._replace(memory=copied(origin.memory))  # the run's own goes on changing
            self.ahead = Handout(origin, self._tasks(search, workers, starts, most))
            self._with_fallback(self._start, search, self.ahead)
        budget.set_aside([task.share for task in self.ahead.tasks] if self.ahead else [])
        return self._outcomes(search, earlier) if earlier else []

    def finish(self, search: Search) -> None:
        """Merge the tasks of the last exchange, unless the run was halted or has met its goal."""
        if self.ahead and state_of(search).budget.reason() in ("", "time", "stalled"):
            with contextlib.suppress(Stop):
                self.exchange(search, [], [])

    def _tasks(
        self, search: Search, workers: Sequence[Worker], starts: Sequence[Individual], most: int
    ) -> list[Task]:
        """Return tasks that share the evaluations that are left, or at `most` so many."""
        state = state_of(search)
        self.used |= len(starts) > 1
        shared = zip(workers, starts, state.budget.split(len(starts), most), strict=True)
        return [Task(worker, start, random_seed(state), share) for worker, start, share in shared]

    def _outcomes(self, search: Search, handout: Handout) -> list[Individual]:
        """Have some tasks done, merge what they did into the run, and return their outcomes."""
        tasks, reports = handout.tasks, self._with_fallback(self._run, search, handout)
        self.cut_short |= any(report.ended == "evaluations" for report in reports)
        if search.model.prepare:  # the first subsearch has used the run's scratch space
            call(state_of(search), PREPARE, NO_MOVE)
        merge_memories(search, tasks, reports)
        if len(reports) < len(tasks):
            raise Stop
        pairs = zip(tasks, reports, strict=True)
        return [report.outcome or search.improve(*task[:2]) for task, report in pairs]

    def _with_fallback(self, action: Callable[..., Any], search: Search, handout: Handout) -> Any:
        """Do something with a handout, and again on one core if several turn out not to work."""
        try:
            return action(search, handout)
        except Unusable as error:
            self.close()
            self.obstacle = str(error)
        return action(search, handout)  # out here, so that no error is chained to that one

    def _batch(self, search: Search, handout: Handout) -> tuple[Team, Batch]:
        """Return the team, and its record of a handout."""
        budget = state_of(search).budget
        if self.cores > 1 and not self.obstacle:
            self._check(search, handout.tasks)
        self.team = self.team or self._new_team(search)
        if id(handout) in self._batches:
            return self.team, self._batches[id(handout)]

        def poll() -> None:
            try:
                budget.poll()
            except BaseException:  # the callback's, which other tasks need not wait out
                batch.end_after(-1)
                raise
            if budget.halted:
                batch.end_after(-1)

        self._batches[id(handout)] = batch = Batch(*handout, budget.listener and poll)
        return self.team, batch

    def _start(self, search: Search, handout: Handout) -> None:
        team, batch = self._batch(search, handout)
        team.start(batch)

    def _run(self, search: Search, handout: Handout) -> list[Report]:
        """Have the tasks done, and merge their reports until one of them ends the run."""
        state, budget, reports = state_of(search), state_of(search).budget, []
        team, batch = self._batch(search, handout)
        self._awaited = batch, budget.evaluations
        try:
            for report in team.run(batch):
                merge(state, report)
                reports.append(report)
                if report.is_last or budget.evaluations >= budget.stalls_at:
                    break
        finally:
            self._awaited = batch.poll = None
            del self._batches[id(handout)]
        budget.update_limit()
        if error := batch.error or reports and reports[-1].error:
            raise error
        return reports

    def _check(self, search: Search, tasks: list[Task]) -> None:
        """Note the workers, and raise `Unusable` if they or the model must keep to one core."""
        new = {
            id(task.worker): task.worker for task in tasks if id(task.worker) not in self._workers
        }
        if new:
            needed = {id(task.worker) for task in tasks}
            for key in [*self._workers.keys() - needed][KNOWN_WORKERS:]:
                del self._workers[key]
            self._workers |= new
            elsewhere = ("cost", "costs", "violation") if self.remote else ()
            named = vars(search.model).items()
            functions = [each for name, each in named if callable(each) and name not in elsewhere]
            reached = Fingerprint(contents=False).add([*functions, *new.values()])
            check_shareable(reached.compiled, reached.objects.values())

    def _new_team(self, search: Search) -> Team:
        if self.cores == 1 or self.obstacle:
            return Team(search)
        if self.remote:
            return WaitingTeam(search, self.cores, self.remote)
        if state_of(search).functions.all_compiled and threads_are_safe():
            size = sum(np.asarray(each).nbytes for each in search.model.data.values())
            return ThreadTeam(search, min(self.cores, max(2, COPIED_BYTES // (size + 1))))
        if process.CAN_FORK and multiprocessing.current_process().daemon:
            raise Unusable("a problem in plain Python needs forks, which a daemon may not make")
        return ProcessTeam(search, self.cores, self._workers)

    def progress(self, state: State) -> tuple[int, Individual]:
        """Return the run's evaluations and best solution, counting the tasks that are under way."""
        incumbent = state.incumbent
        spent, best = state.budget.evaluations, incumbent.individual(incumbent.run)
        if self._awaited:
            batch, spent = self._awaited
            reports = [*batch.reports.values()]
            spent += sum(report.spent for report in reports)
            for saved in filter(None, (report.incumbent for report in reports)):
                cost = incumbent.ranking_cost(saved["cost"], saved["violation"])
                best = Individual(saved["x"], cost) if cost < best.cost else best
        return spent, best

    def close(self) -> None:
        """End the threads and the processes, and cancel what waits for the executor."""
        while self._batches:
            batch = self._batches.popitem()[1]
            batch.end_after(-1)
            batch.poll = None
            if self.team:
                self.team.await_halt(batch)
        if self.team:
            self.team.close()
            self.team = None
        if self.remote:
            self.remote.cancel()
