"""Taillard's files: for each instance, a line of counts and then a line for each machine."""

import re
from collections.abc import Iterator

from nuptial.files.text import FilePath, Numbers, read_text
from nuptial.framework.errors import InputError
from nuptial.framework.inputs import Reals, check_range, chosen_instance

MAX_BYTES = 50_000_000
MAX_JOBS = 10_000
MAX_MACHINES = 100
_CAPTION = re.compile(r"(?im)^[ \t]*+(?:number of jobs|processing times)[^\d\n]*+$")
_LINE = re.compile(r"\S[^\n]*")


def read_taillard(path: FilePath, instance: int | None) -> tuple[Reals, int]:
    """One instance's times, a row for each job, and its number. The whole file is checked."""
    text = read_text(path, MAX_BYTES)
    bare = _CAPTION.sub("", text)
    numbers = Numbers(bare, path)
    widths = (len(line[0].split()) for line in _LINE.finditer(bare))
    instances = [
        _instance(numbers, width, widths, f"instance {k}") for k, width in enumerate(widths, 1)
    ]
    if not instances or _CAPTION.match(text.rstrip().rpartition("\n")[2]):
        raise InputError(f"{path} ends at a caption, with no numbers after it; is it cut short?")
    chosen = chosen_instance(path, text, instance, len(instances))
    return instances[chosen - 1], chosen


def _instance(numbers: Numbers, width: int, widths: Iterator[int], label: str) -> Reals:
    """The next instance. Its first line has `width` numbers, and `widths` counts the others'."""
    if width not in (2, 5):
        raise numbers.error(
            numbers.position,
            f"{label} must begin with its numbers of jobs and machines, alone or with a seed "
            f"and two bounds, but this line has {width} numbers",
        )
    jobs = numbers.count(f"the number of jobs of {label}", MAX_JOBS)
    machines = numbers.count(f"the number of machines of {label}", MAX_MACHINES)
    numbers.take(width - 2, label)
    # Counting by line keeps a table with a line for each job from being misread.
    for machine in range(machines):
        if (found := next(widths, jobs)) != jobs:
            raise numbers.error(
                numbers.position + machine * jobs,
                f"machine {machine + 1} of {label} has {found} times for {jobs} jobs; "
                "each machine needs one whole line",
            )
    times = numbers.take(jobs * machines, label)
    first = numbers.position - len(times)
    check_range(times, 0, lambda k, fault: numbers.error(first + k, f"a time {fault}"))
    return times.reshape(machines, jobs).T
