"""Taking the wanted columns from the rows of a delimited file or a sheet."""

import warnings
from array import array
from collections.abc import Iterable

from nuptial.files.tables.cells import Unreadable, is_blank, is_number, name
from nuptial.files.tables.columns import Request
from nuptial.files.tables.layout import Header, Row, row_header, top_rows, transpose
from nuptial.files.tables.limits import HEADER_ROWS, MAX_CELLS, MAX_FIELDS
from nuptial.files.tables.table import Table
from nuptial.framework.errors import InputError


def collect(rows: Iterable[Row], header: Header, request: Request, source: str, unit: str) -> Table:
    """Return the wanted columns of the `rows` below `header`. `unit` is "line" or "row"."""
    if transposed := header.transposed:
        rows, unit = _transposed(rows, request, source), "column"
        header = row_header(top_rows(rows), request)
    width, lines = len(header.cells), array("q")
    headed = not all(map(is_blank, header.cells))
    place = f"{unit} {max(1, header.line + (not headed))}"
    table, positions = header.table(source, place, request, lambda _, at: f"{unit} {lines[at]}")
    table.transposed, table.cells = transposed, {role: [] for role in positions}
    takers = [(table.cells[role].append, at) for role, at in positions.items()]
    spare = [] if request.name in positions else sorted({*range(width)} - {*positions.values()})
    takers += [(table.labels.append, at) for at in spare[:1]]
    if request.keeps_others:
        table.others = {at: [] for at in sorted({*range(width)} - {*positions.values()})}
        takers += [(column.append, at) for at, column in table.others.items()]
    key, most = takers[0][1], min(request.most, MAX_CELLS // len(positions))
    # A column without a header counts only if it has cells; so does a transposed table's title.
    empty = [at for at in range(width) if transposed or at not in table.headers]
    for line, cells in rows:
        if line <= header.line:
            if transposed and line < header.line and is_number(cells[key]):
                message = "left out, as it stands before the column of headers"
                warnings.warn(f"{source}, column {line}: {message}", stacklevel=2)
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        if empty and not all(is_blank(cells[at]) for at in empty):
            empty = [at for at in empty if is_blank(cells[at])]
        if not str(cells[key]).strip() and all(is_blank(cells[at]) for at in positions.values()):
            # With names, a row that has only a note in some other column is not an item.
            if all(is_blank(cells[at]) or type(cells[at]) is Unreadable for at in spare):
                continue
        if cells == header.cells and len(positions) > 1 and not header.doubt:
            continue  # repeated on each page of an export
        if len(lines) == request.enough:
            table.cut = True
            break
        if len(lines) > most + HEADER_ROWS:  # some may be totals
            raise InputError(f"{source} has more than the limit of {most:,} {request.items}")
        lines.append(line)
        for take, at in takers:
            take(cells[at])
    if not lines:
        raise InputError(f"{source}, {place}: there are no {request.items} below the header")
    side = "row" if transposed else "column"
    filled = sorted({*range(width)} - {*empty})
    table.headers = {at: table.headers.get(at, f"{side} {at + 1}") for at in filled}
    table.others = {at: column for at, column in table.others.items() if at in table.headers}
    table.origins = [(at, table.cells[role]) for role, at in positions.items()]
    if header.doubt:
        warnings.warn(f"{source}, {place} {header.doubt}", stacklevel=2)
    for line, cells in header.skipped:
        if [name(cell) for cell in cells if not is_blank(cell)] != [str(len(lines))]:
            message = f"left out as a title; it is not the count of the {len(lines):,} rows below"
            warnings.warn(f"{source}, {unit} {line}: {message}", stacklevel=2)
    return table


def _transposed(rows: Iterable[Row], request: Request, source: str) -> list[Row]:
    filled, width = [], 0
    for row in rows:
        if not all(map(is_blank, row[1])):
            filled.append(row)
            width = max(width, len(row[1]))
        if len(filled) > MAX_FIELDS or len(filled) * width > MAX_CELLS:
            raise InputError(
                f"{source}: with {request.items} in columns, the limit is {MAX_FIELDS:,} rows and "
                f"{MAX_CELLS:,} cells"
            )
    return transpose(filled, request)
