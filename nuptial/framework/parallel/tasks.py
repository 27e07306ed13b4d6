"""Tasks: calls of a worker, each made in a subsearch and then merged into the run's own search.

A *subsearch* is another `Search` of the same problem. Each task of a batch starts from the same
state of the run, with its own random numbers and its own share of the budget. The reports are
merged in the order of the tasks, so it does not matter which subsearch did which, or when.
"""

import copy
import pickle
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.compiled.record import as_record
from nuptial.framework.engine.budget import Share, Stop
from nuptial.framework.engine.messages import name_of
from nuptial.framework.engine.search import Search, Worker, state_of
from nuptial.framework.engine.state import Memory, State
from nuptial.framework.model import Model, checked_model
from nuptial.framework.result import Individual
from nuptial.framework.tally import Tallies

_SPREAD = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the golden ratio; it spreads a seed over 128 bits


class Origin(NamedTuple):
    """The state of the run from which all tasks of a batch start."""

    incumbent: dict[str, Any] | None
    penalty: list[list[float]]
    memory: Memory
    started: float
    horizon: float | None
    archive: Any  # its `outline`


class Task(NamedTuple):
    """One call of a worker."""

    worker: Worker
    start: Individual
    seed: int
    share: Share


class Handout(NamedTuple):
    """Tasks that are handed out together."""

    origin: Origin
    tasks: list[Task]

    def save(self) -> dict[str, Any]:
        """Return what a checkpoint needs to have the tasks done again."""
        incumbent, penalty, memory, _, horizon, _ = self.origin
        tasks = [(name_of(w), start, seed, share[:2]) for w, start, seed, share in self.tasks]
        return {"origin": [incumbent, penalty, list(memory), horizon], "tasks": tasks}


def restored_handout(state: State, saved: dict[str, Any], workers: Sequence[Worker]) -> Handout:
    """Return what `Handout.save` gave, under the limits of the run that has been resumed."""
    (incumbent, penalty, memory, horizon), budget = saved["origin"], state.budget
    named, tasks = {name_of(worker): worker for worker in workers}, []
    shares = budget.split(len(saved["tasks"]))
    fits = sum(end - start for *_, (start, end) in saved["tasks"]) <= budget.left()
    for (name, start, seed, (first, last)), share in zip(saved["tasks"], shares, strict=True):
        if fits or budget.max_evaluations == UNLIMITED:
            share = share._replace(evaluations=first, max_evaluations=last)
        tasks.append(Task(named[name], start, seed, share))
    budget.set_aside([task.share for task in tasks])
    return Handout(
        Origin(incumbent, penalty, Memory(*memory), budget.timer.started, horizon, None), tasks
    )


class Report(NamedTuple):
    """What a task has done. `outcome` is None if the worker needs the run's own memory."""

    outcome: Individual | None
    spent: int
    incumbent: dict[str, Any] | None
    gains: list[list[float]]
    tallies: Tallies
    penalty: list[list[float]]
    proof: tuple[float, str]
    warnings: dict[str, str]
    ended: str
    finds: Any  # for the archive
    memory: Memory | None = None
    error: BaseException | None = None

    @property
    def is_last(self) -> bool:
        """Whether the run ends here, whatever the later tasks would do."""
        return bool(self.error) or self.ended in ("target", "optimal", "finished", "stalled")


# It is given a way to get a report so far, and says whether the task is still wanted.
Listener = Callable[[Callable[[], Report]], bool]


class _NeedsMemory(BaseException):
    """Sends a task back to the run's own search. It is no `Exception`, so no worker swallows it."""


class _NoMemory:
    """What stands for the memory when a worker has no `merge_memory`."""

    def __getattr__(self, name: str) -> Any:
        raise _NeedsMemory


def subsearch(search: Search, own_data: bool, model: Model | None = None) -> Search:
    """Return a subsearch. With `own_data`, it has a new `model`, and shares no scratch space."""
    data = search.data
    if own_data:  # whatever a second model shares with the first might be scratch space
        model = model or checked_model(search.problem, search.encoding)
        given = {name: np.asarray(value) for name, value in model.data.items()}
        shared = {n for n, v in given.items() if np.may_share_memory(v, search.model.data[n])}
        data = as_record({n: v.copy() if n in shared else v for n, v in given.items()})
    budget = Budget(patience=state_of(search).budget.patience)
    return Search(search.problem, search.encoding, 0, budget, 0.0, model or search.model, data)


