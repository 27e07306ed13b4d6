"""Telling the user how a table was read: each column's role and unit, and the unused columns."""

import contextlib
import logging
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field

from nuptial.files.tables.columns import measure
from nuptial.files.tables.headers import Remark, role_of
from nuptial.files.tables.table import Table, listed

logger = logging.getLogger("nuptial.files")
SHOWN = 100  # the columns of one role that a note lists; a grid of setups may have a thousand


@dataclass
class Caveats:
    """What an answer may not respect, in the tables that were read for it.

    Attributes:
        unused: The headers of the columns that were not used.
        doubtful: The headers of the columns whose meaning was guessed.
    """

    unused: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)


_caveats: ContextVar[Caveats | None] = ContextVar("caveats", default=None)


@contextlib.contextmanager
def recording(caveats: Caveats) -> Iterator[None]:
    """Open a block in which each table that any problem's reader reads adds to `caveats`."""
    token = _caveats.set(caveats)
    try:
        yield
    finally:
        _caveats.reset(token)


def note(source: object, how: str) -> None:
    """Log how a file was read. The commands print it, and a script shows it only if asked."""
    logger.info("%s: %s", source, how, extra={"how": how})


def warn_of_guess(table: Table, header: str, message: str) -> None:
    """Warn that the meaning of the column under `header` was guessed."""
    (_caveats.get() or Caveats()).doubtful.append(header)
    warnings.warn(f"{table.source}: {message}", stacklevel=2)


def report(
    table: Table,
    remarks: Mapping[str, Remark],
    units: Mapping[str, str],
    derived: Collection[str] = (),
) -> None:
    """Log the columns that `table` uses, and warn of the others and of headers in doubt.

    Args:
        table: The table, after its reader has dropped the columns that it does not use.
        remarks: What each role's header says besides the role.
        units: The unit that each role's numbers were read in, as a phrase such as "in hours".
        derived: The headers of columns that follow from the used ones, and so need no warning.
    """
    request = table.request
    ignored = table.ignored | {role for role, name in request.chosen.items() if not name}
    expected = {table.header(role) for role in table.ignored if role in table.titles}
    unused = [header for header in table.unread if header not in derived]
    expected |= {header for header in unused if role_of(header, request) in ignored}
    parts = _roles(table, units)
    if quiet := [header for header in table.unread if header in expected or header in derived]:
        parts.append(f"not used: {listed(quiet, len(quiet))}")
    note(table.source, "; ".join(parts))
    (_caveats.get() or Caveats()).unused.extend(unused)
    if unexpected := [header for header in unused if header not in expected]:
        _warn_of_unused(table, unexpected)
    for role, remark in remarks.items():
        if remark.doubt:
            _warn_of_remark(table, role, remark.doubt, _unit(table, role, units))


def _roles(table: Table, units: Mapping[str, str]) -> list[str]:
    """Return a phrase for each role, such as "processing time = 'Dauer' in hours"."""
    request = table.request
    headers: dict[tuple[str, str], list[str]] = {}
    for role, column in table.columns.items():
        if role not in table.ignored:
            label = request.columns.get(column.role, column).label
            header = table.header(role)
            shown = listed([header]) if header in table.titled else header
            headers.setdefault((label, _unit(table, role, units)), []).append(shown)
    parts = [
        f"{label} = {', '.join(shown[:SHOWN])}{', ...' * (len(shown) > SHOWN)} {unit}".strip()
        for (label, unit), shown in headers.items()
    ]
    if any(map(measure, table.columns.values())) and not any(units.values()):
        parts.append("no unit of time is stated")
    return parts


def _unit(table: Table, role: str, units: Mapping[str, str]) -> str:
    return units.get(role, "per unit of time" if measure(table.columns[role]) == "rate" else "")


def _warn_of_unused(table: Table, headers: list[str]) -> None:
    request, verb = table.request, "is" if len(headers) == 1 else "are"
    message = f"{listed(headers, len(headers))} {verb} not used; the answer may not respect that"
    for header in headers if request.has_flags else ():
        role = role_of(header, request)
        if role in table.columns and role not in (request.name, *request.chosen, *table.ignored):
            message += (
                f". The {table.columns[role].label} is read from {listed([table.header(role)])}; "
                f"if it is {listed([header])}, add --column {role}={header[:100]!r}"
            )
    if request.has_flags and request.name not in (None, *table.columns, *request.chosen):
        message += (
            f". The {request.items} are numbered in the order listed; if a column names them, add "
            f"--column {request.name}=NAME"
        )
    warnings.warn(f"{table.source}: {message}", stacklevel=2)


def _warn_of_remark(table: Table, role: str, doubt: str, unit: str) -> None:
    request, column, header = table.request, table.columns[role], table.header(role)
    label = request.columns.get(column.role, column).label
    meaning = {
        "duration": f"{label} of the whole {request.item} {unit}",
        "rate": f"{label}, a rate {unit}",
    }.get(measure(column), f"{label}, {unit}")
    flag = f", or choose another with --column {column.role}=NAME" * request.has_flags
    warn_of_guess(
        table,
        header,
        f"{listed([header])} is read as the {meaning.strip(', ')}; {doubt}. If that is wrong, "
        f"correct the column and its header{flag}",
    )
