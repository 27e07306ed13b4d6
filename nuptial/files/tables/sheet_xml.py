"""Finds what calamine does not tell of a workbook: its size, date system and doubtful cells."""

import functools
import re
import warnings
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from nuptial.files.reuse import reused
from nuptial.files.tables.cells import Unreadable
from nuptial.files.tables.limits import MAX_CELLS, MAX_ROWS, MAX_UNPACKED_BYTES
from nuptial.files.text import read_at_most
from nuptial.framework.errors import InputError

Doubtful = dict[int, dict[int, str]]  # by row from 1, and column from 0

_MAX_INDEX_BYTES = 50_000_000  # of the parts that list the sheets, which are parsed whole
_BLOCK_BYTES = 1 << 22  # of a part, searched at a time
_OVERLAP_BYTES = 50_000  # between blocks: more than a cell's 32,767 characters

# Past column Z or row 1,099,999, or a count of eight digits. Short of that, MAX_CELLS holds.
_MAY_BE_LARGE = re.compile(
    rb"""=["'](?:(?<=\sr=.)(?:[A-Za-z]{2}|[A-Za-z]?(?!10\d{5}\D)\d{7})|\d{8})"""
)
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]*)(\d{1,18})["'][^<>]*+(?<!/)>""")
_STRING_COUNT = re.compile(rb"""sst\s[^<>]*uniqueCount=["'](\d{1,18})""")
_SIGNS_OF_DOUBT = b"<f", b":f", b't="e"', b"t='e'"
# A cell's attributes, formula and value.
_CELL = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*+)(?<!/)>\s*+(<(?:\w+:)?f(?:\s[^<>]*+)?/?>(?:(?<=/>)|[^<]*+<[^<>]*+>))?"
    rb"\s*+(?:<(?:\w+:)?v(?:\s[^<>]*+)?(?<!/)>([^<]*+))?"
)
_PLACE = re.compile(rb"""\sr=["']([A-Za-z]{1,3})([1-9]\d{0,6})["']""")
_COLUMN_SUM = re.compile(
    rb"(?i)>(?:SUM|AVERAGE|SUBTOTAL)\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)<"
)
_RECALCULATE = "open the workbook in a spreadsheet, recalculate it and save it"
_ERROR = Unreadable("the cell holds an error")
_UNSAVED = Unreadable(f"its formula was never calculated; {_RECALCULATE}")


@reused
def doubtful_cells(archive: zipfile.ZipFile, sheet: str, source: str) -> Doubtful:
    """Return a sheet's errors and uncalculated formulas, which calamine gives as empty or as 0."""
    part, stale = _sheet_part(archive, sheet)
    found: Doubtful = {}
    zeros: Doubtful = {}
    calculated, width = False, 0
    for block in _blocks(archive, part):
        for cell in _CELL.finditer(block) if any(s in block for s in _SIGNS_OF_DOUBT) else ():
            tag, formula, value = cell.groups()
            error = b't="e"' in tag or b"t='e'" in tag
            cut = cell.end() > len(block) - 10  # then it is whole in the next block
            if not (formula or error) or cut or not (place := _PLACE.search(tag)):
                continue
            row, at = int(place[2]), _column_number(place[1]) - 1
            # A column's sum is not needed: left empty, it passes as a totals row.
            unsaved = "" if formula and _COLUMN_SUM.search(formula) else _UNSAVED
            if error or not value and b"str" not in tag.lower():
                found.setdefault(row, {})[at] = _ERROR if error else unsaved
            elif stale and value == b"0":  # what libraries store when they cannot calculate
                zeros.setdefault(row, {})[at] = unsaved
            else:
                calculated = True
            width = max(width, at + 1)
        if len(found) + len(zeros) > MAX_ROWS or (len(found) + len(zeros)) * width > MAX_CELLS:
            raise InputError(f"{source}: its formulas span more than {MAX_CELLS:,} cells")
    if zeros and calculated:
        message = f"formulas count by their saved values, here 0; if that is wrong, {_RECALCULATE}"
        warnings.warn(f"{source}, row {min(zeros)}: {message}", stacklevel=2)
    elif zeros:
        found = {row: found.get(row, {}) | zeros.get(row, {}) for row in {*found, *zeros}}
    return found


def date_system(archive: zipfile.ZipFile) -> int:
    """Return the year from which the workbook in `archive` counts its days: 1900 or 1904."""
    return 1904 if _is_set(_elements(archive, "workbook.xml"), "date1904") else 1900


def _sheet_part(archive: zipfile.ZipFile, sheet: str) -> tuple[zipfile.ZipInfo, bool]:
    """Return the part that holds a sheet, and whether the workbook asks to be recalculated."""
    book, links = _elements(archive, "workbook.xml"), _elements(archive, "workbook.xml.rels")
    link = next(each["id"] for each in book if each.get("name") == sheet and "id" in each)
    target = next(each["Target"] for each in links if each.get("Id") == link)
    return _part(archive, target.replace("\\", "/").lstrip("./")), _is_set(book, "fullCalcOnLoad")


def _part(archive: zipfile.ZipFile, ending: str) -> zipfile.ZipInfo:
    return next(
        part
        for part in archive.infolist()
        if part.filename.replace("\\", "/").lower().endswith(ending.lower())
    )


def _elements(archive: zipfile.ZipFile, ending: str) -> list[dict[str, str]]:
    """Return the attributes, without namespaces, of each element in the part with this `ending`."""
    with archive.open(_part(archive, ending)) as stream:
        tree = ElementTree.fromstring(read_at_most(stream, _MAX_INDEX_BYTES))
    return [{key.rpartition("}")[2]: text for key, text in e.items()} for e in tree.iter()]


def _is_set(elements: list[dict[str, str]], attribute: str) -> bool:
    return any(each.get(attribute) in ("1", "true") for each in elements)


def check_size(archive: zipfile.ZipFile, source: str) -> None:
    """Refuse what calamine would allocate too much for: it ends the process when that fails."""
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
    """Yield a part's bytes, in blocks that overlap so that each cell is whole in one."""
    with archive.open(part) as stream:
        block = b""
        while more := stream.read(_BLOCK_BYTES):
            yield (block := block[-_OVERLAP_BYTES:] + more)


def _claimed_cells(blocks: Iterator[bytes]) -> int:
    """Count the cells in the rectangle round a sheet's values, or the texts that a part claims."""
    height, columns = 0, {b"A"}
    for block in blocks:
        if count := _STRING_COUNT.search(block):
            return int(count[1])
        if found := _FILLED_CELL.findall(block):
            letters, numbers = zip(*found, strict=True)
            columns.update(letters)
            height = max(height, *map(int, set(numbers)))
    return height * max(map(_column_number, columns))


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda sum, letter: sum * 26 + letter - 64, letters[:9].upper(), 0)
