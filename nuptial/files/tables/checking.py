"""Converts a table's cells to checked values, and says where each fault is."""

import re

import numpy as np
from numpy.typing import NDArray

from nuptial.files.tables import cells, spare_columns
from nuptial.files.tables.columns import is_numeric, measure
from nuptial.files.tables.extra_rows import has_units_row, item_rows
from nuptial.files.tables.headers import Remark, remarks, time_unit
from nuptial.files.tables.report import report
from nuptial.files.tables.table import Table
from nuptial.files.times.conversion import convert
from nuptial.files.times.durations import UNITS
from nuptial.framework.errors import InputError


def check(table: Table) -> Table:
    """Fill `table` with its values, and report how it was read.

    From then on its lines count only the rows that are items.
    """
    request = table.request
    spare_columns.drop_other_columns(table)
    rest = spare_columns.rest_roles(table)
    if request.rest and not rest and request.columns[request.rest].required:
        raise InputError(f"{table.source} has no columns of numbers for the {request.rest}")
    numeric = [role for role, column in table.columns.items() if is_numeric(column)]
    first = {role: cells.name(column[0]) for role, column in table.cells.items()}
    said = remarks(table.titles, first if has_units_row(table) else {}, table.columns, request)
    table.units = {role: said[role].unit for role in numeric if measure(table.columns[role])}
    factors, units = _convert(table, said)
    table.mark = request.decimal or _decimal_mark(table, numeric)
    values = {role: cells.numbers(table.cells[role], table.mark) for role in numeric}
    for role, (above, below) in factors.items():
        values[role] = np.where(above == below, values[role], values[role] * above / below)
    labels = [cells.name(cell) for cell in table.cells.get(str(request.name), table.labels)]
    labels = labels or [""] * len(next(iter(table.cells.values())))
    telling = {role: values[role] for role in numeric if table.columns[role].required}
    rows = item_rows(table, labels, telling)
    if rest:  # rows that had only a note, in a column that has been left out since
        empty = rows[np.isnan(values[rest[0]][rows])].tolist()
        empty = [row for row in empty if all(cells.is_blank(c[row]) for c in table.cells.values())]
        rows = np.setdiff1d(rows, empty, assume_unique=True)
    if table.left_out:
        table.left_out = np.intersect1d(rows, table.left_out).tolist()
        if not len(rows := np.setdiff1d(rows, table.left_out)):
            raise InputError(f"{table.source}: all {request.items} are left out")
    if len(rows) > request.most:
        limit = f"{request.most:,} {request.items}"
        raise InputError(f"{table.source} has more than the limit of {limit}")
    if not len(rows):
        message = f"there are no {request.items} below the header"
        raise table.error(next(iter(table.cells)), 0, message)
    _check_numbers(table, values, rows)
    spare_columns.name_by_first_column(table, labels, rows.tolist())
    for role, column in table.columns.items():
        if is_numeric(column):  # adding 0.0 turns -0.0 into 0.0
            table[role] = (values[role][rows] + 0.0).astype(
                int if column.kind == "whole" else float
            )
        elif texts := _texts(table, role, labels, rows.tolist()):
            table[role] = texts
    report(table, said, units)
    if request.rest and rest:
        table[request.rest] = np.column_stack([table.pop(role) for role in rest])
        table.titles[request.rest] = [table.titles.pop(role) for role in rest]
        spare_columns.warn_of_layout(table)
    line, table.rows = table.line, rows
    table.line = lambda role, row: line(rest[0] if role == request.rest else role, rows[row])
    table.cells, table.labels, table.origins = {}, [], []  # the problem needs the room
    return table


