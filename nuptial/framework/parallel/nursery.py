"""`Search.improve_all`: sharing out the budget, and booking what comes back."""

import multiprocessing
from collections.abc import Sequence
from typing import Any

import numpy as np

from nuptial.framework.budget import UNLIMITED
from nuptial.framework.engine import draws, roles
from nuptial.framework.engine.ledger import Stop
from nuptial.framework.parallel.crew import Crew
from nuptial.framework.parallel.lane import Job, Report, book, view_of
from nuptial.framework.parallel.processes import CAN_FORK, Processes
from nuptial.framework.parallel.threads import Threads
from nuptial.framework.result import Individual
from nuptial.framework.running.search import Search

# Each thread has a copy of the model's data. With much data there are fewer threads.
COPIED_BYTES = 2**31


class Nursery:
    """Serves one run, which it does not keep alive.

    Attributes:
        cramped: Whether a share of the budget has cut a brood short. From then on the run is not
            what it would be under a higher limit.
    """

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self.crew: Crew | None = None
        self.used = self.cramped = False
        self.obstacle = ""

    def __call__(
        self, search: Search, workers: Sequence[Any], starts: Sequence[Individual]
    ) -> list[Individual]:
        if search.done() and search._found:
            raise Stop
        crew = self.crew = self.crew or self._hire(search)
        self.used |= len(starts) > 1
        view, meter = view_of(search), search._meter
        share, extra = divmod(meter.evaluations - search.evaluations, len(starts))
        if meter.evaluations == UNLIMITED:
            share, extra = UNLIMITED - search.evaluations, 0
        jobs = [
            Job(worker, start, draws.random_seed(search), share + (k < extra))
            for k, (worker, start) in enumerate(zip(workers, starts, strict=True))
        ]

        def watch() -> None:
            spent = view.evaluations + int(crew.board.spent.sum())
            meter.pending = spent, crew.board.better_than(meter.pending[1])
            try:
                meter.look(search)
            except BaseException:  # the callback's, which earlier broods need not wait out
                crew.board.end_after(-1)
                raise
            if meter.halted:
                crew.board.end_after(-1)

        crew.board.clear(watched=meter.heartbeat is not None)
        for lane in crew.lanes:
            lane._meter.started = meter.started
        reports: list[Report] = []
        try:
            for report in crew.run(view, jobs, watch if meter.heartbeat else lambda: None):
                book(search, view, report)
                reports.append(report)
                if report.is_last or search.evaluations >= search._stall:
                    break
        finally:
            meter.pending = 0, None
        if (compiling := crew.board.compiling.max()) > 0.01:  # in other processes
            meter.started += float(compiling)
            meter.last_beat = min(meter.last_beat, meter.seconds())
        self._settle(search, jobs, reports)
        if len(reports) < len(jobs):
            raise Stop
        return [
            report.outcome or search.improve(job.worker, job.start)
            for job, report in zip(jobs, reports, strict=True)
        ]

    def _settle(self, search: Search, jobs: list[Job], reports: list[Report]) -> None:
        search._meter.enforce(search)
        for report in reports:
            if report.error:
                raise report.error
        self.cramped |= any(report.ended == "evaluations" for report in reports)
        if search.model.prepare:  # the first lane has used the run's scratch space
            roles.call(search, roles.PREPARE, roles.NO_MOVE)
        before = {name: repr(fact) for name, fact in search.learned.items()}
        for facts in (report.memory.learned for report in reports if report.memory):
            search.learned.update({k: v for k, v in facts.items() if repr(v) != before.get(k)})
        for worker in {id(job.worker): job.worker for job in jobs[: len(reports)]}.values():
            pairs = zip(jobs, reports, strict=False)
            copies = [r.memory.kept for job, r in pairs if r.memory and job.worker is worker]
            if copies:
                worker.merge_memory(search, copies)

    def _hire(self, search: Search) -> Crew:
        if self.cores > 1 and search._all_compiled:
            size = sum(np.asarray(each).nbytes for each in search.model.data.values())
            return Threads(search, min(self.cores, max(2, COPIED_BYTES // (size + 1))))
        if self.cores > 1 and CAN_FORK and not multiprocessing.current_process().daemon:
            return Processes(search, self.cores)
        if self.cores > 1:
            self.obstacle = "a problem in plain Python needs forks, which cannot be made here"
        return Crew(search)

    def unused(self, algorithm: str) -> str:
        """Why a run had no use for its cores, or ""."""
        advice = "MBO does, if any worker or worker choice of yours has side_by_side = True"
        idle = "" if self.used else f"{algorithm!r} nursed no broods side by side; {advice}"
        return self.obstacle or idle if self.cores > 1 else ""

    def close(self) -> None:
        if self.crew:
            self.crew.close()
            self.crew = None
