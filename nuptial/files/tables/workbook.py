"""Reads xlsx workbooks, through calamine."""

import contextlib
import io
import itertools
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from nuptial.files.reuse import reused
from nuptial.files.tables import sheet_xml
from nuptial.files.tables.collecting import collect
from nuptial.files.tables.columns import Request
from nuptial.files.tables.json_file import OURS
from nuptial.files.tables.layout import Row, find_header, top_rows
from nuptial.files.tables.table import Table
from nuptial.files.times.serials import DATE_SYSTEM
from nuptial.framework.errors import InputError, missing_extra, unknown

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook


def read_workbook(data: bytes, source: str, request: Request) -> Table:
    """Return the table on the chosen sheet, or on the one visible sheet with the wanted columns."""
    try:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise missing_extra("xlsx", f"reading {source}") from None
    sheet = request.sheet
    with _damage_reported(source):
        book, archive = _opened(data, source)
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [tab.name for tab in tabs if tab.name.casefold() == str(sheet).casefold()]
            if not names:
                raise unknown("sheet", sheet, [tab.name for tab in tabs], f" in {source}")
        ranks, best = {}, None
        for name in names:
            # Of several sheets only the best is kept, as each may be large.
            cells = (reused(_sheet) if len(names) == 1 else _sheet)(book, name)
            top = top_rows(_rows(cells, {}, request))
            if len(names) > 1 and top and f"'format', '{OURS}" in str(top[0][1][:2]):
                continue  # the summary of a saved answer
            ranks[name] = find_header(top, request).rank
            if best is None or ranks[name] > ranks[best[0]]:
                best = name, cells
        if best is None:
            advice = "choose one with --sheet" if request.has_flags else "unhide one"
            raise InputError(f"{source} has no visible sheet; {advice}")
        name, cells = best
        fitting = [each for each, rank in ranks.items() if rank[:2] == (0, ranks[name][1])]
        if len(fitting) > 1:
            listed = ", ".join(map(repr, fitting))
            advice = "choose with --sheet" if request.has_flags else "hide all but one"
            raise InputError(f"{source}: the sheets {listed} all list {request.items}; {advice}")
        source = f"{source}, sheet {name!r}"
        doubtful = sheet_xml.doubtful_cells(archive, name, source)
        request.times[DATE_SYSTEM] = sheet_xml.date_system(archive)
    header = find_header(top_rows(_rows(cells, doubtful, request)), request)
    return collect(_rows(cells, doubtful, request), header, request, source, "row")


@reused
def _opened(data: bytes, source: str) -> tuple["CalamineWorkbook", zipfile.ZipFile]:
    from python_calamine import CalamineWorkbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    sheet_xml.check_size(archive, source)
    return CalamineWorkbook.from_filelike(io.BytesIO(data)), archive


def _sheet(book: "CalamineWorkbook", name: str) -> "CalamineSheet":
    return book.get_sheet_by_name(name)


def _rows(sheet: "CalamineSheet", doubtful: sheet_xml.Doubtful, request: Request) -> Iterator[Row]:
    """Yield the rows with their numbers, from the first column in use, or from A if it matters."""
    first = sheet.start[1] if sheet.start else 0
    left = min([0 if request.numbered else first, *map(min, doubtful.values())])
    rows = enumerate(sheet.iter_rows() if sheet.start else (), start=1)
    last = sheet.end[0] + 1 if sheet.end else 0
    below: Iterator[tuple[int, list[Any]]] = (
        (number, []) for number in sorted(doubtful) if number > last
    )
    for number, cells in itertools.chain(rows, below):
        if left < first:
            cells = [""] * (first - left) + cells
        for at, cell in doubtful.get(number, {}).items():
            cells += [""] * (at - left + 1 - len(cells))
            cells[at - left] = cell
        yield number, cells


@contextlib.contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics are not Exceptions
        raise InputError(
            f"{source} is cut short, damaged or not an xlsx workbook ({str(error)[:100]})"
        ) from None
