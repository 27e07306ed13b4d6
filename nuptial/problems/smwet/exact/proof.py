"""The exact method from end to end."""

from collections.abc import Callable

from nuptial.problems.smwet.exact.jobs import NO_JOB, Jobs
from nuptial.problems.smwet.exact.reduction import Reduction
from nuptial.problems.smwet.exact.relaxation import TablesTooLarge
from nuptial.problems.smwet.exact.tangent import Tangent
from nuptial.problems.smwet.exact.tree import Tree

# Every whole number below this is exact as a float.
_EXACT_FLOATS = 2**53
# The first size of a core that only seeks a better schedule, and the most nodes of its search.
# Chosen by hand.
_TRIAL_JOBS, _TRIAL_NODES = 100, 30


def prove(jobs: Jobs, check: Callable[[], object], megabytes: float) -> str:
    """Improve `jobs.best` and raise `jobs.bound` until they meet; return why not, if they cannot.

    `check` is called every few milliseconds, and stops the work by raising an exception. The best
    schedule and the bound are valid at any moment.
    """
    if jobs.cost == 0:
        return ""
    if max(jobs.times.sum(), jobs.weights.max()) >= _EXACT_FLOATS:
        return "as whole numbers, the data pass 9e15; round them to fewer digits"
    jobs.sort(check)
    jobs.offer(jobs.best_sides(), NO_JOB)
    tangent, size, memory = Tangent(jobs, check), _TRIAL_JOBS, megabytes * 1e6
    try:
        # The core grows with the best schedule's error, so first mend that on small cores.
        while jobs.bound < jobs.cost and tangent.unsettled().sum() > 3 * size:
            before = jobs.cost
            Tree(Reduction(tangent, size), memory).search(_TRIAL_NODES)
            if jobs.cost < before:
                tangent = Tangent(jobs, check)
            else:
                size *= 2
        if jobs.bound < jobs.cost:
            Tree(Reduction(tangent), memory).search()
    except TablesTooLarge:
        return (
            f"the tables for {tangent.unsettled().sum():,} unsettled jobs would pass the memory "
            f"limit of {megabytes:g} MB; raise `megabytes`"
        )
    return ""
