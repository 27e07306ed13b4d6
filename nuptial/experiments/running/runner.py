"""Makes the runs of a plan that its store lacks."""

import contextlib
import itertools
import json
import os
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nuptial.experiments.declarations import Declaration
from nuptial.experiments.plans.plan import Plan, seeds_by_label
from nuptial.experiments.plans.validation import ErrorList
from nuptial.experiments.records import CSV_FILE, Record, export_csv, records
from nuptial.experiments.running.cluster import Cluster
from nuptial.experiments.running.identity import configuration_digest, instance_digest
from nuptial.experiments.running.pickling import pack, pack_algorithm
from nuptial.experiments.running.pool import Pool
from nuptial.experiments.running.tasks import Failure, Outcome, Task
from nuptial.experiments.store import Store, open_store
from nuptial.files.progress import ProgressDisplay
from nuptial.files.writing import check_writable, printable
from nuptial.framework.compiled.fingerprint import is_own
from nuptial.framework.errors import InputError
from nuptial.framework.specs import describe
from nuptial.framework.validation import number
from nuptial.processes.cores import all_cores
from nuptial.processes.pickling import by_value

if TYPE_CHECKING:
    from distributed import Client

FAILURES_SHOWN = 10  # failed runs that get a warning each; the rest are only counted


class Summary(NamedTuple):
    """Counts a plan's runs.

    Attributes:
        done: The runs that were made now.
        reused: The runs that were found in the store.
        failed: The runs that failed.
    """

    done: int
    reused: int
    failed: int


