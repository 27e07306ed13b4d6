"""Runs tasks on a Dask cluster."""

import contextlib
import logging
import sys
import time
from concurrent.futures import Future
from typing import TYPE_CHECKING

from nuptial.experiments.running.pool import Pool
from nuptial.experiments.running.processes import end_processes
from nuptial.experiments.running.tasks import Failure, Outcome, Task
from nuptial.files.writing import printable
from nuptial.framework.errors import InputError, missing_extra

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10  # how long to wait for a scheduler to answer
_CLIENT_LOG = logging.getLogger("distributed.client")


class Cluster(Pool):
    """Makes one run at a time on each thread of a cluster. Dask moves a lost worker's runs."""

    largest_batch = 256  # Dask spends some milliseconds on a task

    def __init__(self, scheduler: "str | Client", jobs: int | None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("dask", "a scheduler") from None
        self.borrowed = isinstance(scheduler, Client)
        if isinstance(scheduler, str) and not scheduler.strip():
            raise InputError("the scheduler's address is empty; it looks like tcp://127.0.0.1:8786")
        try:
            self.client = (
                scheduler
                if isinstance(scheduler, Client)
                else Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}); start one with "
                "`dask scheduler`, and give the address that it prints"
            ) from None
        super().__init__(self.client.get_executor(pure=False), 1)
        self.address = self.client.scheduler.address
        self.jobs = jobs
        self.next_count = 0.0
        self.threads: int | None = None
        _CLIENT_LOG.addFilter(self._worth_logging)

    def _worth_logging(self, record: logging.LogRecord) -> bool:
        """Return False for Dask's tracebacks about a lost scheduler, which we report in a line."""
        return self.client.status == "running" or not record.exc_info

    def capacity(self) -> int:
        if time.monotonic() >= self.next_count:  # workers come and go
            try:
                threads = sum(self.client.nthreads().values())
            except Exception as error:
                raise self._lost() from error
            if threads == 0 and self.threads != 0:
                print(f"Waiting for a worker: dask worker {self.address}", file=sys.stderr)
            self.threads, self.next_count = threads, time.monotonic() + 1
            self.max_pending = max(1, min(threads, self.jobs or threads))
        return self.max_pending

    def submit(self, batch: list[Task]) -> Future[list[Outcome]]:
        if self.client.status in ("closing", "closed"):
            raise self._lost()
        try:
            return super().submit(batch)
        except Exception as error:  # Dask raises a bare one if the client closes meanwhile
            raise self._lost() from error

    def outcomes(self, future: Future[list[Outcome]]) -> list[Outcome]:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        try:
            return future.result()
        except KilledWorker:
            return [Failure("the Dask workers that were given this run kept dying")]
        except Exception as error:
            if self.client.status != "running":
                raise self._lost() from error
            cause = printable(f"{type(error).__name__}: {error}")
            raise InputError(
                f"the cluster at {self.address} cannot run the plan ({cause}); its scheduler and "
                "workers need the same Python and Nuptial as here"
            ) from None

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self.address}; finished runs are kept, so run again"
        )

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):  # unreached processes end when they fall idle
            self.client.run(end_processes, self.owner, on_error="ignore", callback_timeout=5)
            self.executor.shutdown(wait=False)
        if not self.borrowed:
            self.client.close()
        _CLIENT_LOG.removeFilter(self._worth_logging)
