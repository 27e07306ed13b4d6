"""Calls of the cost and the violation on an executor of the user's, such as a Dask cluster."""

import contextlib
import pickle
import secrets
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, InvalidStateError, ProcessPoolExecutor, wait
from dataclasses import replace
from typing import Any

import cloudpickle
import numpy as np

from nuptial.framework.bridge.problem import ForeignProblem
from nuptial.framework.compiled.record import as_record
from nuptial.framework.engine.budget import BudgetTracker, Stop
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError
from nuptial.framework.memo import FromRules, Journal, Memo, WithRules, Wrapper, digest
from nuptial.framework.model import Model, checked_model, data_arguments, space_of
from nuptial.framework.problem import Problem

POLL_SECONDS = 0.05  # between two looks at the limits while a call is awaited
SMALL_BYTES = 2**15  # a problem up to this size goes with each call, which spares asking for it
KEPT_PROBLEMS = 4  # by each process of an executor, which may serve several runs
Values = dict[str, Any]  # what the cost and the violation give one solution, by their roles


class _Evaluator:
    """A problem as an executor gets it. It pickles as bytes, which are unpickled only once."""

    def __init__(self, problem: Problem, encoding: str) -> None:
        self.problem, self.encoding, self.pickled = problem, encoding, b""
        self.local = threading.local()

    def __call__(self, x: Solution) -> Values:
        if not hasattr(self.local, "model"):  # each thread has scratch space of its own
            problem = self.problem
            if isinstance(problem, ForeignProblem):
                problem = ForeignProblem(problem.original, space_of(problem), "")
            model = checked_model(problem, self.encoding)
            arrays = {k: v.copy() for k, v in model.data.items() if isinstance(v, np.ndarray)}
            self.local.model = model, data_arguments(as_record({**model.data, **arrays}))
        model, data = self.local.model
        values = {"cost": model.cost(x.copy(), *data)}
        if model.violation:
            violation = WithRules(model.violation) if model.rules else model.violation
            values["violation"] = violation(x.copy(), *data)
        return values

    def pack(self, dumps: Callable[[Any], bytes] = cloudpickle.dumps) -> bytes:
        """Return the problem's pickle, which is made at the first call."""
        try:
            self.pickled = self.pickled or dumps((self.problem, self.encoding))
        except Exception as error:
            raise InputError(
                f"problem {self.problem.name()!r} cannot be pickled for the executor ({error}); "
                "let its cost open files and connections itself, or use a ThreadPoolExecutor"
            ) from None
        return self.pickled

    def __reduce__(self) -> tuple[Any, ...]:
        return bytes, (self.pack(),)


_received: dict[str, _Evaluator] = {}  # in a process of an executor, by the token of the run


def evaluate(token: str, problem: _Evaluator | bytes | None, x: Solution) -> Values | None:
    """Return the values of `x`, on the executor; None if the problem has to be sent first."""
    evaluator = problem if isinstance(problem, _Evaluator) else _received.get(token)
    if not evaluator and isinstance(problem, bytes):
        evaluator = _received[token] = _Evaluator(*pickle.loads(problem))
        for old in list(_received)[:-KEPT_PROBLEMS]:
            _received.pop(old, None)
    return evaluator(x) if evaluator else None


class _DaskExecutor:
    """A Dask client as an executor. Its own logs errors if a call is cancelled just as it ends."""

    def __init__(self, client: Any) -> None:
        self.client = client

    def submit(self, *call: Any) -> Future[Any]:
        ours, theirs = Future[Any](), self.client.submit(*call, pure=False)

        def pass_on(ended: Any) -> None:
            with contextlib.suppress(InvalidStateError):  # ours was cancelled
                try:
                    value = ended.result()
                except BaseException as error:
                    ours.set_exception(error)
                else:
                    ours.set_result(value)

        ours.add_done_callback(lambda ended: theirs.cancel() if ended.cancelled() else None)
        theirs.add_done_callback(pass_on)
        return ours


