"""What a run has spent of its budget, and when it must stop. Evaluations are counted here alone."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from nuptial.framework.budget import UNLIMITED, Budget
from nuptial.framework.compiled.kernel import inline_kernel, jitable, kernel
from nuptial.framework.compiled.record import Record
from nuptial.framework.engine.timer import Timer, count_work

# A kernel that is refused so many evaluations in a row is ended by an exception. That leaks what
# it allocated, so the number is high enough for any inner loop to reach its test of `done`.
MOST_REFUSALS = 10_000


class Stop(BaseException):
    """Ends the work when the budget is spent. It is no `Exception`, so no worker swallows it."""


class KernelStop(Stop, Exception):
    """`Stop` as compiled code raises it, which can raise only an `Exception`."""


class Share(NamedTuple):
    """The part of a run's budget that one task may spend."""

    evaluations: int
    max_evaluations: int
    deadline: float
    target: float
    lower_bound: float
    best: float
    reserved: int


class BudgetTracker(Record):
    """The evaluations and seconds that are spent, and the limits on them.

    Every reason to stop lowers `limit`, so that an inner loop makes only one comparison.

    Attributes:
        lower_bound: The highest bound that was proved. `message` is what its prover said.
        own_limit: The evaluations beyond which the rest belongs to tasks that are under way.
        halted: A reason to stop that came from outside, such as "callback".
        listener: A function that is called at each poll.
    """

    evaluations: int
    limit: int  # the lower of the next two
    allowed: int  # `max_evaluations`, or 0 once there is another reason to stop
    stalls_at: int  # the evaluation of the last gain, plus the patience
    patience: int
    target: float
    best: float  # the cost of the best feasible solution
    reserved: int  # 1 until there is a solution, which must have its evaluation
    refusals: int  # evaluations that were asked for after the end
    timer: Timer

    def set_up(self, budget: Budget, sign: float) -> None:
        """Take the limits of `budget`. `sign` is -1 for a problem that maximises."""
        self.max_evaluations = min(budget.max_evaluations or UNLIMITED, UNLIMITED)
        self.deadline = budget.time_limit or math.inf
        self.target = -math.inf if budget.target is None else sign * budget.target
        self.patience = min(budget.patience or UNLIMITED, UNLIMITED)
        self.stalls_at, self.best, self.reserved = UNLIMITED, math.inf, 1
        self.lower_bound, self.message, self.halted = -math.inf, "", ""
        self.own_limit = UNLIMITED
        self.listener: Callable[[], None] | None = None

    def reason(self) -> str:
        """Return why the run, or the block that `within` limits, is over; "" if it is not."""
        return self._final_reason() or ("stalled" if self.evaluations >= self.stalls_at else "")

    def _final_reason(self) -> str:
        """Return a reason to stop that no gain can undo, or ""."""
        if not self.reserved and self.best <= self.target:
            if self.target == -math.inf:
                return "finished"  # nothing beats minus infinity, but nothing was proved
            return "optimal" if self.best <= self.lower_bound else "target"
        if self.evaluations >= self.max_evaluations:
            return self.halted or "evaluations"
        return self.halted or ("time" if self.timer.seconds >= self.deadline else "")

    def update_limit(self) -> None:
        """Read the clock, and bring `limit` up to date."""
        self.timer.seconds = self.timer.elapsed()
        self.allowed = 0 if self._final_reason() else min(self.max_evaluations, self.own_limit)
        self.limit = min(self.allowed, self.stalls_at)
        if self.limit > self.evaluations:
            self.refusals = 0

    def poll(self) -> None:
        """Call the listener, and bring `limit` up to date."""
        if self.listener:
            self.listener()
        self.update_limit()

    def poll_if_due(self) -> None:
        """Poll from Python code, where the work that was counted says nothing of the time."""
        if self.timer.is_stale():
            self.poll()

    def spending(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Call a kernel that counts evaluations, and raise `Stop` if it was refused one."""
        self.poll_if_due()
        answer = function(*arguments)
        if self.refusals:
            raise Stop
        return answer

    def left(self) -> int:
        """Return the evaluations that are neither spent nor set aside for tasks."""
        return min(self.max_evaluations, self.own_limit) - self.evaluations

    def set_aside(self, shares: list[Share]) -> None:
        """Leave the evaluations of these shares to their tasks, in place of any earlier ones."""
        lent = sum(share.max_evaluations - share.evaluations for share in shares)
        limited = shares and self.max_evaluations < UNLIMITED
        self.own_limit = self.max_evaluations - lent if limited else UNLIMITED
        self.update_limit()

    def remaining(self) -> tuple[int | None, float | None]:
        """Return the evaluations and the seconds that are left; None where there is no limit."""
        return (
            None if self.max_evaluations == UNLIMITED else self.left(),
            None if self.deadline == math.inf else max(0.0, self.deadline - self.timer.elapsed()),
        )

    def horizon(self, first_gain: float) -> float | None:
        """Return the last evaluation, at the pace since the second `first_gain`, or None."""
        if self.deadline == math.inf:
            return None if self.max_evaluations == UNLIMITED else self.max_evaluations
        seconds = self.timer.elapsed()
        pace = self.evaluations / max(seconds - first_gain, 1e-4)  # set-up says nothing of it
        return min(self.max_evaluations, self.evaluations + pace * max(self.deadline - seconds, 0))

    def prove(self, lower_bound: float, message: str) -> None:
        """Take note of a proved bound. A solution that reaches it ends the run."""
        self.lower_bound, self.message = max(self.lower_bound, lower_bound), message
        self.target = max(self.target, self.lower_bound)
        self.update_limit()

    @contextmanager
    def within(self, evaluations: int | None, seconds: float | None) -> Iterator[None]:
        """Run a block under tighter limits. Only the block ends when they are reached."""
        outer = self.max_evaluations, self.deadline
        if evaluations is not None:
            self.max_evaluations = min(self.max_evaluations, self.evaluations + evaluations)
        if seconds is not None:
            self._set_deadline(min(self.deadline, self.timer.elapsed() + seconds))
        self.update_limit()
        try:
            yield
        except Stop:
            pass
        finally:
            self.max_evaluations, self.deadline = outer
            self.update_limit()

    def _set_deadline(self, deadline: float) -> None:
        if deadline < self.deadline:  # the next poll was planned for the old one
            self.timer.next_poll = 0
        self.deadline = deadline

    def save(self) -> dict[str, Any]:
        """Return what was spent and proved. The limits are given anew to a resumed run."""
        spent = {"evaluations": self.evaluations, "seconds": self.timer.seconds}
        return spent | {"lower_bound": self.lower_bound, "message": self.message}

    def restore(self, saved: dict[str, Any], last_gain: list[float]) -> None:
        """Go on from what `save` gave. `last_gain` is the last row of the trace."""
        self.merge(saved["evaluations"], [last_gain])
        self.timer.started -= saved["seconds"]
        self.prove(saved["lower_bound"], saved["message"])

    def split(self, count: int, most: int = UNLIMITED) -> list[Share]:
        """Return `count` equal shares of the evaluations that are left, or of at `most` so many."""
        each, extra = divmod(min(self.left(), most), count)
        ends = [self.evaluations + each + (k < extra) for k in range(count)]
        ends = [UNLIMITED] * count if self.max_evaluations == UNLIMITED else ends
        common = self.deadline, self.target, self.lower_bound, self.best, self.reserved
        return [Share(self.evaluations, end, *common) for end in ends]

    def take(self, share: Share) -> None:
        """Begin to spend a share of another search's budget."""
        self.evaluations, self.max_evaluations, deadline = share[:3]
        self.target, self.lower_bound, self.best, self.reserved = share[3:]
        self._set_deadline(deadline)
        self.stalls_at, self.refusals = self.evaluations + self.patience, 0
        self.message = self.halted = ""

    def merge(self, spent: int, gains: list[list[float]]) -> None:
        """Add the evaluations that were `spent` elsewhere, and the rows of a trace of gains."""
        for evaluations, _, cost, violation in gains:
            note_gain(self, int(evaluations), cost, violation)
        self.evaluations += spent


@inline_kernel
def done(budget: BudgetTracker) -> bool:
    """Return whether the budget is spent."""
    return budget.evaluations >= budget.limit


@inline_kernel
def spend(budget: BudgetTracker, count: int) -> bool:
    """Count `count` evaluations. If the budget has too few, end it and return False."""
    count_work(budget.timer, count + 1)
    if count + budget.reserved > budget.limit - budget.evaluations:
        _refuse(budget)
        return False
    budget.evaluations += count
    return True


@kernel
def spend_on_solution(budget: BudgetTracker, needed: bool) -> bool:
    """Count one evaluation of a whole solution. One that is `needed` is never refused.

    Nor is the first, so that every run has a result.
    """
    if not (needed or budget.reserved):
        return spend(budget, 1)
    budget.evaluations += 1
    return True


@kernel
def _refuse(budget: BudgetTracker) -> None:
    if budget.reserved:
        return
    budget.evaluations = max(budget.evaluations, budget.limit)
    budget.refusals += 1
    if budget.refusals > MOST_REFUSALS:
        raise KernelStop


@jitable
def note_gain(budget: BudgetTracker, evaluations: int, cost: float, violation: float) -> None:
    """Renew the patience for a new incumbent, and end the run if it reaches the target."""
    budget.reserved, budget.best = 0, math.inf if violation > 0 else cost
    if budget.best <= budget.target:
        budget.allowed = 0
    if evaluations < budget.stalls_at or not budget.refusals:  # else it is too late
        budget.stalls_at = evaluations + budget.patience
    budget.limit = min(budget.allowed, budget.stalls_at)