def _convert(
    table: Table, said: dict[str, Remark]
) -> tuple[dict[str, tuple[NDArray[np.float64], float]], dict[str, str]]:
    """Return the factors from `convert`, and a phrase for the unit that each role is read in."""
    titles, samples = table.titles, {}
    for role in said:
        given = enumerate(table.cells[role])
        samples[role] = next(((row, c) for row, c in given if re.search(r"\d", str(c))), (0, None))
    # `convert` takes a title's last word for its unit, but that may be a symbol or a currency.
    table.titles = titles | {
        role: f"{role} ({unit or ''})"
        for role, unit in table.units.items()
        if unit != time_unit(titles.get(role, ""))
    }
    try:
        factors = convert(table)
    finally:
        table.titles = titles
    units, calendar = {}, table.calendar
    for role, remark in said.items():
        kind, (row, cell), unit = measure(table.columns[role]), samples[role], remark.unit
        if role in factors and not unit:
            seconds = factors[role][1] if kind == "rate" else factors[role][0][row]
            unit = next((u for u in UNITS.values() if calendar.seconds(u) == seconds), None)
        if role in factors and cell is not None and table.cells[role][row] is not cell:
            dated = kind != "duration" and calendar.start
            units[role] = "as dates" if dated else "in the units of its cells"
        elif unit:
            units[role] = f"per {unit.removesuffix('s')}" if kind == "rate" else f"in {unit}"
    return factors, units


def _decimal_mark(table: Table, roles: list[str]) -> str:
    """Return the decimal mark of these columns. 1,234 needs another cell to show what it means."""
    texts = {role: "\n".join([c for c in table.cells[role] if type(c) is str]) for role in roles}
    everything = "\n".join(texts.values())
    mark = cells.shown_mark(everything)
    if mark is None and table.separator not in (";", "\t") and "," not in everything:
        return "."
    for role, text in texts.items():
        if mark and cells.OTHER_MARK[mark] not in text:
            continue
        for match in cells.TWO_WAYS.finditer(text):
            if match[1] == mark:
                continue
            cell = match[0]
            index = table.cells[role].index(cell) if cell in table.cells[role] else 0
            shown = f"{table.columns[role].label} {cell.strip()!r}"
            advice = "give the decimal mark with --decimal . or --decimal ,"
            if mark is None and ("," in everything or table.separator == ";"):
                one, other = (cells.number(cell, m) for m in (match[1], cells.OTHER_MARK[match[1]]))
                raise table.error(role, index, f"{shown} could be {one:g} or {other:g}; {advice}")
            value = cells.number(cell, mark or ".")
            table.warn(role, index, f"{shown} is read as {value:g}; if wrong, {advice}")
            return mark or "."
    return mark or "."


def _check_numbers(
    table: Table, values: dict[str, NDArray[np.float64]], rows: NDArray[np.intp]
) -> None:
    """Fill in the empty cells that may be, and refuse the file's first other fault."""
    faults = []
    for order, (role, numbers) in enumerate(values.items()):
        column = table.columns[role]
        for row in rows[~cells.in_range(numbers[rows], column)].tolist():
            if column.blank is None or not cells.is_blank(table.cells[role][row]):
                faults.append((row, order, role))
                break
            numbers[row] = column.blank
    if faults:
        row, _, role = min(faults)
        message = cells.fault(table.cells[role][row], table.columns[role], table.mark)
        raise table.error(role, row, message)


def _texts(table: Table, role: str, labels: list[str], rows: list[int]) -> list[str] | None:
    """Return a column of text, or of names; None for optional names of which there are none."""
    column, given = table.columns[role], table.cells[role]
    if column.required or column.kind == "name":
        for row in rows if cells.Unreadable in set(map(type, given)) else ():
            if type(given[row]) is cells.Unreadable:
                raise table.error(role, row, cells.fault(given[row], column, table.mark))
    if role != table.request.name:
        return [cells.name(given[row]) * (type(given[row]) is not cells.Unreadable) for row in rows]
    names = [labels[row] for row in rows]
    if not (any(names) or column.required):
        return None
    if not all(names) or len(set(names)) < len(names):
        seen: dict[str, int] = {}
        for name, row in zip(names, rows, strict=True):
            if not name:
                raise table.error(role, row, f"{column.label} is missing")
            if (first := seen.setdefault(name, row)) != row and not table.repeats:
                raise table.error(
                    role,
                    row,
                    f"duplicate {column.label} {name[:60]!r}, also on {table.line(role, first)}; "
                    f"each row is read as a separate {table.request.item}. If that is right, "
                    f"rename one, or take names from another column with --column {role}=NAME",
                )
    return names
