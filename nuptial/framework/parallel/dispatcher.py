"""What is behind `Search.improve_all`: it makes the tasks, picks a team, and merges the reports."""

import multiprocessing
from collections.abc import Sequence

import numpy as np

from nuptial.framework.compiled.fingerprint import Fingerprint
from nuptial.framework.engine.budget import Stop
from nuptial.framework.engine.draws import random_seed
from nuptial.framework.engine.functions import NO_MOVE, PREPARE
from nuptial.framework.engine.search import Search, Worker, state_of
from nuptial.framework.engine.state import State, call
from nuptial.framework.parallel.process_team import ProcessTeam
from nuptial.framework.parallel.tasks import Report, Task, merge, merge_memories, origin_of
from nuptial.framework.parallel.teams import Batch, Team, ThreadTeam
from nuptial.framework.result import Individual
from nuptial.processes import process
from nuptial.processes.obstacles import Unusable, check_shareable, threads_are_safe

COPIED_BYTES = 2**31  # each thread has a copy of the data, and together they stay within this
KNOWN_WORKERS = 16  # so many workers of earlier batches are kept, in case their turn comes again


class Dispatcher:
    """The tasks of one run, which it does not keep alive.

    Attributes:
        used: Whether any batch had more than one task.
        cut_short: Whether a task has run out of its share of the evaluations. From then on the run
            is not what it would be under a higher limit.
        obstacle: Why the run keeps to one core, or "".
    """

    def __init__(self, cores: int) -> None:
        self.cores, self.used, self.cut_short, self.obstacle = cores, False, False, ""
        self.team: Team | None = None
        self._batch: Batch | None = None
        self._workers: dict[int, Worker] = {}

    def __call__(
        self, search: Search, workers: Sequence[Worker], starts: Sequence[Individual]
    ) -> list[Individual]:
        """Return each of `starts` as its worker has improved it."""
        state = state_of(search)
        if search.done() and state.incumbent.found:
            raise Stop
        self.used |= len(starts) > 1
        shared = zip(workers, starts, state.budget.split(len(starts)), strict=True)
        tasks = [Task(worker, start, random_seed(state), share) for worker, start, share in shared]
        try:
            reports = self._run(search, tasks)
        except Unusable as error:
            self.close()
            self.obstacle, reports = str(error), None
        if reports is None:  # out here, so that no error is chained to that one
            reports = self._run(search, tasks)
        self.cut_short |= any(report.ended == "evaluations" for report in reports)
        if search.model.prepare:  # the first subsearch has used the run's scratch space
            call(state, PREPARE, NO_MOVE)
        merge_memories(search, tasks, reports)
        if len(reports) < len(tasks):
            raise Stop
        pairs = zip(tasks, reports, strict=True)
        return [report.outcome or search.improve(*task[:2]) for task, report in pairs]

    def _run(self, search: Search, tasks: list[Task]) -> list[Report]:
        """Have the tasks done, and merge their reports until one of them ends the run."""
        state, budget, reports = state_of(search), state_of(search).budget, []
        if self.cores > 1 and not self.obstacle:
            self._check(search, tasks)
        self.team = self.team or self._new_team(search)

        def poll() -> None:
            try:
                budget.poll()
            except BaseException:  # the callback's, which other tasks need not wait out
                batch.end_after(-1)
                raise
            if budget.halted:
                batch.end_after(-1)

        self._batch = batch = Batch(origin_of(search), tasks, budget.listener and poll)
        try:
            for report in self.team.run(batch):
                merge(state, report)
                reports.append(report)
                if report.is_last or budget.evaluations >= budget.stalls_at:
                    break
        finally:
            self._batch = batch.poll = None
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
            functions = [each for each in vars(search.model).values() if callable(each)]
            reached = Fingerprint(contents=False).add([*functions, *new.values()])
            check_shareable(reached.compiled, reached.objects.values())

    def _new_team(self, search: Search) -> Team:
        if self.cores == 1 or self.obstacle:
            return Team(search)
        if state_of(search).functions.all_compiled and threads_are_safe():
            size = sum(np.asarray(each).nbytes for each in search.model.data.values())
            return ThreadTeam(search, min(self.cores, max(2, COPIED_BYTES // (size + 1))))
        if process.CAN_FORK and multiprocessing.current_process().daemon:
            raise Unusable("a problem in plain Python needs forks, which a daemon may not make")
        return ProcessTeam(search, self.cores, self._workers)

    def progress(self, state: State) -> tuple[int, Individual]:
        """Return the run's evaluations and best solution, counting the tasks that are under way."""
        incumbent, batch = state.incumbent, self._batch
        spent, best = state.budget.evaluations, incumbent.individual(incumbent.run)
        if batch:
            reports = [*batch.reports.values()]
            spent = batch.tasks[0].share.evaluations + sum(report.spent for report in reports)
            for saved in filter(None, (report.incumbent for report in reports)):
                cost = incumbent.ranking_cost(saved["cost"], saved["violation"])
                best = Individual(saved["x"], cost) if cost < best.cost else best
        return spent, best

    def close(self) -> None:
        """End the threads and the processes."""
        if self.team:
            self.team.close()
            self.team = None