class Remote:
    """The executor of one run, which is never shut down here."""

    def __init__(
        self, executor: Any, problem: Problem, encoding: str, capacity: int, journal: Journal | None
    ) -> None:
        if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
            raise InputError(
                f"executor is {executor!r}; give a concurrent.futures.Executor, such as "
                "ProcessPoolExecutor(4), or a Dask Client"
            )
        self.executor = _DaskExecutor(executor) if hasattr(executor, "get_executor") else executor
        self.capacity, self.journal = capacity, journal
        self.evaluator, self.token = _Evaluator(problem, encoding), secrets.token_hex(8)
        self.callers: list[_Caller] = []
        if isinstance(executor, ProcessPoolExecutor):
            # By name if possible, as the pool would: its initializer may have set up globals.
            with contextlib.suppress(InputError):
                self.evaluator.pack(pickle.dumps)
            self.evaluator.pack()
        elif hasattr(executor, "get_executor") or type(executor).__name__ == "ClientExecutor":
            self.evaluator.pack()

    def model(self, model: Model) -> Model:
        """Return a model for one search, whose cost and violation are called on the executor."""
        self.callers.append(caller := _Caller(self))
        cost = _RemoteMemo(_RemoteFunction(model.cost, caller, "cost"), self.capacity)
        violation: Any = model.violation
        if violation:
            violation = Memo(_RemoteFunction(violation, caller, "violation"), self.capacity)
            violation = FromRules(violation) if model.rules else violation
        return replace(model, cost=cost, costs=cost.of_rows, violation=violation)

    def watch(self, budget: BudgetTracker) -> None:
        """Give the latest model the budget of its search, whose end also ends a wait."""
        self.callers[-1].budget = budget

    def recount(self, x: Solution) -> tuple[Any, float]:
        """Return the cost and the violation of `x` from a new call, outside the budget."""
        self.cancel()
        self.callers.append(caller := _Caller(self))
        caller.journal = None
        values = caller.values(x, "cost")
        return values["cost"], float(np.ravel(values.get("violation", 0))[0])

    def submit(self, x: Solution, with_problem: bool = False) -> Future[Values | None]:
        """Begin a call. A large problem is left out, in the hope that the process has it."""
        whole = with_problem or len(self.evaluator.pickled) <= SMALL_BYTES
        return self.executor.submit(evaluate, self.token, self.evaluator if whole else None, x)

    def cancel(self) -> None:
        """Cancel the calls that have not begun. No search may be running."""
        for caller in self.callers:
            caller.cancel()


class _Caller:
    """The calls of one search: a batch that was sent ahead, and the last call outside it."""

    def __init__(self, remote: Remote) -> None:
        self.submit, self.journal = remote.submit, remote.journal
        self.budget: BudgetTracker | None = None
        self.pending: dict[bytes, tuple[Solution, Future[Any]]] = {}
        self.ended: dict[bytes, Future[Values]] = {}
        self.single = b""

    def send(self, solutions: dict[bytes, Solution]) -> None:
        """Begin the calls of a new batch."""
        self.cancel()
        for key, x in solutions.items():
            if not (self.journal and ("cost", key) in self.journal.values):
                self._begin(key, x.copy())

    def _begin(self, key: bytes, x: Solution, with_problem: bool = False) -> None:
        self.pending[key] = x, self.submit(x, with_problem)

    def values(self, x: Solution, role: str) -> Values:
        """Return the values of `x`. Raise `Stop` if the run ends before they come."""
        key = digest(x)
        if self.journal and (role, key) in self.journal.values:
            return {role: self.journal.values[role, key]}
        if role == "cost" and key == self.single or not (key in self.pending or key in self.ended):
            self.ended.pop(self.single, None)
            self.single = key
            self._begin(key, x.copy())
        while key not in self.ended:
            wait([future for _, future in self.pending.values()], POLL_SECONDS, FIRST_COMPLETED)
            for missed in self._collect():
                self._begin(missed, self.pending[missed][0], with_problem=True)
            if key not in self.ended and (budget := self.budget):
                budget.poll()
                late = budget.timer.seconds >= budget.deadline
                if (late or budget.halted) and not budget.reserved:  # a run needs one solution
                    raise Stop
        return self.ended[key].result()

    def _collect(self) -> list[bytes]:
        """Note the calls that have ended. Return those that came back for want of the problem."""
        missed = []
        for key, (x, future) in [each for each in self.pending.items() if each[1][1].done()]:
            values = {} if future.cancelled() or future.exception() else future.result()
            if values is None:
                missed.append(key)
                continue
            self.ended[key] = self.pending.pop(key)[1]
            for role in values if self.journal else ():
                self.journal.note(role, x, values[role])  # type: ignore[union-attr]
        return missed

    def cancel(self) -> None:
        """Cancel what is pending, and forget the rest once it is in the journal."""
        for _, future in self.pending.values():
            future.cancel()
        self._collect()
        self.pending, self.ended, self.single = {}, {}, b""


class _RemoteFunction(Wrapper):
    """The cost or the violation of a model, which one call on the executor gives together."""

    def __init__(self, function: Callable[..., Any], caller: _Caller, role: str) -> None:
        super().__init__(function)
        self.caller, self.role = caller, role

    def __call__(self, x: Solution, *data: Any) -> Any:
        return self.caller.values(x, self.role)[self.role]


class _RemoteMemo(Memo):
    """A cost that sends a batch at once and awaits each row in turn, so limits hold within it."""

    function: _RemoteFunction

    def fetch(self, costs: Callable[..., Any], solutions: Sequence[Solution], *data: Any) -> None:
        self.function.caller.send(self.unknown(solutions))

    def of_rows(self, rows: Solution, *data: Any) -> list[Any]:
        """Return the costs of several solutions, as `Model.costs` does."""
        self.fetch(self.of_rows, list(rows))
        return [self(x, *data) for x in rows]
