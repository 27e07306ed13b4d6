"""OR-Library's weighted tardiness files: n times, n weights and n due dates for each instance."""

from nuptial.files.text import FilePath, Numbers
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import Reals, check_range, chosen_instance

STANDARD_INSTANCES = 125
ROLES = ("a processing time", "a weight", "a due date")
NUMBER_THEM = (
    "if each line is a job, number its columns, as in --column processing=1 --column weight=2 "
    "--column due_date=3"
)


def read_orlib(
    text: str, path: FilePath, instance: int | None, size: int | None
) -> tuple[Reals, int]:
    """Return the three rows of one instance, and its number. The whole file is checked."""
    numbers = Numbers(text, path)
    values = numbers.values
    standard = standard_size(values)
    jobs = size or standard
    if jobs is None:
        raise InputError(
            f"{path}: its {len(values):,} numbers are not the {STANDARD_INSTANCES} instances of an "
            "OR-Library file. Unless it is cut short: if it lists all times, then all weights, "
            f"then all due dates, give the number of jobs with --size; {NUMBER_THEM}"
        )
    if standard not in (None, jobs):
        raise InputError(
            f"{path} has {STANDARD_INSTANCES} instances of {standard} jobs, not of {jobs}; "
            "leave out --size"
        )
    count, left = divmod(len(values), 3 * jobs)
    if left or not count:
        raise numbers.error(
            len(values),
            f"the file ends in instance {count + 1}, with {left} of {3 * jobs} numbers; "
            "is it cut short, or is --size wrong?",
        )
    check_range(values, 0, lambda k, fault: numbers.error(k, f"{ROLES[k // jobs % 3]} {fault}"))
    chosen = chosen_instance(path, text, instance, count)
    return values.reshape(count, 3, jobs)[chosen - 1], chosen


def standard_size(values: Reals) -> int | None:
    """Return the number of jobs, if the numbers are 125 instances in the library's ranges.

    Their count alone is no proof: half of wt100 has as many as wt50. With a wrong size, though,
    times and due dates fall among the weights.
    """
    if not len(values) or len(values) % (3 * STANDARD_INSTANCES):
        return None
    times, weights, _ = values.reshape(STANDARD_INSTANCES, 3, -1).swapaxes(0, 1)
    size = times.shape[1]
    return size if size > 1 and times.max() <= 100 and weights.max() <= 10 else None
