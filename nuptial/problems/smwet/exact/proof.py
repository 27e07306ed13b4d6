"""The exact method from end to end."""

from collections.abc import Callable

from nuptial.problems.smwet.exact.jobs import NO_JOB, Jobs
from nuptial.problems.smwet.exact.reduction import Reduction
from nuptial.problems.smwet.exact.relaxation import TablesTooLarge
from nuptial.problems.smwet.exact.tree import Tree

EXACT_FLOATS = 2**53


def prove(jobs: Jobs, check: Callable[[], object], megabytes: float) -> str:
    """Improve `jobs.best` and raise `jobs.bound` until they meet; return why not, if they cannot.

    `check` is called every few milliseconds, and stops the work by raising an exception. The best
    schedule and the bound are valid at any moment.
    """
    if jobs.cost == 0:
        return ""
    if max(jobs.times.sum(), jobs.weights.max()) >= EXACT_FLOATS:
        return "as whole numbers, the data pass 9e15; round them to fewer digits"
    jobs.sort(check)
    jobs.offer(jobs.best_sides(), NO_JOB)
    known = Reduction(jobs, check)
    try:
        if jobs.bound < jobs.cost:
            Tree(known, megabytes * 1e6).search()
    except TablesTooLarge:
        return (
            f"the tables for {len(known.sides):,} unsettled jobs would pass the memory limit "
            f"of {megabytes:g} MB; raise `megabytes`"
        )
    return ""
