"""Benchmark files: for each instance, the numbers of jobs and machines, and then the times.

Taillard gives a line to each machine. OR-Library's flowshop1 and the VRF files give one to each
job, with a machine's number before each time.
"""

import itertools
import re
import warnings

import numpy as np

from nuptial.files.tables.report import note
from nuptial.files.text import FilePath, Numbers
from nuptial.framework.errors import InputError
from nuptial.problems.inputs import Reals, check_range, chosen_instance

MAX_JOBS = 10_000
MAX_MACHINES = 100
_CAPTION = re.compile(
    r"(?im)^[ \t]*+(?:number of jobs|processing times[ \t]*+:|instance \w++[ \t]*+$)"
)
_PROSE = re.compile(r"(?m)^[ \t]*+(?:[^\W\d]{2}|[-+=*]{2}|#).*")
_TITLE = re.compile(r"(?im)^[ \t]*+instance \w++[ \t]*+$")
_NUMBERS = re.compile(r"(?m)^[ \t]*+[-+]?\d[-+.\deE \t]*+$")


def is_benchmark(text: str) -> bool:
    """Return whether lines of bare numbers begin with counts, rather than being a table's rows."""
    if _CAPTION.search(text[:100_000]):
        return True
    lines = [line[0].split() for line in itertools.islice(_NUMBERS.finditer(text), 200)]
    if not lines or len(lines) == 1 and len(text.split(maxsplit=9)) > len(lines[0]):
        return False
    width = len(lines[0])
    if any(len(line) != width for line in lines):
        return width in (2, 5) or _NUMBERS.match(text.lstrip()) is not None
    # With lines of one length, counts would have to give that length.
    counted = width in (2, 5) and (str(width) in lines[0][:2] or lines[0][1] == "1")
    return counted and not _has_header(text, width)


def read_benchmark(
    text: str, path: FilePath, instance: int | None, layout: str | None
) -> tuple[Reals, int]:
    """Return one instance's times, a row for each job, and its number.

    The whole file is checked.
    """
    start = title.start() if (title := _TITLE.search(text)) else 0  # flowshop1 has a preface
    bare = "\n" * text.count("\n", 0, start) + _PROSE.sub("", text[start:])
    numbers = Numbers(bare, path)
    widths = [len(line[0].split()) for line in re.finditer(r"\S[^\n]*", bare)]
    instances: list[tuple[Reals, str, str]] = []
    line = 0
    while line < len(widths):
        reader = _Instance(numbers, widths, line, f"instance {len(instances) + 1}")
        instances.append((*reader.times(layout), reader.unit))
        line = reader.line
    if not instances or _CAPTION.match(text.rstrip().rpartition("\n")[2]):
        raise InputError(f"{path} ends at a caption, with no numbers after it; is it cut short?")
    chosen = chosen_instance(path, text, instance, len(instances))
    times, doubt, unit = instances[chosen - 1]
    note(path, f"read as the numbers of jobs and machines, then a line of times for each {unit}")
    if doubt and not layout and not _CAPTION.search(text):
        warnings.warn(f"{path} {doubt}", stacklevel=2)
    return times, chosen


def _has_header(text: str, width: int) -> bool:
    """Return whether the line above the first numbers has a word for each of them."""
    above = text[: next(_NUMBERS.finditer(text)).start()].rstrip().rpartition("\n")[2]
    return width in (len(above.split()), len(above.split("\t"))) and not re.search(
        r"(?i)\bjobs\b.*\bmachines\b", above
    )


class _Instance:
    """Reads the instance that begins at `line`, among lines of `widths` numbers."""

    def __init__(self, numbers: Numbers, widths: list[int], line: int, label: str) -> None:
        self.numbers, self.widths, self.line, self.label = numbers, widths, line + 1, label
        self.unit = ""  # what each line of times stands for, once they are read
        if widths[line] not in (2, 5):
            raise numbers.error(
                numbers.position,
                f"{label} must begin with its numbers of jobs and machines, alone or with a seed "
                f"and two bounds, but this line has {widths[line]} numbers",
            )
        self.jobs = numbers.count(f"the number of jobs of {label}", MAX_JOBS)
        self.machines = numbers.count(f"the number of machines of {label}", MAX_MACHINES)
        numbers.take(widths[line] - 2, label)

    def times(self, layout: str | None) -> tuple[Reals, str]:
        """Return the times with a row for each job, and what was assumed if that is in doubt."""
        jobs, machines = self.jobs, self.machines
        width = self.widths[self.line] if self.line < len(self.widths) else jobs
        if width == 2 * machines and (width != jobs or self._begins_with_pairs()):
            return self._pairs(), ""
        told = "was read with a line for each {}; if each line is a {}, {}"
        if layout == "rows" or not layout and width == machines != jobs:
            doubt = told.format("job", "machine", "put the number of jobs before that of machines")
            return self._lines("job", jobs, machines, f"times for {machines} machines"), doubt
        times = self._lines("machine", machines, jobs, f"times for {jobs} jobs").T
        square = jobs == machines and (times != times.T).any()
        return times, told.format("machine", "job", "add --layout rows") if square else ""

    def _lines(self, unit: str, count: int, width: int, wanted: str) -> Reals:
        numbers, first, self.unit = self.numbers, self.numbers.position, unit
        for at, found in enumerate(self.widths[self.line : self.line + count]):
            if found != width:
                raise numbers.error(
                    first + at * width,
                    f"{unit} {at + 1} of {self.label} has {found} {wanted}; "
                    f"each {unit} needs one whole line",
                )
        self.line += count
        values = numbers.take(count * width, self.label)
        check_range(values, 0, lambda k, fault: numbers.error(first + k, f"a time {fault}"))
        return values.reshape(count, width)

    def _begins_with_pairs(self) -> bool:
        """Return whether the next lines are pairs of a machine and a time.

        With twice as many jobs as machines, the length of a line does not show that.
        """
        width, first = 2 * self.machines, self.numbers.position
        if self.widths[self.line : self.line + 3] != [width] * 3:
            return False
        return all(
            map(_is_route, self.numbers.values[first : first + 3 * width : 2].reshape(3, -1))
        )

    def _pairs(self) -> Reals:
        first = self.numbers.position
        pairs = self._lines(
            "job", self.jobs, 2 * self.machines, f"numbers for {self.machines} pairs"
        )
        routes = pairs[:, ::2]
        if not _is_route(routes[0]):
            message = (
                f"expected {self.jobs} times, or {self.machines} pairs of a machine and a time"
            )
            raise self.numbers.error(first, message)
        if (other := (routes != routes[0]).any(axis=1)).any():
            raise self.numbers.error(
                first + int(other.argmax()) * pairs.shape[1],
                f"job {other.argmax() + 1} of {self.label} visits the machines in another order "
                "than job 1, as in a job shop; a flow shop has one order",
            )
        return pairs[:, 1::2]


def _is_route(machines: Reals) -> bool:
    """Return whether these are all the machines, counted from 0 or from 1."""
    return any(np.array_equal(np.sort(machines), np.arange(len(machines)) + k) for k in (0, 1))
