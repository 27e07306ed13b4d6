"""Reads the usual benchmark files: job shops, flexible job shops, and tardiness with setups."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from nuptial.files.tables.limits import LARGEST, MAX_CELLS
from nuptial.framework.errors import InputError

_WHOLE = re.compile(r"[0-9]{1,15}")
_COUNTS = re.compile(r"([1-9][0-9]{0,6})\s+([1-9][0-9]{0,3})(\s+[0-9]{1,4}(?:[.,][0-9]+)?)?")
_SECTIONS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:", "End Problem Specification")
Line = tuple[int, list[str]]  # its number, and its words


def kind_of(text: bytes | str, options: Mapping[str, Any]) -> str | None:
    """Return the kind of benchmark file that a text is, or None if it is none of them.

    A shop has a line of counts, then a line for each job with pairs of a machine and a time. The
    user's `options` for columns show that a text is a table.
    """
    if not isinstance(text, str) or options.get("columns") or options.get("header") is not None:
        return None
    if _SECTIONS[0] in text[:5000] and "Begin Problem Specification" in text[:5000]:
        return "list of jobs with setups"
    lines = _lines(text[:200_000])
    counts, first = (next(lines, (0, []))[1] for _ in range(2))
    if not (match := _COUNTS.fullmatch(" ".join(counts))) or not all(map(_WHOLE.fullmatch, first)):
        return None
    numbers, machines = list(map(int, first)), int(match[2])
    if not match[3] and len(numbers) == 2 * machines:
        if sorted(numbers[::2]) in (list(range(machines)), list(range(1, machines + 1))):
            return "job shop"
    steps = _flexible_steps(numbers)
    return (
        "flexible job shop" if steps and max(m for s in steps for m in s[::2]) <= machines else None
    )


def read(text: str, source: object, kind: str) -> dict[str, Any]:
    """Return the arguments of `OrderBook` for a text of the `kind` that `kind_of` found."""
    if text[-1].isdigit():  # a cut inside the last number leaves every count right
        message = f"stops at {text[-40:].split()[-1]!r} with no line end"
        warnings.warn(f"{source} {message}; check that it is not cut short", stacklevel=2)
    return _read_shop(text, source, kind) if "shop" in kind else _read_setups(text, source)


def _lines(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def _numbers(line: Line, source: object) -> list[int]:
    for word in line[1]:
        if not _WHOLE.fullmatch(word):
            message = f"{word[:40]!r} must be a whole number from 0 to {LARGEST:g}"
            raise InputError(f"{source}, line {line[0]}: {message}")
    return list(map(int, line[1]))


def _flexible_steps(numbers: list[int]) -> list[list[int]] | None:
    """Return each step's machines and times in turn, or None if a line's counts do not fit it."""
    steps, at = [], 1
    while at < len(numbers) and numbers[at]:
        steps.append(numbers[at + 1 : (at := at + 1 + 2 * numbers[at])])
    return steps if at == len(numbers) and len(steps) == numbers[0] else None


def _read_shop(text: str, source: object, kind: str) -> dict[str, Any]:
    (_, counts), *lines = _lines(text)
    jobs, machines = int(counts[0]), int(counts[1])
    rows, names, steps = list[tuple[int, list[int]]](), list[str](), list[str]()
    for job, line in enumerate(lines, 1):
        numbers = _numbers(line, source)
        single = [numbers[k : k + 2] for k in range(0, len(numbers), 2)]
        whole = len(numbers) == 2 * machines
        found = _flexible_steps(numbers) if "flexible" in kind else single if whole else None
        if not found:
            form = f"{machines} pairs of a machine and a time"
            if "flexible" in kind:
                form = "a count of steps, and for each a count of pairs of a machine and a time"
            message = f"a job of a {kind} is {form}; is the line cut short?"
            raise InputError(f"{source}, line {line[0]}: {message}")
        rows += [(line[0], pairs) for pairs in found]
        names += [str(job)] * len(found)
        steps += map(str, range(1, len(found) + 1))
    if len(lines) != jobs:
        raise InputError(f"{source} should have {jobs:,} jobs, a line each, but has {len(lines):,}")
    if len(rows) * machines > MAX_CELLS:
        raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} steps times machines")
    first = min(1, *(min(pairs[::2]) for _, pairs in rows))  # files count from 0 or from 1
    times = np.full((len(rows), machines), np.inf)
    for row, (line_number, pairs) in zip(times, rows, strict=True):
        if max(pairs[::2]) >= first + machines or len({*pairs[::2]}) < len(pairs) // 2:
            message = (
                f"a step's machines must differ, and be from {first} to {first + machines - 1}"
            )
            raise InputError(f"{source}, line {line_number}: {message}")
        row[np.array(pairs[::2]) - first] = pairs[1::2]
    labels = [str(first + machine) for machine in range(machines)]
    shop = {"duration": times, "machines": labels, "names": names, "steps": steps}
    return shop | {"objective": "makespan"}


def _read_setups(text: str, source: object) -> dict[str, Any]:
    """Read Cicirello's format, whose jobs count from 0 and in which job -1 is the start."""
    sections: list[list[Line]] = [[]]
    for line in _lines(text):
        if len(sections) > len(_SECTIONS):
            break
        if " ".join(line[1]) == _SECTIONS[len(sections) - 1]:
            sections.append([])
        else:
            sections[-1].append(line)
    if len(sections) <= len(_SECTIONS):
        raise InputError(f"{source} has no line {_SECTIONS[len(sections) - 1]!r}; is it cut short?")
    duration, weight, due = ([n for e in s for n in _numbers(e, source)] for s in sections[1:4])
    size = len(duration)
    if not 0 < size == len(weight) == len(due) or len(sections[4]) != size * size:
        found = f"{size:,} times, {len(weight):,} weights, {len(due):,} due dates"
        message = (
            "each job needs one of the first three, and a setup after the start and each other"
        )
        raise InputError(f"{source} has {found} and {len(sections[4]):,} setups; {message}")
    setups = np.where(np.eye(size + 1, size), 0, np.nan)
    for number, words in sections[4]:
        start = words[0] == "-1"
        row = _numbers((number, [str(size), *words[1:]] if start else words), source)
        known = len(row) == 3 and row[0] < size + start and row[1] < size
        if not (known and np.isnan(setups[row[0], row[1]])):
            message = f"a setup is two jobs below {size}, a pair not given before, and a time"
            raise InputError(f"{source}, line {number}: {message}")
        setups[row[0], row[1]] = row[2]
    jobs = {"duration": duration, "due": due, "tardiness": weight, "setups": setups}
    return jobs | {"names": list(map(str, range(size)))}
