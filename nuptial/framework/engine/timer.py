"""The clock of a run, and the polls in which kernels let Python read it."""

from collections.abc import Callable

from nuptial.framework.compiled.calls import call_python, nanoseconds
from nuptial.framework.compiled.clock import now
from nuptial.framework.compiled.kernel import inline_kernel, kernel
from nuptial.framework.compiled.record import Record

# The seconds between two polls are this share of the run so far, within these bounds. The lower
# keeps a time limit to milliseconds. A poll may hold up another thread, so longer runs poll less.
POLL_SHARE, SHORTEST_POLL, LONGEST_POLL = 0.02, 2e-3, 15e-3
# The most work between two readings of the clock, in case evaluations suddenly get slower.
MOST_WORK = 32_768


class Timer(Record):
    """The seconds of a run. Kernels count their work, and call Python when enough has been done."""

    seconds: float  # at the last reading
    work_left: int  # before a kernel reads the system's clock
    work_between: int  # two such readings
    next_poll: int  # the time on that clock, in nanoseconds, before which Python is not called
    poll_gap: int  # the least nanoseconds between two calls of Python
    poll: int  # the address of the Python function to call

    def set_up(self, started: float, poll: Callable[[], float]) -> None:
        """Count from `started`, and have kernels call `poll`."""
        self.started, self._function, self.poll = started, poll, id(poll)
        self._last_poll, self._interval, self._work = 0.0, SHORTEST_POLL, 256

    def elapsed(self) -> float:
        """Return the seconds since the start, less those of compiling."""
        return now() - self.started

    def is_stale(self) -> bool:
        """Return whether the last reading is too old to judge a time limit by."""
        return now() - self.started >= self.seconds + SHORTEST_POLL

    def plan_next_poll(self, deadline: float) -> None:
        """Set the work and the time until the next poll, from the pace since the last."""
        pace = min(2.0, self._interval / max(self.seconds - self._last_poll, 1e-9))
        self._last_poll = self.seconds
        self.work_left = self._work = min(MOST_WORK, int(self._work * pace) + 1)
        wanted = min(POLL_SHARE * self.seconds, (deadline - self.seconds) / 2)
        self._interval = min(max(wanted, SHORTEST_POLL), LONGEST_POLL)
        self.poll_gap = int(0.75e9 * self._interval)  # a little less, so that the work suffices


@inline_kernel
def count_work(timer: Timer, work: int) -> None:
    """Count work, in items of arrays touched. Now and then, let Python see the time and Ctrl-C."""
    timer.work_left -= work
    if timer.work_left < 0:
        _poll_if_due(timer)


@kernel
def _poll_if_due(timer: Timer) -> None:
    time = nanoseconds()
    if time and time < timer.next_poll:
        timer.work_left = timer.work_between
        return
    call_python(timer.poll)
    timer.work_between, timer.next_poll = timer.work_left, time + timer.poll_gap
