"""CSV, TSV and their relatives: finding the separator, and rows that do not fit the header."""

import csv
import io
import re
from collections.abc import Iterator

from nuptial.files.writing import from_csv_text
from nuptial.framework.errors import InputError
from nuptial.problems.smwet.files.limits import HEADER_ROWS, MAX_JOBS, MAX_LINE
from nuptial.problems.smwet.files.table import Header, Row, Table, Wanted, collect, find_header

SEPARATORS = ",;\t| "


def read_delimited(text: str, source: str, wanted: Wanted) -> Table:
    """The table in `text`, split by whichever separator reveals the best header."""
    if text.count("\n") > MAX_JOBS + HEADER_ROWS:
        raise InputError(f"{source} has more than the limit of {MAX_JOBS:,} lines")
    headers = {each: _header(text, source, each, wanted) for each in SEPARATORS}
    if headers[" "].missing or not all(headers[each].missing for each in SEPARATORS[:-1]):
        del headers[" "]  # the last resort: it would find a header in many a title
    separator = max(headers, key=lambda each: headers[each].rank)
    header = headers[separator]
    if len(header.missing) > 1 and not source.lower().endswith((".csv", ".tsv")):
        raise InputError(
            f"{source} has no header such as 'job,duration,earliness,tardiness'; add one, name the "
            "columns with --column, or give --problem if the file holds another problem"
        )
    fitting = _fitting(rows(text, source, separator), header, source, not text.endswith("\n"))
    table = collect(fitting, header, wanted, source, "line")
    table.separator = separator
    if "name" in table.cells and "'" in text:
        table.cells["name"] = [from_csv_text(cell) for cell in table.cells["name"]]
    return table


def rows(text: str, source: str, separator: str, strict: bool = True) -> Iterator[Row]:
    """Each record with its first line. Strict, or a stray quote would swallow the rows below."""
    lines = _lines(text, source, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cause = "a cell is too long, or " if "limit" in str(error) else ""
            raise InputError(
                f"{source}, line {line}: {cause}a quote that opens a cell does not close at its "
                "end; is the file cut short?"
            ) from None


def _header(text: str, source: str, separator: str, wanted: Wanted) -> Header:
    return find_header(rows(text[:200_000], source, separator, strict=False), wanted)


def _lines(text: str, source: str, separator: str) -> Iterator[str]:
    """The lines, a block at a time, without stray spaces after closing quotes."""
    stray = re.compile(rf'"(?<!"") +(?=[{separator}]|$)', re.MULTILINE)
    start = 0
    while start < len(text):
        end = start + MAX_LINE
        if end < len(text) and not (end := text.rfind("\n", start, end) + 1):
            line = text.count("\n", 0, start) + 1
            raise InputError(f"{source}, line {line}: longer than {MAX_LINE:,} characters")
        yield from io.StringIO(stray.sub('"', text[start:end]))
        start = end


def _fitting(records: Iterator[Row], header: Header, source: str, open_end: bool) -> Iterator[Row]:
    """The records, refusing those whose cells may have slipped into the wrong columns."""
    width = len(header.cells)
    titled = max((at + 1 for at, title in enumerate(header.cells) if title.strip()), default=0)
    # An empty last column hides a slip, which then shows only as one row longer than the others.
    hidden = titled < width or [width - 1] not in header.found.values()
    hidden = hidden or [width - 1] in (header.found.get("due_date"), header.found.get("name"))
    longer, full, last = None, False, None
    for record in records:
        line, cells = record
        if line <= header.line:
            continue
        if len(cells) == width:
            full, last = full or any(cells), None
        elif any(map(str.strip, cells)):
            last = record if len(cells) < titled else None
            if any(map(str.strip, cells[width:])):
                raise _slipped(record, width, source)
            if len(cells) > width and hidden:
                longer = longer or record
        yield record
    if longer and full:
        raise _slipped(longer, width, source)
    if last and open_end and full:
        raise InputError(
            f"{source}, line {last[0]}: the file ends after {len(last[1])} of {titled} cells; "
            "is it cut short?"
        )


def _slipped(record: Row, width: int, source: str) -> InputError:
    return InputError(
        f"{source}, line {record[0]}: {len(record[1])} cells, but the header has {width}; put "
        "quotes around a name or a number (such as 2,5) that holds the separator"
    )
