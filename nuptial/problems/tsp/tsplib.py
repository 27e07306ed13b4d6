"""TSPLIB files of symmetric instances: lines `KEY: value`, and sections of numbers."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from nuptial.files.text import FilePath, Numbers, decode, read_bytes, read_text
from nuptial.framework.engine.moves import Solution
from nuptial.framework.errors import InputError, unknown
from nuptial.problems.inputs import LARGEST, Reals, check_range, chosen_instance
from nuptial.problems.tsp.distances import METRICS
from nuptial.problems.tsp.symmetry import symmetric

MAX_BYTES = 100_000_000
MAX_CITIES = 100_000
MAX_EXPLICIT_CITIES = 3000

# Whether a form lists the upper triangle by rows (or the lower by columns, which is the same),
# and whether it includes the diagonal.
TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}
CHOICES = {
    "TYPE": ("TSP",),
    "EDGE_WEIGHT_TYPE": (*METRICS[1:], "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", *TRIANGLES, "FUNCTION"),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
}
REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE")
SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
KEYWORDS = (*CHOICES, *REMARKS, *SECTIONS, "DIMENSION", "EOF")
# What programs write on a diagonal, and a finite number to stand for it while the rest is read.
_NO_NUMBER, _STAND_IN = r"(?i:inf|infinity|nan)\b", 1e308
_KEYWORD = re.compile(rf"(?m)^[ \t]*+(?!{_NO_NUMBER})([A-Za-z]\w*+)[ \t]*+:?")


class Entries:
    """The text after each keyword of a file, with its line."""

    def __init__(self, text: str, path: FilePath) -> None:
        self.path = path
        self.found: dict[str, tuple[str, int]] = {}
        line, counted = 1, 0
        marks = itertools.chain([None], _KEYWORD.finditer(text), [None])
        for mark, following in itertools.pairwise(marks):
            start = mark.end() if mark else 0
            line, counted = line + text.count("\n", counted, start), start
            body = text[start : following.start() if following else None]
            self.add(mark[1].upper() if mark else "", body, line)

    def add(self, key: str, body: str, line: int) -> None:
        """Store the `body` that follows the keyword `key`, or refuse what is not supported."""
        where = f"{self.path}, line {line}"
        if key == "FIXED_EDGES_SECTION":
            raise InputError(f"{where}: fixed edges are not supported")
        if key and key not in KEYWORDS:
            raise InputError(f"{where}: {unknown('TSPLIB keyword', key[:40], KEYWORDS)}")
        if key != "EOF" and ("EOF" in self.found or (key in self.found and key not in REMARKS)):
            raise InputError(f"{where}: {key} comes twice or after EOF; a file holds one instance")
        if key in CHOICES:
            body = "".join(body.upper().split()[:1])  # one file has "TSP (M.~Hofmeister)"
            if body not in CHOICES[key]:
                kind = " (asymmetric)" if body == "ATSP" else ""
                raise InputError(
                    f"{where}: {key} {body[:40]!r}{kind} is not supported; "
                    f"it must be {' or '.join(CHOICES[key])}"
                )
        elif key in ("", "EOF") and body.strip():
            place = "after EOF" if key else "before any keyword; is this a TSPLIB file?"
            raise InputError(f"{where}: found {body.split(maxsplit=1)[0][:40]!r} {place}")
        self.found[key] = body, line

    def text(self, key: str) -> str:
        """Return the text after a keyword that the file must have."""
        if key not in self.found:
            raise InputError(f"{self.path} has no {key}; is it cut short, or not a TSPLIB file?")
        return self.found[key][0]

    def numbers(self, key: str) -> Numbers:
        """Return the numbers after a keyword that the file must have."""
        return Numbers(self.text(key), self.path, self.found[key][1])


def read_tsplib(path: FilePath, instance: int | None) -> dict[str, Any]:
    """Return the arguments of `TSP` for a file."""
    text = read_text(path, MAX_BYTES)
    entries = Entries(text, path)
    metric = entries.text("EDGE_WEIGHT_TYPE")
    explicit = metric == "EXPLICIT"
    dimension = entries.numbers("DIMENSION")
    size = dimension.count("DIMENSION", MAX_EXPLICIT_CITIES if explicit else MAX_CITIES)
    dimension.finish()
    arguments: dict[str, Any]
    if explicit:
        arguments = {"distances": _table(entries, size)}
    elif "EDGE_WEIGHT_SECTION" in entries.found:
        raise InputError(f"{path} lists distances, so its EDGE_WEIGHT_TYPE must be EXPLICIT")
    else:
        arguments = {"coordinates": _points(entries, size), "metric": metric}
    chosen_instance(path, text, instance, 1)
    return arguments


def _points(entries: Entries, size: int) -> Reals:
    numbers = entries.numbers("NODE_COORD_SECTION")
    rows = numbers.take(3 * size, "NODE_COORD_SECTION").reshape(size, 3)
    cities = rows[:, 0]
    _check_cities(
        cities, lambda k, fault: numbers.error(3 * k, f"{fault} need one line `city x y` each")
    )
    numbers.finish()
    check_range(rows, -LARGEST, lambda k, fault: numbers.error(k, f"a coordinate {fault}"))
    return rows[np.argsort(cities), 1:]


def _table(entries: Entries, size: int) -> Reals:
    form = entries.text("EDGE_WEIGHT_FORMAT")
    if form == "FUNCTION":
        raise InputError(f"{entries.path}: EXPLICIT distances need a matrix as EDGE_WEIGHT_FORMAT")
    upper, diagonal = TRIANGLES.get(form, (True, True))
    count = size * (size + (1 if diagonal else -1)) // 2 if form in TRIANGLES else size * size
    text, line = entries.text("EDGE_WEIGHT_SECTION"), entries.found["EDGE_WEIGHT_SECTION"][1]
    numbers = Numbers(re.sub(rf"\b{_NO_NUMBER}", str(_STAND_IN), text), entries.path, line)
    values = numbers.take(count, "EDGE_WEIGHT_SECTION")
    numbers.finish()
    values[abs(values) == _STAND_IN] = np.inf
    listed = np.tri(size, k=0 if diagonal else -1, dtype=bool) | (form not in TRIANGLES)
    listed = listed.T if upper else listed
    values[np.eye(size, dtype=bool)[listed]] = 0.0
    check_range(values, 0, lambda k, fault: numbers.error(k, f"a distance {fault}"))
    table = np.zeros((size, size))
    table[listed] = values
    if form in TRIANGLES:
        return np.maximum(table, table.T)
    return symmetric(
        table,
        lambda a, b, fault: numbers.error(a * size + b, f"from city {a + 1} to {b + 1} {fault}"),
    )


def read_tour(path: FilePath, size: int) -> Solution | None:
    """Return the cities, from 0, of a TSPLIB tour file; None if the file is of another kind."""
    data = read_bytes(path, MAX_BYTES)
    if not re.search(
        rb"(?im)^[^\w\n]*+TOUR_SECTION\b", data[:100_000].replace(b"\0", b"").replace(b"\r", b"\n")
    ):
        return None
    found = re.search(
        r"(?ims)^[ \t]*+TOUR_SECTION[ \t]*+:?(.*?)(?:EOF\s*)?\Z", text := decode(data, path)
    )
    if not found:
        return None
    numbers = Numbers(found[1], path, text.count("\n", 0, found.start()) + 1)
    cities, after = np.split(numbers.values, [np.argmax(np.append(numbers.values, -1) == -1)])
    if (after != -1).any():
        raise numbers.error(len(cities), "another tour follows this one; keep one")
    if len(cities) != size:
        raise InputError(f"{path} is a tour of {len(cities):,} cities, but there are {size:,}")
    _check_cities(cities, lambda k, fault: numbers.error(k, f"{fault} must each be there once"))
    return cities.astype(np.int64) - 1


def _check_cities(cities: Reals, fault: Callable[[int, str], InputError]) -> None:
    size = len(cities)
    valid = np.zeros(size, bool)
    valid[np.unique(cities, return_index=True)[1]] = True
    valid &= (cities >= 1) & (cities <= size) & (cities == np.floor(cities))
    if not valid.all():
        at = int(np.argmin(valid))
        raise fault(at, f"found city {cities[at]:.15g}; cities 1 to {size}")
