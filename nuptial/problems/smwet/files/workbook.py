"""Reading xlsx workbooks, through calamine."""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from nuptial.framework.errors import InputError, missing_extra, unknown
from nuptial.problems.smwet.files.limits import MAX_CELLS, MAX_UNPACKED_BYTES
from nuptial.problems.smwet.files.table import Row, Table, Wanted, collect, find_header

# Past column Z or row 1,099,999, or a count of eight digits. Short of that, MAX_CELLS holds.
_MAY_BE_LARGE = re.compile(
    rb"""=["'](?:(?<=\sr=.)(?:[A-Za-z]{2}|[A-Za-z]?(?!10\d{5}\D)\d{7})|\d{8})"""
)
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]*)(\d{1,18})["'][^<>]*+(?<!/)>""")
_STRING_COUNT = re.compile(rb"""sst\s[^<>]*uniqueCount=["'](\d{1,18})""")


def read_workbook(data: bytes, source: str, wanted: Wanted, sheet: str | None) -> Table:
    """The table on `sheet`, or on the one visible sheet that has the wanted columns."""
    try:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
    except ImportError:
        raise missing_extra("xlsx", f"reading {source}") from None
    with _damage_reported(source):
        _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            names = [tab.name for tab in tabs if tab.name.casefold() == str(sheet).casefold()]
            if not names:
                raise unknown("sheet", sheet, [tab.name for tab in tabs], f" in {source}")
        fitting, best = [], None
        for name in names:
            cells = book.get_sheet_by_name(name)
            header = find_header(_rows(cells), wanted)
            if not header.missing:
                fitting.append(name)
            if best is None or header.rank > best[2].rank:
                best = name, cells, header
        if best is None:
            raise InputError(f"{source} has no visible sheet; choose one with --sheet")
        if len(fitting) > 1:
            listed = ", ".join(map(repr, fitting))
            raise InputError(f"{source}: the sheets {listed} all list jobs; choose with --sheet")
    name, cells, header = best
    return collect(_rows(cells), header, wanted, f"{source}, sheet {name!r}", "row")


def _rows(sheet: Any) -> Iterator[Row]:
    return enumerate(sheet.iter_rows() if sheet.start else (), start=1)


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


def _check_size(data: bytes, source: str) -> None:
    """Refuse what calamine would allocate too much for: it ends the process when that fails."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
            raise InputError(f"{source} is not an xlsx workbook; save it as xlsx or CSV")
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise InputError(f"{source} unpacks to more than the limit of {limit}")
        for part in parts:
            large = any(map(_MAY_BE_LARGE.search, _blocks(archive, part)))
            if large and (cells := _claimed_cells(_blocks(archive, part))) > MAX_CELLS:
                raise InputError(
                    f"{source}: {part.filename} spans {cells:,} cells, more than the limit of "
                    f"{MAX_CELLS:,}; delete stray cells far from the table"
                )


def _blocks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's bytes, in blocks that overlap so that each tag is whole in one."""
    with archive.open(part) as stream:
        block = b""
        while more := stream.read(1 << 22):
            yield (block := block[-1000:] + more)


def _claimed_cells(blocks: Iterator[bytes]) -> int:
    """The cells in the rectangle round a sheet's values, or the texts that a part says it has."""
    height, columns = 0, {b"A"}
    for block in blocks:
        if count := _STRING_COUNT.search(block):
            return int(count[1])
        if found := _FILLED_CELL.findall(block):
            letters, numbers = zip(*found, strict=True)
            columns.update(letters)
            height = max(height, *map(int, set(numbers)))
    width = 0
    for letter in max((len(each), each.upper()) for each in columns)[1][:9]:
        width = width * 26 + letter - ord("@")
    return height * width