def origin_of(search: Search) -> Origin:
    """Return the present state of a run, for tasks to start from."""
    state = state_of(search)
    best, started = state.incumbent.found and state.incumbent.save(), state.budget.timer.started
    rest = started, search.horizon(), state.archive.outline()
    return Origin(best or None, state.penalty.save(), state.memory, *rest)


def perform(search: Search, origin: Origin, task: Task, listener: Listener) -> Report:
    """Do a task in the subsearch `search`, and call `listener` at each poll."""
    state, merges = state_of(search), getattr(task.worker, "merge_memory", None)
    _begin(state, origin, task)
    state.memory = copied(origin.memory) if merges else _NoMemory()  # type: ignore[assignment]

    def on_poll() -> None:
        if not listener(lambda: _report(state, task, task.start)):
            state.budget.halted = "unwanted"

    outcome: Individual | None = task.start
    state.budget.listener, error = on_poll, None
    try:
        state.budget.poll()
        outcome = search.improve(task.worker, task.start)
    except Stop:
        outcome = state.incumbent.individual(state.incumbent.call) if state.tallies else outcome
    except _NeedsMemory:
        outcome, state.tallies = None, Tallies()
    except BaseException as raised:
        error = raised
    finally:
        state.budget.listener = None
    return _report(state, task, outcome, state.memory if merges else None, error)


def copied(memory: Memory) -> Memory:
    """Return a memory that shares nothing with this one."""
    try:
        return pickle.loads(pickle.dumps(memory))  # several times as quick as `deepcopy`
    except (AttributeError, TypeError, pickle.PickleError):
        return copy.deepcopy(memory)


def _begin(state: State, origin: Origin, task: Task) -> None:
    state.is_task, state.task_horizon, state.tallies = True, origin.horizon, Tallies()
    state.random_word, state.budget.timer.started = task.seed, origin.started
    seeded = {"state": task.seed * _SPREAD % 2**128, "inc": 2 * task.seed + 1}
    blank = {"bit_generator": "PCG64", "has_uint32": 0, "uinteger": 0}
    state.rng.bit_generator.state = blank | {"state": seeded}
    state.incumbent.restore(origin.incumbent)
    state.trace.restore(None)
    state.penalty.restore(origin.penalty)
    state.archive.begin_from(origin.archive)
    state.budget.take(task.share)


def _report(state: State, task: Task, outcome: Individual | None, *rest: Any) -> Report:
    budget, gains = state.budget, state.trace.save()["rows"]
    for row in gains:
        row[0] -= task.share.evaluations
    spent, best = budget.evaluations - task.share.evaluations, gains and state.incumbent.save()
    parts = best or None, gains, state.tallies, state.penalty.save()
    proof = budget.lower_bound, budget.message
    return Report(
        outcome, spent, *parts, proof, state.warnings, budget.reason(), state.archive.finds(), *rest
    )


def merge(state: State, report: Report) -> None:
    """Add what a task did to the run, as if it had happened just now."""
    gains = state.incumbent.merge(report.incumbent, report.gains)
    gains = [[state.budget.evaluations + row[0], *row[1:]] for row in gains]
    state.trace.merge(gains)
    state.budget.merge(report.spent, gains)
    state.tallies.merge(report.tallies, bool(gains))
    state.penalty.restore(report.penalty)
    state.archive.merge(report.finds)
    state.warnings |= report.warnings
    if report.proof[0] > state.budget.lower_bound or report.proof[1]:
        state.budget.prove(*report.proof)


def merge_memories(search: Search, tasks: list[Task], reports: list[Report]) -> None:
    """Take over the facts that tasks have learned, and let each worker pool its memories."""
    before = {name: repr(fact) for name, fact in search.learned.items()}
    copies: dict[int, tuple[Any, list[dict[str, Any]]]] = {}
    for task, report in zip(tasks, reports, strict=False):
        if report.memory:
            facts = report.memory.learned.items()
            search.learned.update({k: v for k, v in facts if repr(v) != before.get(k)})
            copies.setdefault(id(task.worker), (task.worker, []))[1].append(report.memory.kept)
    for worker, memories in copies.values():
        worker.merge_memory(search, memories)
