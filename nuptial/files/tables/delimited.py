"""CSV, TSV and their relatives: finding the separator, and rows that do not fit the header."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from nuptial.files.tables import cells
from nuptial.files.tables.collecting import collect
from nuptial.files.tables.columns import Request, is_numeric
from nuptial.files.tables.layout import Header, Row, find_header, top_rows
from nuptial.files.tables.limits import HEADER_ROWS, MAX_LINE, MAX_ROWS
from nuptial.files.tables.table import Table
from nuptial.framework.errors import InputError

SEPARATORS = ",;\t| "


def read_delimited(text: str, source: str, request: Request) -> Table:
    """Return the table in `text`, split by whichever separator reveals the best header."""
    if text.count("\n") > MAX_ROWS + HEADER_ROWS:
        raise InputError(f"{source} has more than the limit of {MAX_ROWS:,} lines")
    separator, header = _best_header(text[:200_000], source, request)
    if header.missing and len(text) > 200_000:  # long rows may hide a header in the first column
        lines = itertools.islice(re.finditer(r"(.{1,1000}).*", text), HEADER_ROWS)
        other = _best_header("\n".join(line[1] for line in lines), source, request)
        separator, header = other if other[1].transposed else (separator, header)
    records = rows(text, source, separator)
    if not header.transposed:
        records = _checked_widths(records, header, request, source, not text.endswith("\n"))
    table = collect(records, header, request, source, "line")
    table.separator = separator
    if cells.has_escapes(text):
        for role, column in table.columns.items():
            if not is_numeric(column):
                table.cells[role][:] = [cells.from_csv(cell) for cell in table.cells[role]]
        for others in table.others.values():
            others[:] = map(cells.from_csv, others)
    return table


def rows(text: str, source: str, separator: str, strict: bool = True) -> Iterator[Row]:
    """Yield each record with its line number.

    If `strict`, a quote that is not closed is refused.
    """
    lines = _lines(text, source, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for record in reader:
            yield line, record
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cause = "a cell is too long, or " if "limit" in str(error) else ""
            raise InputError(
                f"{source}, line {line}: {cause}a quote that opens a cell does not close at its "
                "end; is the file cut short?"
            ) from None


def _best_header(sample: str, source: str, request: Request) -> tuple[str, Header]:
    tops = {each: top_rows(rows(sample, source, each, strict=False)) for each in SEPARATORS}
    headers = {each: find_header(top, request) for each, top in tops.items()}
    # Where names do not tell, the right separator is the one that leaves numbers whole.
    shares = {
        each: _share_of_numbers(tops[each]) if request.by_place or header.missing else 0.0
        for each, header in headers.items()
    }
    others = [each for each in SEPARATORS[:-1] if shares[each] or not request.by_place]
    fitting = any(not headers[each].missing for each in others)
    # A header with spaces in its titles may show a usual name when it is split at them.
    even = [each for each in SEPARATORS if _splits_evenly(tops[each], headers[" "].line)]
    if " " in even:
        spaced = _share_of_numbers(tops[" "])
        even = [each for each in even if _share_of_numbers(tops[each]) > spaced]
    fitting = fitting or bool(even)
    if fitting or headers[" "].missing and any(shares[each] for each in others):
        del headers[" "]  # the last resort: it would find a header in many a title

    def rank(each: str) -> tuple[object, ...]:
        found, share = headers[each].rank, shares[each]
        return (found[0], share, found) if request.by_place else (found, share)

    best = max(headers, key=rank)
    return best, headers[best]


def _splits_evenly(top: list[Row], line: int) -> bool:
    """Return whether a header at `line` has several cells, and as many as the row below it."""
    pair = [row for number, row in top if number >= line][:2]
    if len(pair) < 2 or line not in dict(top) or cells.begins_as_number(pair[0][0]):
        return False
    return len(pair[0]) == len(pair[1]) > 1


def _share_of_numbers(top: list[Row]) -> float:
    filled = [cell for _, row in top[:20] for cell in row[:100] if cell.strip()]
    return sum(map(cells.is_number, filled)) / max(1, len(filled))


def _lines(text: str, source: str, separator: str) -> Iterator[str]:
    """Yield the lines, a block at a time, without stray spaces after closing quotes."""
    stray = re.compile(rf'"(?<!"") +(?=[{separator}]|$)', re.MULTILINE)
    start = 0
    while start < len(text):
        end = start + MAX_LINE
        if end < len(text) and not (end := text.rfind("\n", start, end) + 1):
            line = text.count("\n", 0, start) + 1
            raise InputError(f"{source}, line {line}: longer than {MAX_LINE:,} characters")
        block = stray.sub('"', text[start:end])
        if separator == " ":  # columns that are lined up with any white space
            block = re.sub(r"(?m)(?<! ) +$", "", block.replace("\t", " "))
        yield from io.StringIO(block)
        start = end


def _checked_widths(
    records: Iterator[Row], header: Header, request: Request, source: str, open_end: bool
) -> Iterator[Row]:
    """Yield the records, refusing those whose cells may have slipped into the wrong columns."""
    width = len(header.cells)
    titled = max((at + 1 for at, title in enumerate(header.cells) if title.strip()), default=0)
    # An empty last column hides a slip, which then shows only as one row longer than the others.
    checked = [role for role, each in request.columns.items() if each.required and is_numeric(each)]
    hidden = titled < width or not any(header.found.get(role) == [width - 1] for role in checked)
    longer, full, last = None, False, None
    for record in records:
        line, row = record
        if line <= header.line:
            continue
        if len(row) == width:
            full, last = full or any(row), None
        elif any(map(str.strip, row)):
            last = record if len(row) < titled else None
            if any(map(str.strip, row[width:])):
                raise _too_many_cells(record, width, source)
            if len(row) > width and hidden:
                longer = longer or record
        yield record
    if longer and full:
        raise _too_many_cells(longer, width, source)
    if last and open_end and full:
        raise InputError(
            f"{source}, line {last[0]}: the file ends after {len(last[1])} of {titled} cells; "
            "is it cut short?"
        )


def _too_many_cells(record: Row, width: int, source: str) -> InputError:
    return InputError(
        f"{source}, line {record[0]}: {len(record[1])} cells, but the header has {width}; put "
        "quotes around a name or a number (such as 2,5) that holds the separator"
    )
