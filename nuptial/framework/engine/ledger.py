"""The books of a run: evaluations spent, the best solutions, the trace."""

from typing import Any

from nuptial.framework.compiled.calls import call_python, nanoseconds
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.state import method
from nuptial.framework.engine.moves import copy_into

# Trace points lie at least this ratio of evaluations apart, so the table never fills.
TRACE_RATIO = 1.05
TRACE_POINTS = 1024
# Unwinding compiled code leaks what it allocated, so a worker first gets the chance to return.
PATIENCE = 10_000


class Stop(BaseException):
    """Unwinds a search whose budget is spent. Not an `Exception`, so workers cannot swallow it."""


class KernelStop(Stop, Exception):
    """`Stop` from compiled code, which can raise only an `Exception`."""


@method
@inline_kernel
def done(search: Any) -> bool:
    """Whether the budget is spent."""
    return search.evaluations >= search._limit


@inline_kernel
def tick(search: Any, work: int) -> None:
    """Count work in array items touched; now and then let Python see the clock and Ctrl-C."""
    search._ticks -= work
    if search._ticks < 0:
        _look(search)


@kernel
def _look(search: Any) -> None:
    """Calling Python is slow, and holds up other threads: first see if any time has passed."""
    now = nanoseconds()
    if now and now < search._next_poll:
        search._ticks = search._stride
        return
    call_python(search._poller)
    search._stride, search._next_poll = search._ticks, now + search._quiet


@method
@inline_kernel
def spend(search: Any, count: int) -> bool:
    """Take `count` evaluations from the budget; if it has too few, end it and return False."""
    tick(search, count + 1)
    # Until there is a solution, one evaluation is held back for it.
    if count >= search._limit - search.evaluations + search._found:
        _refuse(search)
        return False
    search.evaluations += count
    return True


@kernel
def spend_on_solution(search: Any) -> bool:
    """Take one evaluation. The first solution is never refused, so every run has a result."""
    if search._found:
        return spend(search, 1)
    search.evaluations += 1
    return True


@kernel
def _refuse(search: Any) -> None:
    if not search._found:
        return
    search.evaluations = max(search.evaluations, search._limit)
    search._refusals += 1
    if search._refusals > PATIENCE:
        raise KernelStop


@kernel
def settle_kept(search: Any) -> None:
    """Make the copy owed to `_kept`, before `x` changes. O(n) if one is owed."""
    if search._x_is_kept:
        copy_into(search._kept, search._x)
        search._x_is_kept = 0


@kernel
def settle_best(search: Any) -> None:
    """Make the copies owed to `_kept` and `_best`, before `_kept` starts afresh."""
    settle_kept(search)
    if search._kept_is_best:
        copy_into(search._best, search._kept)
        search._kept_is_best = 0


@kernel
def keep(search: Any, cost: float) -> None:
    """Record that the solution now kept has `cost`, which may be the run's best. O(1)."""
    search._kept_cost = cost
    if search._found and cost >= search._best_cost:
        return
    search._best_cost = cost
    search._kept_is_best = search._found = 1
    if cost <= search._target:
        search._most = 0
    if search.evaluations < search._stall or not search._refusals:  # else it is too late
        search._stall = search.evaluations + search._patience
    search._limit = min(search._most, search._stall)
    if search.evaluations >= search._next_point:
        search._points = min(search._points + 1, TRACE_POINTS)
        # The first point stays as it is; later ones slide to the last gain of their interval.
        search._next_point = search.evaluations * TRACE_RATIO + 1 if search._points > 1 else 0.0
    point = search._trace[search._points - 1]
    point[0], point[1], point[2] = search.evaluations, search._seconds, cost


@kernel
def offer_trial(search: Any, cost: float) -> None:
    """Keep `_trial`, which has `cost`, if it is the best of this call."""
    if cost < search._kept_cost or not search._found:
        copy_into(search._kept, search._trial)
        search._x_is_kept = 0
        keep(search, cost)
