"""DIMACS CNF files: a line "p cnf VARIABLES CLAUSES", then clauses that each end with 0."""

import re
from collections.abc import Iterator
from os import PathLike

from nuptial import InputError, read_text

MAX_BYTES = 50_000_000
MAX_VARIABLES = 1_000_000
MAX_CLAUSES = 5_000_000
_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")


def read_dimacs(path: str | PathLike[str]) -> tuple[list[list[int]], int]:
    """A file's clauses, and its number of variables."""
    lines = _content(read_text(path, MAX_BYTES))
    number, line = next(lines, (1, ""))

    def error(message: str) -> InputError:
        return InputError(f"{path}, line {number}: {message}")

    if not (header := _HEADER.fullmatch(line)):
        found = repr(line[:40]) if line else "only comments"
        raise error(f"expected 'p cnf VARIABLES CLAUSES', found {found}")
    variables, count = int(header[1]), int(header[2])
    if not 1 <= variables <= MAX_VARIABLES:
        raise error(f"there are {variables:,} variables; there must be 1 to {MAX_VARIABLES:,}")
    if count > MAX_CLAUSES:
        raise error(f"there are {count:,} clauses; the limit is {MAX_CLAUSES:,}")

    clauses: list[list[int]] = []
    clause: list[int] = []
    for number, line in lines:  # noqa: B007 (`error` reads the number)
        for word in line.split():
            if not _LITERAL.fullmatch(word):
                raise error(f"expected a whole number, found {word[:40]!r}")
            if len(clauses) == count:
                raise error(f"there are more clauses than the {count} that the 'p' line gives")
            if abs(literal := int(word)) > variables:
                raise error(f"variable {abs(literal)} is beyond the {variables} of the 'p' line")
            if literal:
                clause.append(literal)
            else:
                clauses.append(clause)
                clause = []
    if clause:
        raise error("the last clause does not end with 0; is the file cut short?")
    if len(clauses) < count:
        raise error(f"the file ends after {len(clauses)} of {count} clauses; is it cut short?")
    return clauses, variables


def _content(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments. In SATLIB's files, "%" ends the formula."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line == "%":
            return
        if line and line[0] not in "cC":
            yield number, line
