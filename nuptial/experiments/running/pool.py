"""Keeps every core busy with tasks, while it holds only a few of them at a time."""

import functools
import itertools
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from typing import Self

from nuptial.experiments.running.processes import BATCH_SECONDS, end_processes, run_batch
from nuptial.experiments.running.tasks import Outcome, Task


class Pool:
    """Runs tasks on an executor's threads, each of which drives a worker process."""

    largest_batch = 1  # tasks sent at a time; a local process is reached cheaply

    def __init__(self, executor: Executor, max_pending: int) -> None:
        self.executor, self.max_pending = executor, max_pending
        self.owner = uuid.uuid4().hex

    def run(self, tasks: Iterator[Task], keep: Callable[[Task, Outcome], None]) -> None:
        """Run the tasks, and call `keep` as each ends."""
        ended: queue.SimpleQueue[Future[list[Outcome]]] = queue.SimpleQueue()
        running: dict[Future[list[Outcome]], tuple[list[Task], float]] = {}
        returned: deque[Task] = deque()
        size = 1
        try:
            while True:
                while len(running) < self.capacity():
                    batch = [returned.popleft() for _ in range(min(size, len(returned)))]
                    if not (batch := batch or list(itertools.islice(tasks, size))):
                        break
                    future = self.submit(batch)
                    running[future] = batch, time.monotonic()
                    future.add_done_callback(ended.put)
                if not running:
                    return
                try:
                    future = ended.get(timeout=1)
                except queue.Empty:
                    continue  # the capacity may have grown
                batch, since = running[future]
                outcomes = self.outcomes(future)
                # A batch doubles while its runs prove tiny, and falls back as soon as they do not.
                fitting = int(len(outcomes) * BATCH_SECONDS / (time.monotonic() - since + 1e-9))
                size = max(1, min(fitting, 2 * size, self.largest_batch))
                for task, outcome in zip(batch, outcomes, strict=False):
                    keep(task, outcome)
                returned.extend(batch[len(outcomes) :])
                del running[future]
        except KeyboardInterrupt:
            for future, (batch, _) in running.items():
                if future.done() and not future.cancelled() and not future.exception():
                    for task, outcome in zip(batch, future.result(), strict=False):
                        keep(task, outcome)
            raise
        finally:
            for future in running:
                future.cancel()

    def capacity(self) -> int:
        """Return how many batches may be waiting or running at once."""
        return self.max_pending

    def submit(self, batch: list[Task]) -> Future[list[Outcome]]:
        """Start a `batch`. It goes as a partial, which Dask passes on without looking inside."""
        return self.executor.submit(functools.partial(run_batch, self.owner, batch))

    def outcomes(self, future: Future[list[Outcome]]) -> list[Outcome]:
        """Return the outcomes of the batch of a `future` that has ended."""
        return future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        end_processes(self.owner)
        self.executor.shutdown()