def run(
    plan: Plan,
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: "str | Client | None" = None,
    progress: bool = False,
) -> Summary:
    """Make the runs that the folder `out` lacks, storing each as it ends, and write runs.csv.

    A failed run gives a warning, stops nothing else and is tried again next time. Ctrl-C keeps
    the finished runs and writes runs.csv before it raises `KeyboardInterrupt`.

    Args:
        plan: What to run.
        out: The folder of the store, made if need be.
        jobs: How many runs at once. The default is every core, or every thread of the cluster.
        scheduler: The address of a Dask scheduler, or a `distributed.Client`.
        progress: Whether to show progress on standard error.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"{plan!r} is not a Plan; read a file with Plan.read")
    packed = PackedPlan(plan)
    with open_pool(jobs, scheduler) as pool, open_store(out, create=True) as store:
        return packed.run_and_export(store, pool, out, progress)


def open_pool(jobs: int | None, scheduler: "str | Client | None") -> Pool:
    """Return a pool of `jobs` local processes, or the Dask cluster of a `scheduler`.

    Processes start only when there is work for them.
    """
    jobs = None if jobs is None else number("jobs", jobs, low=1, whole=True)
    if scheduler is not None:
        return Cluster(scheduler, jobs)
    jobs = jobs or all_cores()
    # Twice as many pending, so that no process waits for the store.
    return Pool(ThreadPoolExecutor(jobs), 2 * jobs)


class PackedPlan:
    """Holds a plan's digests and pickles as they are now, whatever is edited later."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.seeds = plan, seeds_by_label(plan)
        self.problems: dict[str, tuple[str, bytes]] = {}
        self.algorithms: dict[str, tuple[str, bytes]] = {}
        errors = ErrorList()
        with by_value(is_own):
            for label, problem in plan.instances.items():
                with errors.at(f"instances, {label!r}"):
                    self.problems[label] = instance_digest(problem), pack(problem)
            for label, algorithm in plan.algorithms.items():
                with errors.at(f"algorithms.{label}"):
                    digest = configuration_digest(algorithm, plan.budgets[label])
                    self.algorithms[label] = digest, pack_algorithm(algorithm)
        errors.raise_any()

    def run_and_export(
        self, store: Store, pool: Pool, out: str | os.PathLike[str], progress: bool
    ) -> Summary:
        """Make this the plan of `store`, make its missing runs, and write runs.csv to `out`."""
        check_writable(Path(out) / CSV_FILE, follow=False)
        with store.transaction():
            store.set_plan(*self._ids(store), self.plan.seeds, self.plan.own_seeds)
        try:
            return self.complete(store, pool, progress)
        finally:
            if infeasible := export_csv(store, out):
                which = f"{infeasible:,} of the plan's runs ended infeasible"
                warnings.warn(f"{which}; see the feasible column of {CSV_FILE}", stacklevel=1)

    def complete(self, store: Store, pool: Pool, progress: bool = False) -> Summary:
        """Make the runs that `store` lacks, on `pool`."""
        with store.transaction():
            instances, algorithms = self._ids(store)
        # Labels that stand for the same thing share their runs.
        instance_labels, algorithm_labels = _labels(instances), _labels(algorithms)
        seeds = {key: self._seeds_of(labels) for key, labels in algorithm_labels.items()}
        counts = Counter[str]()

        def missing() -> Iterator[Task]:
            for instance, (name, *_) in instance_labels.items():
                for configuration, labels in algorithm_labels.items():
                    label = labels[0]
                    pickles = self.problems[name][1], self.algorithms[label][1]
                    budget = self.plan.budgets[label]
                    for seed in seeds[configuration]:
                        if not store.has(instance, configuration, seed):
                            yield Task(instance, configuration, seed, *pickles, budget)

        def keep(task: Task, outcome: Outcome) -> None:
            store.add(task, outcome)
            names, labels = instance_labels[task.instance], algorithm_labels[task.configuration]
            if len(labels) > 1:
                labels = [label for label in labels if task.seed in self.seeds[label]]
            counts["ended"] += 1
            counts["failed" if isinstance(outcome, Failure) else "done"] += len(names) * len(labels)
            if isinstance(outcome, Failure) and counts["shown"] < FAILURES_SHOWN:
                counts["shown"] += 1
                which = f"{labels[0]} on {names[0]} with seed {task.seed}"
                warnings.warn(printable(f"{which} failed: {outcome.error}"), stacklevel=1)
            if display:
                note = f" ({counts['failed']:,} failed)" if counts["failed"] else ""
                display.count(counts["ended"], total, f"runs{note}")

        total = _count_missing(store, instance_labels, seeds) if progress else 0
        with ProgressDisplay() if total else contextlib.nullcontext() as display:
            if display:
                display.count(0, total, "runs")
            pool.run(missing(), keep)
        done, failed = counts["done"], counts["failed"]
        return Summary(done, len(self.plan) - done - failed, failed)

    def records(self, store: Store) -> Iterator[Record]:
        """Return the plan's runs in `store`, even if another plan was run there last."""
        return records(store, *self._ids(store), self.seeds)

    def _seeds_of(self, labels: list[str]) -> Collection[int]:
        """Return the seeds that any of `labels` has, each once."""
        first, *others = (self.seeds[label] for label in labels)
        others = [each for each in others if each is not first]
        return dict.fromkeys(itertools.chain(first, *others)) if others else first

    def _ids(self, store: Store) -> tuple[dict[str, int], dict[str, int]]:
        instances, algorithms = {}, {}
        for label, (digest, _) in self.problems.items():
            problem = self.plan.instances[label]
            maximize = getattr(problem, "maximize", False) is True
            declared = Declaration.of(problem).as_json()
            instances[label] = store.id_of("instances", digest, label, maximize, *declared)
        for label, (digest, _) in self.algorithms.items():
            settings = describe("algorithm", self.plan.algorithms[label], code=True)
            limits = {k: v for k, v in vars(self.plan.budgets[label]).items() if v is not None}
            algorithms[label] = store.id_of(
                "configurations", digest, json.dumps(settings), json.dumps(limits)
            )
        return instances, algorithms


def _count_missing(
    store: Store, instances: Iterable[int], seeds: Mapping[int, Collection[int]]
) -> int:
    """Count the missing runs from the stored ones, since the planned may be too many to visit."""
    count = 0
    for instance, (configuration, wanted) in itertools.product(instances, seeds.items()):
        finished = store.seeds("runs", instance, configuration)
        count += len(wanted) - (len(finished.intersection(wanted)) if finished else 0)
    return count


def _labels(ids: dict[str, int]) -> dict[int, list[str]]:
    labels: dict[int, list[str]] = {}
    for label, key in ids.items():
        labels.setdefault(key, []).append(label)
    return labels
